"""The least and greatest value of a signal in each column of a picture, at a cost that ignores its length."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals

# The first stored level holds the extremes of blocks of 2⁴ samples, and each later one of twice as many.
_FIRST_LEVEL = 4
_CHUNK = 1 << 16


def _halved(values: Array, pick: np.ufunc) -> Array:
    even = len(values) & ~1
    return np.concatenate([pick(values[:even:2], values[1:even:2]), values[even:]])


def _levels(values: Array, pick: np.ufunc) -> list[Array]:
    parts = []
    for start in range(0, len(values), _CHUNK):  # a chunk stays in the processor's cache
        part = values[start : start + _CHUNK]
        for _ in range(_FIRST_LEVEL):
            part = _halved(part, pick)
        parts.append(part)
    levels = [np.concatenate(parts)]
    while len(levels[-1]) > 1:
        levels.append(_halved(levels[-1], pick))
    return levels


class Envelope:
    """A signal that can be drawn at any zoom. NaN breaks it, and so does the step after each row in `gaps`.

    A `stepped` signal holds its value until the next sample. Any other runs straight from sample to sample.
    """

    def __init__(self, time_s: Array, values: Array, gaps: Sequence[int] = (), stepped: bool = False) -> None:
        if values.dtype.kind == "f" and np.isinf(values).any():
            values = np.where(np.isinf(values), np.nan, values)
        self.time_s, self.values, self.stepped = np.ascontiguousarray(time_s, float), values, stepped
        self._gaps = np.array([*sorted(gaps), len(values)])
        self._lows, self._highs = _levels(values, np.fmin), _levels(values, np.fmax)

    def rows(self, start_s: float, stop_s: float) -> slice:
        """Return the rows of the samples between two times."""
        return slice(int(self.time_s.searchsorted(start_s)), int(self.time_s.searchsorted(stop_s, "right")))

    def nearest(self, time_s: float) -> int:
        """Return the row of the sample that is nearest to a time."""
        after = min(int(self.time_s.searchsorted(time_s)), len(self.time_s) - 1)
        return after - bool(after and time_s - self.time_s[after - 1] < self.time_s[after] - time_s)

    def _rows_from(self, times_s: Reals) -> Array:
        """Return what `searchsorted` does. With even steps a guess is right, and spares most trips to memory."""
        time_s, last = self.time_s, len(self.time_s) - 1
        guess = np.ceil(np.interp(times_s, time_s[[0, last]], (0, last))).astype(np.intp).clip(0, last)
        wrong = np.flatnonzero((time_s[guess - 1] >= times_s) | (time_s[guess] < times_s))
        guess[wrong] = time_s.searchsorted(times_s[wrong])
        return guess

    def _is_gap(self, rows: Array) -> Array:
        return self._gaps[self._gaps.searchsorted(rows)] == rows

    def _between(self, times_s: Reals, after: Array) -> Reals:
        """Return the curve at times that lie before the rows `after`, and past the rows before those."""
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.values) - 1)
        found = self.values[left].astype(float)
        if not self.stepped:
            begin = self.time_s[left]
            share = (times_s - begin) / np.maximum(self.time_s[right] - begin, 1e-300)
            found += np.clip(share, 0, 1) * (self.values[right] - found)
        found[(left == right) | self._is_gap(left)] = np.nan
        return found

    def sample_at(self, time_s: float) -> float:
        """Return the nearest sample's value, or NaN at a time that the record does not cover."""
        row, times = self.nearest(time_s), np.array([time_s])
        on_sample = abs(self.time_s[row] - time_s) < 1e-10
        if on_sample or not np.isnan(self._between(times, self.time_s.searchsorted(times))[0]):
            return float(self.values[row])
        return np.nan

    def points(self, start_s: float, stop_s: float) -> tuple[Reals, Reals]:
        """Return the samples between two times and the curve's two ends, with NaN at each break."""
        rows = self.rows(start_s, stop_s)
        first, last = self._between(np.array([start_s, stop_s]), np.array([rows.start, rows.stop]))
        times = np.concatenate([[start_s], self.time_s[rows], [stop_s]])
        values = np.concatenate([[first], self.values[rows], [last]])
        breaks = self._gaps[(self._gaps >= rows.start) & (self._gaps < rows.stop)] - rows.start + 2
        return np.insert(times, breaks, times[breaks]), np.insert(values, breaks, np.nan)

    def columns(self, start_s: float, stop_s: float, count: int) -> tuple[Reals, Reals]:
        """Return the least and greatest value in each of `count` equal columns, or NaN where there is none.

        A column may take in samples from up to half a column beside it, but never leaves one out.
        """
        edges_s = np.linspace(start_s, stop_s, count + 1)
        edges = self._rows_from(edges_s)
        at_edges = self._between(edges_s, edges)
        edges[-1] = self.time_s.searchsorted(stop_s, "right")
        low, high = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
        sizes = np.diff(edges)
        # Each column takes the level whose blocks fit it twice, since a record may have several rates.
        levels = np.frexp(sizes)[1] - 2
        levels[levels < _FIRST_LEVEL] = 0
        levels[sizes == 0] = -1
        for level in np.flatnonzero(np.bincount(levels + 1)[1:]).tolist():
            chosen = np.flatnonzero(levels == level)
            first, last = edges[chosen] >> level, (edges[chosen + 1] - 1) >> level
            blocks = np.minimum(first + np.arange((last - first).max() + 1)[:, None], last)
            if level:
                lows, highs = (stored[level - _FIRST_LEVEL][blocks] for stored in (self._lows, self._highs))
            else:
                lows = highs = self.values[blocks]
            low[chosen] = np.fmin(low[chosen], np.fmin.reduce(lows))
            high[chosen] = np.fmax(high[chosen], np.fmax.reduce(highs))
        return low, high
