"""Whether something happened in a stretch of a record, judged from its samples alone."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding, base_of
from hvdcstudio.simulation.measuring import noise_pu

# Means over so long keep a wave's height and lose most noise.
BLOCK_MS = 0.2
_BLOCKS_IN_A_MS, _MOST_PROBES = 5, 500
# In p.u.: a change that no method could start on, and the most ripple that a healthy line has.
_LEAST_CHANGE, _MOST_RIPPLE = 0.03, 0.05


@dataclass(frozen=True)
class Activity:
    """A signal's means in p.u., with when each block ends. A change of over `least` is no noise or ripple."""

    signal: str
    ends_ms: Reals
    means: Reals
    least: float

    def _between(self, from_ms: float, to_ms: float, before: int) -> Reals:
        first, stop = np.searchsorted(self.ends_ms, [from_ms, to_ms], "right").tolist()
        return self.means[max(first - before, 0) : stop]

    def changes(self, from_ms: float, to_ms: float) -> bool:
        """Tell whether it moved in a span, from the last value known before."""
        means = self._between(from_ms, to_ms, 1)
        return len(means) > 1 and bool(np.ptp(means) > self.least)

    def onset_ms(self) -> float:
        """Return when it first leaves its first value, or infinity."""
        moved = np.abs(self.means - self.means[:1]) > self.least
        return float(self.ends_ms[np.argmax(moved)]) - BLOCK_MS if moved.any() else np.inf

    def steps(self, from_ms: float, to_ms: float) -> Reals:
        """Return its changes over two blocks, positive the way that a fault on the line drives it."""
        means = self._between(from_ms, to_ms, 2)
        return (means[2:] - means[:-2]) * (1 if self.signal in ("i_p", "u_n") else -1)


def _least_change(means: Reals, noise_db: float) -> float:
    """Return the change in p.u. that a signal's noise and ripple do not explain."""
    # A record may be disturbed throughout, so even its calm milliseconds count only as far as is plausible.
    most = _MOST_RIPPLE + 4 * noise_pu(noise_db)
    most *= max(1.0, abs(float(means[0]))) if len(means) else 1  # a wrong scale has a warning of its own
    by_ms = means[: len(means) // _BLOCKS_IN_A_MS * _BLOCKS_IN_A_MS].reshape(-1, _BLOCKS_IN_A_MS)
    ranges = np.ptp(by_ms[:: len(by_ms) // _MOST_PROBES + 1], axis=1)
    return _LEAST_CHANGE + min(3 * float(np.quantile(ranges, 0.25)) if len(ranges) else most, most)


def activities(project: Project, files: Sequence[Binding], wanted: Collection[str]) -> Iterator[Activity]:
    """Yield the activity of each wanted signal of a pole that the files have."""
    for file in files:
        time_s, noise_db = file.record.time_s, project.protection_at(file.relay).noise_db
        # The slack keeps a sample that falls on a block's edge out of the block before.
        firsts = np.flatnonzero(np.diff(np.floor(time_s * (1e3 / BLOCK_MS) + 1e-6), prepend=-1))
        counts = np.diff(firsts, append=len(time_s))
        ends_ms = 1e3 * (file.start_s + time_s[firsts + counts - 1])
        for signal in (s for s in wanted if file.has_unit(s) and s[-1] != "m"):
            scale = file.factor(signal) / base_of(project, file.relay, signal)
            with np.errstate(all="ignore"):
                means = np.add.reduceat(file.channels[signal].values, firsts) * scale / counts
            known = slice(None) if (is_finite := np.isfinite(means)).all() else is_finite
            yield Activity(signal, ends_ms[known], means[known], _least_change(means[known], noise_db))
