"""What a record's channels read before the disturbance."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.record import Record

# A pole's voltage before a fault lies in this range of p.u., and a current that is not nil in the other.
# The second spans a factor of 1000, so that only one of A and kA can fit it.
LIVE_PU, LOAD_PU = (0.7, 1.3), (0.004, 4.0)
_WINDOW_S, _PROBES = 1e-3, 200


def level(values: Reals) -> float:
    """Return the median of the values that are there, or 0."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else 0.0


def spread(values: Reals) -> float:
    """Return the noise's standard deviation, from the median distance to the level."""
    return 1.48 * level(np.abs(values - level(values)))


def size(values: Reals) -> float:
    """Return the magnitude of a level with its noise, which shows a scale even at no load."""
    return float(np.hypot(level(values), spread(values)))


def is_steady(values: Reals) -> bool:
    return abs(level(values)) > 4 * spread(values)


def _window(time_s: Reals, start_s: float) -> slice:
    first, last = np.searchsorted(time_s, [start_s, start_s + _WINDOW_S]).tolist()
    first = min(first, len(time_s) - 1)
    return slice(first, max(last, first + 1))


def steady_rows(record: Record, voltages: Sequence[Reals]) -> slice:
    """Return the first millisecond, or for a simulation that starts from rest, one after its voltages have risen."""
    first = _window(record.time_s, 0)
    if not voltages or record.time_s[-1] < 20 * _WINDOW_S:
        return first
    windows = [_window(record.time_s, start) for start in np.linspace(0, record.time_s[-1], _PROBES, False)]
    rows = np.array([np.linspace(window.start, window.stop - 1, 5) for window in windows], int)
    levels = np.nan_to_num(np.abs([np.median(values[rows], axis=1) for values in voltages[:24]]))
    shares = (levels / np.maximum(levels.max(axis=1, keepdims=True), 1e-300)).mean(axis=0)
    if shares[0] >= 0.25 * shares.max():
        return first
    risen = np.flatnonzero(shares >= 0.7 * np.quantile(shares[shares >= 0.25 * shares.max()], 0.9))
    return windows[risen[len(risen) // 2]]


def alternates(record: Record, values: Reals, rows: slice) -> bool:
    """Tell whether a channel is mostly 50 or 60 Hz, over two or more cycles from `rows` on."""
    start = record.time_s[rows.start]
    stop = int(np.searchsorted(record.time_s, start + 0.1))
    taken = slice(rows.start, stop, max((stop - rows.start) // 2000, 1))
    time, wave = record.time_s[taken], np.nan_to_num(values[taken])
    if len(time) < 16 or time[-1] - start < 0.035:
        return False
    powers = (2 * abs(np.mean(wave * np.exp(2j * np.pi * hz * time))) ** 2 for hz in (50, 60))
    return bool(max(powers) > 0.6 * np.mean(wave**2))
