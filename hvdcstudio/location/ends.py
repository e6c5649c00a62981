"""One end's view of a disturbance: its changes from the state before, and the waves that they make."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.location.instruments import Instruments
from hvdcstudio.location.line import KnownLine
from hvdcstudio.numerics.arrays import Reals

# The first waves are judged by the means of this many parts. Noise alone never moves one by this many deviations.
_PARTS, _CLEAR_SIGMAS = 6, 4


@dataclass(frozen=True, eq=False)
class End:
    """`changes` holds Δu in V, then Δi in A, by conductor and sample. NaN marks a missing value.

    The disturbance is first certain at sample `seen`, which is `seen_s` into the records. `noise` is each
    row's standard deviation over the `quiet` samples that gave its `level`. `creep_s` is how long a change
    that has no front may have gone unseen.
    """

    instruments: Instruments
    changes: Reals
    seen: int
    seen_s: float
    width: int
    noise: Reals
    quiet: int
    level: Reals
    creep_s: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def line(self) -> KnownLine:
        return self.instruments.line

    @property
    def relay(self) -> Relay:
        return self.instruments.relay

    @property
    def rate_hz(self) -> float:
        return self.instruments.rate_hz

    @property
    def time_s(self) -> Reals:
        """Each sample's time after `seen`."""
        return (np.arange(self.changes.shape[1]) - self.seen) / self.rate_hz

    @property
    def after_s(self) -> float:
        return (self.changes.shape[1] - 1 - self.seen) / self.rate_hz

    def lag_s(self, km: float | None = None) -> float:
        """Return the longest that a front from a place, or from anywhere, can have arrived before it was seen."""
        away_km = self.line.km if km is None else self.line.from_end(self.relay.end, km)
        slow_s = self.line.blur_s(self.relay.end, away_km) + self.instruments.rise_s + self.creep_s
        return (2 + 1.5 * self.width) / self.rate_hz + slow_s

    @property
    def lag_samples(self) -> int:
        return math.ceil(self.lag_s() * self.rate_hz)

    def wave(self, changes: Reals, sign: int = -1, surge_ohm: float | None = None) -> Reals:
        """Return the arriving wave (Δu − Zc Δi) / 2, or with +1 the leaving one, in V.

        Liu et al. 2025, eq. 1 and 6, but between the recorded poles and with a fault's first wave positive.
        With currents only, the wave is the currents' share of it.
        """
        own = self.instruments
        return -(own.voltage(changes) + sign * (surge_ohm or own.surge_ohm) * own.current(changes)) / 2

    @cached_property
    def matched(self) -> Reals:
        return self.instruments.matched(self.changes)

    @cached_property
    def arriving(self) -> Reals:
        return self.wave(self.matched)

    @cached_property
    def leaving(self) -> Reals:
        return self.wave(self.matched, +1)

    @property
    def wave_noise(self) -> float:
        """The standard deviation of either wave, in V."""
        return float(np.linalg.norm(self.wave(np.diag(self.noise))))

    def _mostly_leaves(self, span: slice, parts: int) -> bool:
        """A passive end sends out no more than arrives, whichever surge impedance the waves are reckoned with.

        Behind a short section, the one that shows it is that of the next.
        """
        for surge_ohm in {self.line.surge_ohm, *(segment.surge_ohm for segment in self.line.segments)}:
            waves = (self.wave(self.matched[:, span], sign, surge_ohm) for sign in (+1, -1))
            # Means over a few parts keep the noise from evening out the two energies.
            leaving, arriving = (
                sum(part.mean() ** 2 for part in np.array_split(wave, parts) if len(part)) for wave in waves
            )
            if leaving > 2.5 * arriving:
                return True
        return False

    @cached_property
    def is_behind(self) -> bool:
        """Whether the disturbance came from the station's side."""
        first = slice(self.seen - self.width + 1, self.seen + self.width + 4)
        if not self.instruments.has_voltage:
            # A fault ahead draws current into the line.
            return bool(self.arriving[first].mean() < 0)
        count = max(int(self.line.travel_s * self.rate_hz), 1) + 1
        if self._mostly_leaves(slice(self.seen, self.seen + count), min(count, _PARTS)):
            return True
        # A wave that came round through other lines may be weak, and only a little ahead of the direct one.
        return self.line.has_shortcut and self._mostly_leaves(first, 1)

    @property
    def is_faint(self) -> bool:
        """Whether the wave that leaves is so near the noise that it cannot show a fault behind."""
        count = max(int(self.line.travel_s * self.rate_hz), 1) + 1
        parts = np.array_split(self.leaving[self.seen : self.seen + count], min(count, _PARTS))
        sigma = self.wave_noise * math.sqrt(1 / len(parts[0]) + 1 / self.quiet)
        return max(abs(part.mean()) for part in parts if len(part)) < _CLEAR_SIGMAS * sigma

    def with_changes(self, changes: Reals) -> "End":
        return replace(self, changes=changes)
