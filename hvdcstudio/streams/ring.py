"""The latest samples of some signals, in memory that is allocated once and that processes may share."""

import numpy as np

from hvdcstudio.numerics.arrays import Array

_HEADER_BYTES = 8
# A reader stays clear of the oldest samples, which the writer may be replacing.
_SAFE_SHARE = 0.9


class Ring:
    """Rows of float32, by position in the stream. One thread writes, and any may read. Gaps hold NaN."""

    def __init__(self, rows: int, capacity: int, memory: memoryview | None = None) -> None:
        if memory is None:
            memory = memoryview(bytearray(self.bytes_for(rows, capacity)))
        self.rows, self.capacity = rows, capacity
        self._end = np.frombuffer(memory, np.int64, 1)
        self._data = np.frombuffer(memory, np.float32, rows * capacity, _HEADER_BYTES).reshape(rows, capacity)
        self._first, self._kept = 0, int(_SAFE_SHARE * capacity)

    @staticmethod
    def bytes_for(rows: int, capacity: int) -> int:
        return _HEADER_BYTES + 8 * ((rows * capacity + 1) // 2)

    @property
    def end(self) -> int:
        """The position after the newest sample."""
        return int(self._end[0])

    @property
    def start(self) -> int:
        """The position of the oldest sample that can be read."""
        return max(self._first, self.end - self._kept)

    def _pieces(self, start: int, stop: int) -> list[tuple[slice, slice]]:
        """Return where positions lie in the ring, and where in an array that begins with `start`."""
        at, count = start % self.capacity, stop - start
        fits = min(count, self.capacity - at)
        pieces = [(slice(at, at + fits), slice(fits))]
        return pieces if fits == count else [*pieces, (slice(count - fits), slice(fits, count))]

    def write(self, position: int, values: Array) -> None:
        """Add values, by row and time. Samples between the last and these are missing."""
        stop = position + values.shape[1]
        start = max(position, stop - self.capacity)
        if position > self.end:
            for here, _ in self._pieces(max(self.end, position - self.capacity), position):
                self._data[:, here] = np.nan
        for here, there in self._pieces(start, stop):
            self._data[:, here] = values[:, start - position :][:, there]
        self._end[0] = stop

    def read(self, start: int, stop: int, rows: slice = slice(None)) -> Array:
        """Return a copy by row and time, with NaN where the ring has no such samples."""
        data = self._data[rows]
        low, high = max(start, self.start), min(stop, self.end)
        values = np.empty((len(data), stop - start), np.float32)
        if (low, high) != (start, stop):
            values[:] = np.nan
        for here, there in self._pieces(low, high) if low < high else ():
            values[:, low - start :][:, there] = data[:, here]
        return values

    def frozen(self, start: int, stop: int) -> "Ring":
        """Return a ring of its own that keeps these samples."""
        start = max(start, self.start)
        stop = max(start, min(stop, self.end))
        copy = Ring(self.rows, max(1, stop - start))
        copy._first, copy._kept, copy._end[0] = start, copy.capacity, start
        copy.write(start, self.read(start, stop))
        return copy

    def envelope(self, row: int, start: int, stop: int, columns: int) -> tuple[Array, Array]:
        """Return positions and values to draw: the least and greatest in each column, so that no spike is lost."""
        step = (stop - start) // columns
        if step < 3:
            return np.arange(start, stop), self.read(start, stop, slice(row, row + 1))[0]
        # Columns begin at multiples of their width, so that a rolling trace does not shimmer.
        start, stop = start - start % step, stop + -stop % step
        values, edges = self.read(start, stop, slice(row, row + 1))[0], np.arange(0, stop - start, step)
        extremes = np.stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)], axis=1)
        return np.repeat(start + edges + step / 2, 2), extremes.ravel()
