"""One end's view of a disturbance: its changes from the state before, and whether they can be trusted."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.location.answer import NoDistanceError
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.onset import FEWEST_BEFORE, Onset, find_onset, first_clipped
from hvdcstudio.numerics.arrays import Reals

# A smaller change is taken for control action or ripple.
_LEAST_PU = 0.01
_BASELINE_S, _SHORTEST_S, _FEWEST_AFTER = 2e-3, 5e-4, 8
_OVERLAP_S = 0.02


class NoOnsetError(NoDistanceError):
    """Nothing happens in this end's record."""


def window_s(line: KnownLine, rate_hz: float) -> float:
    """Return how much of a record the locators use: three round trips, and enough samples to average."""
    return max(min(6 * line.travel_s, max(2.5 * line.travel_s, 12e-3)), 2.5e-3, min(140 / rate_hz, 7e-3))


@dataclass(frozen=True, eq=False)
class End:
    """`changes` holds Δu in V, then Δi in A, by conductor and sample. NaN marks a missing value.

    The disturbance is first certain at sample `seen`, which is `seen_s` into the records. `noise` is each
    row's standard deviation over the `quiet` samples that gave its level, and `level_v` was u_p − u_n there.
    """

    line: KnownLine
    relay: Relay
    rate_hz: float
    changes: Reals
    seen: int
    seen_s: float
    width: int
    noise: Reals
    quiet: int
    level_v: float

    @property
    def time_s(self) -> Reals:
        """Each sample's time after `seen`."""
        return (np.arange(self.changes.shape[1]) - self.seen) / self.rate_hz

    @property
    def after_s(self) -> float:
        return (self.changes.shape[1] - 1 - self.seen) / self.rate_hz

    def lag_s(self, km: float) -> float:
        """Return the longest that a front from `km` away can have arrived before it was seen."""
        return (2 + 1.5 * self.width) / self.rate_hz + self.line.blur_s(km)

    def wave(self, changes: Reals, sign: int = -1) -> Reals:
        """Return the line mode's arriving wave (Δu − Zc Δi) / 2, or with +1 the leaving one, in V.

        Liu et al. 2025, eq. 1 and 6, but between the poles and with a fault's first wave positive.
        """
        count = self.line.model.count
        across = changes[..., count - 1, :] - changes[..., 0, :]
        through = changes[..., -1, :] - changes[..., count, :]
        return (across + sign * self.line.surge_ohm * through) / 2

    @cached_property
    def arriving(self) -> Reals:
        return self.wave(self.changes)

    @cached_property
    def leaving(self) -> Reals:
        return self.wave(self.changes, +1)

    @property
    def wave_noise(self) -> float:
        """The standard deviation of either wave, in V."""
        return float(np.linalg.norm(self.wave(np.diag(self.noise))))

    def _mostly_leaves(self, span: slice, parts: int) -> bool:
        """A passive end sends out no more than arrives."""
        # Means over a few parts keep the noise from evening out the two energies.
        leaving, arriving = (
            sum(part.mean() ** 2 for part in np.array_split(wave[span], parts) if len(part))
            for wave in (self.leaving, self.arriving)
        )
        return bool(leaving > 2.5 * arriving)

    @cached_property
    def is_behind(self) -> bool:
        """Whether the disturbance came from the station's side."""
        count = max(int(self.line.travel_s * self.rate_hz), 1) + 1
        if self._mostly_leaves(slice(self.seen, self.seen + count), min(count, 6)):
            return True
        # A wave that came round through other lines may be weak, and only a little ahead of the direct one.
        first = slice(self.seen - self.width + 1, self.seen + self.width + 4)
        return self.line.has_shortcut and self._mostly_leaves(first, 1)

    def with_changes(self, changes: Reals) -> "End":
        return replace(self, changes=changes)


def _onset(line: KnownLine, rows: Reals, rate_hz: float, live_only: bool) -> Onset | None:
    """Search a long record in overlapping blocks, so that an early fault is found at once."""
    overlap = int(_OVERLAP_S * rate_hz)
    for first in range(0, max(rows.shape[1] - overlap, 1), 4 * overlap):
        if found := _onset_in(line, rows[:, first : first + 5 * overlap], rate_hz, live_only):
            return found._replace(sample=first + found.sample)
    return None


def _onset_in(line: KnownLine, rows: Reals, rate_hz: float, live_only: bool) -> Onset | None:
    count, across_v = line.model.count, 2 * line.project.base_v
    voltage, current = rows[0] - rows[count - 1], rows[count] - rows[-1]
    live = np.ones(len(voltage), bool)
    if live_only:
        # A simulator's start-up is no fault: the line must have been at its voltage just before.
        back = max(int(5e-4 * rate_hz), 3)
        live[back:] = np.abs(voltage[:-back]) > 0.7 * across_v
    signals = (voltage, line.surge_ohm * current)
    found = [find_onset(signal, rate_hz, _LEAST_PU * across_v / 2, live) for signal in signals]
    return min(filter(None, found), default=None)


def _require_whole(relay: Relay, names: list[str], rows: Reals, start_s: float, rate_hz: float) -> None:
    for name, row in zip(names, rows, strict=True):
        if (index := first_clipped(row)) is not None:
            level = f"{row[index] / 1e3:.4g} {'kA' if name[0] == 'i' else 'kV'}"
            raise NoDistanceError(
                f"{relay} {name} is clipped at {level} from {1e3 * (start_s + index / rate_hz):.3f} ms. "
                "Use a recording with a wider range, or the other end's record alone."
            )


def make_end(
    line: KnownLine,
    relay: Relay,
    names: list[str],
    rows: Reals,
    rate_hz: float,
    start_s: float,
    live_only: bool = True,
) -> End:
    """Return the first disturbance in evenly sampled u and i, or say why it cannot be used."""
    onset = _onset(line, rows, rate_hz, live_only)
    if onset is None:
        raise NoOnsetError(
            f"{relay} shows no fault: nothing stands out from the noise after a steady start at the line's voltage."
        )
    lead = math.ceil(line.blur_s(line.km) * rate_hz + 1.5 * onset.width) + 3
    first = max(onset.sample - lead - max(int(_BASELINE_S * rate_hz), 40), 0)
    lead = min(lead, onset.sample - FEWEST_BEFORE // 2 - first)
    rows = rows[:, first : onset.sample + int(window_s(line, rate_hz) * rate_hz) + 1]
    seen, start_s = onset.sample - first, start_s + first / rate_hz
    before, after = rows[:, : seen - lead], rows.shape[1] - 1 - seen
    if after < (needed := max(_SHORTEST_S * rate_hz, _FEWEST_AFTER)):
        raise NoDistanceError(
            f"The record of {relay} is too short: it ends {1e3 * after / rate_hz:.2f} ms after the wave arrives. "
            f"Record at least {1e3 * needed / rate_hz:.2g} ms, and better {1e3 * window_s(line, rate_hz):.1f} ms."
        )
    _require_whole(relay, names, rows, start_s, rate_hz)
    poles = [k for k, name in enumerate(names) if not name.endswith("m")]
    broken = np.asarray(~np.isfinite(rows[poles]).all(axis=0))
    if broken[seen - lead : seen + int(needed) + 1].any() or (~broken[: seen - lead]).sum() < 3:
        raise NoDistanceError(
            f"The record of {relay} lacks samples where the wave arrives. Use another record."
        )
    if broken[seen:].any():
        rows = rows[:, : seen + int(broken[seen:].argmax())]
    before = before[:, ~broken[: seen - lead]]
    level = before.mean(axis=1)
    changes = rows - level[:, None]
    changes[:, : seen - lead][:, broken[: seen - lead]] = 0
    noise = before.std(axis=1, ddof=1)
    across = float(level[0] - level[line.model.count - 1])
    return End(
        line,
        relay,
        rate_hz,
        changes,
        seen,
        start_s + seen / rate_hz,
        onset.width,
        noise,
        before.shape[1],
        across,
    )
