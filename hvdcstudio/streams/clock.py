"""The workstation's clocks. On Windows `time.monotonic` and `time.time` tick only every 15.6 ms."""

import time

# More than a tick, so only a clock that was set, or has drifted, differs by this much.
_ADRIFT_NS = 50_000_000


def now_s() -> float:
    """Return seconds for timing, from an arbitrary zero."""
    return time.perf_counter()


class WallClock:
    """The system's date, read as finely as the performance counter."""

    def __init__(self) -> None:
        self._offset_ns = time.time_ns() - time.perf_counter_ns()

    def date_ns(self) -> int:
        """Return nanoseconds from 1970."""
        coarse_ns, counted_ns = time.time_ns(), time.perf_counter_ns()
        if abs(coarse_ns - counted_ns - self._offset_ns) > _ADRIFT_NS:
            self._offset_ns = coarse_ns - counted_ns
        return counted_ns + self._offset_ns


date_ns = WallClock().date_ns
