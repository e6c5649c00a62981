"""From a file's column of times to a record's axis."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.choices import Choices, needs_rate
from hvdcstudio.records.record import Channel, Record

FREQUENCY_SCAN = "It is a frequency scan, which cannot be replayed. Open the output of a run in time."
_MOST_NAMED = 5
_FEWEST_TICKS = 3
_LONGEST_S = 1e10


class Axis(NamedTuple):
    time_s: Reals
    rate_hz: float | None
    gaps: tuple[int, ...] = ()
    is_inferred: bool = False


def rises(values: Reals) -> bool:
    """Tell whether a column could be time: it never falls, and ends above its start."""
    return bool(len(values) > 1 and np.all(values[1:] >= values[:-1]) and values[-1] > values[0])


def unwrapped(stamps: Reals, periods: Sequence[float]) -> Reals | None:
    """Return stamps counted on, if at each fall a counter of one of these periods has run over."""
    steps = np.diff(stamps)
    falls, usual = steps < 0, steps[steps > 0]
    for period in periods if len(usual) else ():
        across = steps[falls] + period
        if np.all((across > 0) & (across < 1.5 * np.median(usual))) and period > 4 * np.median(usual):
            return stamps + period * np.append(0, np.cumsum(falls))
    return None


def rounding(time: Reals) -> float:
    """Return how far writing them as decimals or as float32 may have moved these times."""
    sizes = np.abs(time)
    if not len(time) or not 1e-30 < (top := float(sizes.max())) < 1e30:
        return 0.0
    decade = math.floor(math.log10(top))
    # Where digits are significant ones, only the largest times show how many were kept.
    largest = time[sizes >= min(10.0**decade, 0.99 * top)]
    largest = np.append(largest[-50:], largest[:: 2 * (len(largest) // 300) + 1])
    single = np.array_equal(largest.astype(np.float32), largest) and np.any(largest % 1)
    spacing = float(np.spacing(top))
    least = 2 * (float(np.spacing(np.float32(top))) if single else spacing)
    for digits in range(1, 17):
        place = 10.0 ** (decade + 1 - digits)
        if place > 1e4 * spacing:
            is_kept = np.abs(largest / place - np.rint(largest / place)).max() < 1e-4 + 4 * spacing / place
        else:
            is_kept = all(float(f"{value:.{digits}g}") == value for value in largest)
        if is_kept:
            return max(1.01 * place, least)
    return least


def _roundest_rate(step: float, doubt: float) -> float:
    """Return the rate, or the inverse of the step, that has the fewest digits within a relative doubt."""
    for digits in range(12):
        for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
            if abs(rate * step - 1) <= doubt:
                return float(f"{rate:.14g}")
    return 1 / step


def _even_rate(time: Reals, index: Reals, tick_s: float) -> float | None:
    """Return the rate at which these times are the samples numbered `index`, if there is one."""
    span = float(time[-1] - time[0])
    step = span / index[-1]
    worst = float(np.abs(time - time[0] - index * step).max())
    if worst > min(0.3 * step, max(2e-3 * step, tick_s)):
        return None
    return _roundest_rate(step, max(2 * worst / span, 1e-12))


def _rate_before_rounding(time: Reals, tick_s: float) -> float | None:
    """Return the roundest rate whose times give these when rounded to a tick that may be longer than the step."""
    steps, index = np.diff(time), np.arange(len(time))
    # One or two odd steps are lost rows or a solver's events. Rounding makes them again and again.
    odd = np.abs(steps - np.median(steps)) > tick_s / 2
    if np.count_nonzero(odd) < _FEWEST_TICKS or np.ptp(steps) > 2.02 * tick_s:
        return None
    step = float(np.polyfit(index, time - time[0], 1)[0])
    for digits in range(8):
        for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
            if np.ptp(time - time[0] - index / rate) <= tick_s:
                return float(f"{rate:.14g}")
    return None


def axis_from(time: Reals, tick_s: float = 0.0) -> Axis:
    """Return the axis of times that never fall. Times that only rounding keeps off an even grid are put on it.

    `tick_s` is that rounding, if these times no longer show it.
    """
    if len(time) < 2 or time[-1] - time[0] < 1e-18:
        return Axis(time - time[0], None)
    index, tick_s = np.arange(len(time), dtype=float), tick_s or rounding(time)
    if rate := _even_rate(time, index, tick_s):
        return Axis(index / rate, rate)
    if rate := _rate_before_rounding(time, tick_s):
        return Axis(index / rate, rate, is_inferred=True)
    # Rows that a logger lost leave lone long steps in an even grid. A solver's long steps come in runs.
    steps = np.diff(time)
    long = steps > 1.6 * np.median(steps)
    if steps.min() > 1e-18 and 0 < long.mean() < 0.2 and not np.any(long[1:] & long[:-1]):
        index[1:] = np.cumsum(np.where(long, np.rint(steps / steps[~long].mean()), 1))
        if rate := _even_rate(time, index, tick_s):
            return Axis(index / rate, rate, tuple(np.flatnonzero(long).tolist()))
    return Axis(time - time[0], None)


def _coarse_warning(path: Path, axis: Axis) -> list[str]:
    """Warn of a rate that rounded times only suggest, and refuse times too coarse to suggest one."""
    if axis.is_inferred and axis.rate_hz:
        cause = f"Its times have too few digits for their step, and were read as even at {axis.rate_hz / 1e3:.6g} kHz."
        return [f"{cause} If that is wrong, give a sampling rate (--rate-khz)."]
    steps = np.diff(axis.time_s)
    if not axis.rate_hz and len(steps) > 10 and np.count_nonzero(steps == 0) > 0.6 * len(steps):
        raise needs_rate(path, "Its times are too coarse: most rows have the time of the row before.")
    return []


def gap_warning(axis: Axis) -> list[str]:
    if not axis.gaps:
        return []
    row = axis.gaps[0]
    first = f"{1e3 * (axis.time_s[row + 1] - axis.time_s[row]):.4g} ms after row {row + 1}"
    return [f"The record has {len(axis.gaps)} gap(s) in time; the first is {first}."]


def missing_warnings(channels: Sequence[Channel]) -> list[str]:
    lacking = [c for c in channels if np.isnan(c.values.min())]
    texts = [
        f'Channel "{c.name}" lacks {np.count_nonzero(np.isnan(c.values))} of {len(c.values)} values.'
        for c in lacking[:_MOST_NAMED]
    ]
    return texts + [f"{len(lacking) - _MOST_NAMED} more channels lack values."] * (len(lacking) > _MOST_NAMED)


def checked_time(path: Path, time: Reals, line_of: Callable[[int], int] | None) -> Reals:
    def refusal(row: int, cause: str) -> Exception:
        return needs_rate(path, cause, line_of(row) if line_of else None)

    if not (sound := np.abs(time) < _LONGEST_S).all():
        row = int(np.argmin(sound))
        raise refusal(row, f"The time of row {row + 1} is missing, or is no time in seconds.")
    if (falls := time[1:] < time[:-1]).any():
        row = int(np.argmax(falls)) + 1
        raise refusal(
            row, f"Time runs backwards at row {row + 1}, from {time[row - 1]:.9g} s to {time[row]:.9g} s."
        )
    if len(time) > 1 and time[-1] == time[0]:
        raise refusal(1, "Every row has the same time, so its times are too coarse.")
    return time


def timed_record(
    path: Path,
    time: Reals | None,
    channels: Sequence[Channel],
    choices: Choices,
    warnings: Sequence[str] = (),
    line_of: Callable[[int], int] | None = None,
    tick_s: float = 0.0,
    **fields: Any,
) -> Record:
    """Return the record of a file that has a time for each row, or none. Infinite values count as missing."""
    if not channels:
        raise file_error(path, "It holds no channel beside time. Export it again with its signals.")
    if not (count := len(channels[0].values)):
        raise file_error(path, "It holds no whole row of samples. Copy or export the record again.")
    for channel in channels:
        channel.values[np.isinf(channel.values)] = np.nan
    if choices.rate_hz:
        axis, first = Axis(np.arange(count) / choices.rate_hz, choices.rate_hz), 0.0
    elif time is None:
        raise needs_rate(path, "It has no time column, and states no sampling interval.")
    else:
        axis, first = axis_from(checked_time(path, time, line_of), tick_s), float(time[0])
    return Record(
        axis.time_s,
        axis.rate_hz,
        tuple(channels),
        name=path.name,
        path=path,
        gaps=axis.gaps,
        warnings=(*warnings, *_coarse_warning(path, axis), *gap_warning(axis), *missing_warnings(channels)),
        first_time_s=fields.pop("first_time_s", first),
        **fields,
    )
