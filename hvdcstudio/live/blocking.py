"""When a live relay was blocked, and whether anything happened meanwhile."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hvdcstudio.disturbances.blindness import BlindSpan
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.protection import MeasuringChain
from hvdcstudio.simulation.measuring import noise_pu

# Something has happened if a signal moves by this much, in p.u., and by this many σ, which noise does not span.
_LEAST_PU, _SIGMAS = 0.1, 10
# A relay that stays blocked reports after this long.
_REPORT_S = 1


class Blocked(NamedTuple):
    """Positions among a relay's samples. `cause` completes "it was"."""

    start: int
    stop: int
    cause: str


class BlockingMonitor:
    """Follows one method at one relay, and reports each stretch in which it was blind to a disturbance."""

    def __init__(
        self,
        relay: str,
        method: str,
        chain: MeasuringChain,
        units: Sequence[str],
        report: Callable[[BlindSpan], None],
    ) -> None:
        self._relay, self._method, self._step_ms, self._report = relay, method, chain.step_ms, report
        bases = 1e3 * np.array([chain.base(unit) for unit in units])
        self._limits = bases * max(_LEAST_PU, _SIGMAS * noise_pu(chain.noise_db))
        self._is_current = np.array(units) == "kA"
        self._stretch: Blocked | None = None
        self._unknown = np.full(len(units), np.nan)
        # The signals' extremes in the stretch, their values before it, and their levels when the stream began.
        self._low = self._high = self._before = self._unknown
        self._first: Reals | None = None
        # Whether the relay has been armed, or else reported as blind.
        self._accounted_for = False

    @property
    def blocked(self) -> bool:
        return self._stretch is not None

    def _was_disturbed(self) -> bool:
        """Tell whether a signal moved, or came back from a gap at a level that is neither its last nor its first."""
        level = (self._low + self._high) / 2
        if self._first is None:
            self._first = level
        moved = self._high - self._low > self._limits
        shifted = np.minimum(abs(level - self._before), abs(level - self._first)) > self._limits
        return bool((moved | shifted).any())

    def _report_blind(self, stretch: Blocked) -> None:
        from_ms, to_ms = (round(position * self._step_ms, 6) for position in stretch[:2])
        self._report(BlindSpan(self._relay, self._method, from_ms, to_ms, stretch.cause))
        self._accounted_for = True

    def finish(self) -> None:
        """Note that the stream has ended. A relay that never armed has tried nothing, even on a quiet line."""
        self.report()
        if self._stretch and not self._accounted_for:
            self._report_blind(self._stretch._replace(start=0))

    def report(self) -> None:
        """Report the stretch so far. If the relay stays blocked, what follows is judged on its own."""
        if not (stretch := self._stretch) or np.isnan(self._low).all():
            return
        if self._was_disturbed():
            self._report_blind(stretch)
            self._before = self._unknown
        self._stretch, self._low, self._high = (
            stretch._replace(start=stretch.stop),
            self._unknown,
            self._unknown,
        )

    def restart(self) -> None:
        """Note that the sender has started again. Its new run may have another load, and that is no event."""
        self.report()
        self._before = np.where(self._is_current, np.nan, self._before)

    def take_blocked(self, stretch: Blocked, samples: Reals | None = None) -> None:
        """Note a stretch in which the relay could not start, with its samples by signal and time, if any came."""
        self._stretch = self._stretch._replace(stop=stretch.stop) if self._stretch else stretch
        if samples is not None:
            self._low = np.fmin(self._low, np.fmin.reduce(samples, axis=1))
            self._high = np.fmax(self._high, np.fmax.reduce(samples, axis=1))
            if (stretch.stop - self._stretch.start) * self._step_ms >= 1e3 * _REPORT_S:
                self.report()

    def take_armed(self, samples: Reals) -> None:
        """Note samples during which the relay was not blocked."""
        self.report()
        self._stretch, self._before, self._accounted_for = None, samples[:, -1], True
