"""What was recorded at one end of a line, and through which sensors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from hvdcstudio.grid.network import Relay
from hvdcstudio.location.line import KnownLine
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.project.protection import Sensor
from hvdcstudio.records.binding import signals
from hvdcstudio.simulation.measuring import sensor_response

_POLARITY = {"p": 1, "n": -1}


def settling_s(sensor: Sensor) -> float:
    """Return the delay 2 damping / ω that a sensor's bandwidth adds to a slow signal."""
    return sensor.damping / (1e3 * math.pi * sensor.bandwidth_khz) if sensor.bandwidth_khz else 0.0


@dataclass(frozen=True)
class Instruments:
    """`recorded` names the signals that are there, such as `u_p`. Rows hold u, then i, of every conductor."""

    line: KnownLine
    relay: Relay
    rate_hz: float
    recorded: frozenset[str]

    @cached_property
    def names(self) -> list[str]:
        """Each row's signal."""
        return signals(self.line.project, ("u", "i"))

    @cached_property
    def has_voltage(self) -> bool:
        """Whether any pole has both its voltage and its current."""
        return any({f"u_{pole}", f"i_{pole}"} <= self.recorded for pole in _POLARITY)

    @cached_property
    def poles(self) -> str:
        """The poles that have both voltage and current, or where none has, those that have a current."""
        needed = "ui" if self.has_voltage else "i"
        return "".join(pole for pole in _POLARITY if {f"{q}_{pole}" for q in needed} <= self.recorded)

    @property
    def is_whole(self) -> bool:
        """Whether both poles have their voltage and current."""
        return self.has_voltage and len(self.poles) == 2

    @property
    def surge_ohm(self) -> float:
        """That of the section at this end."""
        return self.line.segments[-self.relay.end].surge_ohm

    def _across(self, quantity: str, rows: Reals) -> Reals:
        own = [_POLARITY[pole] * rows[self.names.index(f"{quantity}_{pole}")] for pole in self.poles]
        return sum(own[1:], own[0])

    def voltage(self, rows: Reals) -> Reals:
        """Return u_p − u_n, or as much of it as was recorded."""
        return self._across("u", rows) if self.has_voltage else np.zeros_like(rows[0])

    def current(self, rows: Reals) -> Reals:
        """Return i_p − i_n, or as much of it as was recorded."""
        return self._across("i", rows)

    @cached_property
    def sensors(self) -> list[Sensor]:
        """Each row's sensor."""
        return [self.line.project.sensor(self.relay, name) for name in self.names]

    @cached_property
    def _used(self) -> list[int]:
        return [row for row, name in enumerate(self.names) if name in self.recorded]

    @cached_property
    def _delays(self) -> list[int]:
        """The whole samples in each row's delay."""
        return [int(1e-6 * sensor.delay_us * self.rate_hz + 1e-9) for sensor in self.sensors]

    def undelayed(self, rows: Reals) -> Reals:
        """Return recorded rows, each earlier by the whole samples of its sensor's delay. `responses` has the rest."""
        count = max(rows.shape[1] - max(self._delays), 0)
        return np.array([row[first : first + count] for row, first in zip(rows, self._delays, strict=True)])

    def responses(self, s: Complexes) -> Complexes:
        """Return what the sensors have done to each of the `undelayed` rows, by row and frequency."""
        left = [
            sensor.model_copy(update={"delay_us": sensor.delay_us - 1e6 * samples / self.rate_hz})
            for sensor, samples in zip(self.sensors, self._delays, strict=True)
        ]
        return np.array([sensor_response(s, sensor) for sensor in left])

    @cached_property
    def slowest(self) -> int:
        """The recorded row with the least bandwidth."""
        return min(self._used, key=lambda row: self.sensors[row].bandwidth_khz or math.inf)

    @cached_property
    def rise_s(self) -> float:
        """The longest that a sensor hides a front in the `undelayed` rows."""
        return max(
            2 * settling_s(self.sensors[row])
            + 1e-6 * self.sensors[row].delay_us
            - self._delays[row] / self.rate_hz
            for row in self._used
        )

    def matched(self, rows: Reals) -> Reals:
        """Return rows as if all had passed the slowest sensor. Only then do a voltage and a current make a wave."""
        if len({self.sensors[row] for row in self._used}) == 1:
            return rows
        # Mirrored, the rows end where they begin, as the transform needs.
        mirrored = np.nan_to_num(np.concatenate([rows, rows[:, ::-1]], axis=1))
        responses = self.responses(2j * np.pi * scipy.fft.rfftfreq(mirrored.shape[1], 1 / self.rate_hz))
        spectra = scipy.fft.rfft(mirrored) * responses[self.slowest] / responses
        return scipy.fft.irfft(spectra)[:, : rows.shape[1]]
