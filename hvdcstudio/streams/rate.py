"""Measuring a stream's rate against a clock. A wrong rate stretches every time and threshold."""

import numpy as np

TOLERANCE = 0.005
# A stream is measured over this long, then over twice that, and so on to the longest. Then it starts afresh.
_FIRST_S, _LONGEST_S = 1, 8
_PARTS, _FEWEST_POINTS, _POINTS_PER_SPAN = 4, 8, 256
# The drift must be this many times the packets' usual delay.
_CLEARLY = 4


class RateCheck:
    """`wrong_hz` is the measured rate, once that is off by more than `TOLERANCE`.

    `shortest_s` is the least time by this clock over which a run that ends can be judged.
    """

    def __init__(self, rate_hz: float, shortest_s: float) -> None:
        self._rate_hz, self._shortest_s, self._due_s = rate_hz, shortest_s, _FIRST_S
        self._points: list[tuple[int, int]] = []
        # Whether the clock runs. Many senders leave their stamps at 0.
        self.ticking = False
        self.wrong_hz: float | None = None

    @property
    def _span_s(self) -> float:
        return (self._points[-1][1] - self._points[0][1]) / 1e9

    def add(self, position: int, time_ns: int) -> None:
        """Note when the sample at a position was stamped, or had arrived."""
        if self._points:
            (first, _), (last, last_ns) = self._points[0], self._points[-1]
            if time_ns <= last_ns or position - last <= (last - first) // _POINTS_PER_SPAN:
                return
        self._points.append((position, time_ns))
        if len(self._points) < _FEWEST_POINTS:
            return
        self.ticking = True
        if self._span_s >= _LONGEST_S:
            self.end_run()
        elif self._span_s >= self._due_s:
            self._due_s *= 2
            self._measure()

    def end_run(self) -> None:
        """Judge what has come, since the next samples will not follow on in time."""
        if len(self._points) >= _FEWEST_POINTS and self._span_s >= self._shortest_s:
            self._measure()
        self._points, self._due_s = [], _FIRST_S

    def _measure(self) -> None:
        """A packet can be late but never early, so only the least delayed one in each part counts.

        Every part must show the drift, which a single stall or burst does not.
        """
        position, time_ns = self._points[0]
        counted_s = np.array([(own - position) / self._rate_hz for own, _ in self._points])
        lag_s = np.array([(own - time_ns) / 1e9 for _, own in self._points]) - counted_s
        edges = np.searchsorted(counted_s, counted_s[-1] * np.arange(1, _PARTS) / _PARTS)
        parts = np.split(np.arange(len(lag_s)), edges)
        if not all(map(len, parts)):
            return
        promptest = [part[lag_s[part].argmin()] for part in parts]
        slopes = np.diff(lag_s[promptest]) / np.diff(counted_s[promptest])
        slope = float(np.median(slopes))
        delays_s = lag_s - slope * counted_s
        usual_delay_s = np.median([np.median(delays_s[part]) - delays_s[part].min() for part in parts])
        if (
            abs(1 / (1 + slope) - 1) > TOLERANCE
            and (slopes * np.sign(slope) > TOLERANCE / 2).all()
            and abs(slope) * counted_s[-1] > _CLEARLY * usual_delay_s
        ):
            self.wrong_hz = self.wrong_hz or self._rate_hz / (1 + slope)
