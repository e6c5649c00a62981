"""What follows from a project for one relay, whatever its method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import signals
from hvdcstudio.settings.setting import Setting
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.simulation.measuring import noise_pu

ARMING_MS = 1.0
_LEVEL_DELAY_MS, _LEVEL_MS = 2.5, 2.0
_QUIET_MS = 5.0


@dataclass(frozen=True)
class RelayContext:
    """One relay's line, rate and noise. Lengths of time are in samples unless their name gives a unit."""

    project: Project
    relay: Relay

    @cached_property
    def model(self) -> LineModel:
        return LineModel.of(self.project, self.relay.line)

    @property
    def length_km(self) -> float:
        return self.project.lines[self.relay.line].length_km

    @cached_property
    def travel_ms(self) -> float:
        return travel_ms(self.project, self.relay.line)

    @property
    def other(self) -> Relay:
        return self.project.ends(self.relay.line)[1 - self.relay.end]

    @property
    def step_ms(self) -> float:
        return 1e3 / self.project.rate_hz

    def samples(self, ms: float) -> int:
        return max(1, round(ms / self.step_ms))

    @property
    def short_window(self) -> int:
        """What a secure start averages over, so that one noisy sample starts nothing."""
        return max(2, self.samples(0.1))

    @property
    def arming(self) -> int:
        return math.floor(ARMING_MS / self.step_ms + 1e-9)

    @property
    def base_a(self) -> float:
        return self.project.base_a(self.relay.station)

    @property
    def base_ohm(self) -> float:
        return self.project.base_v / self.base_a

    @property
    def larger_base(self) -> float:
        """The larger base current of the line's two ends, in this end's p.u."""
        return max(1, self.project.base_a(self.other.station) / self.base_a)

    @property
    def floating(self) -> bool:
        """Whether an earth fault behind the relay can shift both poles until the line's arresters conduct.

        With a metallic return that takes a station that is not earthed, and no reactor to slow the shift.
        """
        project, relay = self.project, self.relay
        if "m" not in project.conductors:
            return project.grid.arrangement == "symmetric-monopole"
        is_earthed = project.stations[relay.station].earthing_ohm is not None
        return not is_earthed and not project.lines[relay.line].reactor_mh[relay.end]

    @property
    def noise(self) -> float:
        """σ of one sample of a channel, in p.u."""
        return noise_pu(self.project.protection.noise_db)

    def averaged(self, samples: int) -> float:
        """Return by how much a mean shrinks noise, counting the noise of a level known only since arming."""
        return math.sqrt(1 / samples + 1 / self.arming)

    def pole_wait(self, hz: float = 1000) -> Setting:
        """Return how long the slowest mode needs to show, after the line mode."""
        modes = self.model.modes(np.array([2j * np.pi * hz]))
        delays = [1e6 * self.length_km * mode.gamma[0].imag / (2 * np.pi * hz) for mode in modes.values()]
        lag = max(delays) - min(delays)
        return Setting(
            "pole_wait_ms",
            0.1 + 1.5 * lag,
            "ms",
            "Wait for the slowest mode before the poles are chosen",
            "0.1 ms + 1.5 × lag, where lag is that of the slowest mode over the whole line",
            {"lag in ms": lag, "at frequency in Hz": hz},
        )

    def settings_record(
        self,
        layout: np.dtype[np.void],
        quantities: Sequence[str],
        secure: bool,
        decision_ms: float,
        channel_ms: float = 0,
    ) -> Array:
        """Return a kernel's settings with the shared fields filled in."""
        project, record, own = self.project, np.zeros((), layout), signals(self.project, quantities)
        record["secure"], record["conductors"], record["signals"] = secure, len(project.conductors), len(own)
        record["floating"] = self.floating
        record["rows"][: len(own)] = range(len(own))
        record["scales"][: len(own)] = [
            1 / (self.base_a if name[0] == "i" else project.base_v) for name in own
        ]
        record["step_ms"], record["arming"] = self.step_ms, self.arming
        record["level_delay"], record["level_smoothing"] = (
            self.samples(_LEVEL_DELAY_MS),
            self.step_ms / _LEVEL_MS,
        )
        record["steady_voltage"] = (
            np.abs(load_flow(project).voltages[self.relay.station]).max() / project.base_v
        )
        record["channel_delay"] = max(1, math.ceil(channel_ms / self.step_ms - 1e-9))
        record["decision_time"] = self.samples(decision_ms)
        # Long enough for an echo to return, and for the other end to have answered a trip.
        record["quiet_time"] = self.samples(max(_QUIET_MS, 2.5 * self.travel_ms, 2.5 * channel_ms))
        return record
