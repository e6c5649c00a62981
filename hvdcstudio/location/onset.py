"""Finding where a disturbance begins in sampled signals, and whether they were clipped."""

from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals

FEWEST_BEFORE = 8
_SIGMAS, _EARLY = 7, 48
_MEMORY_S, _WIDEST_S = 4e-3, 2e-4


class Onset(NamedTuple):
    """The first sample at which a change is certain, and how many samples were averaged to see it."""

    sample: int
    width: int


def _trailing_mean(values: Reals, count: int) -> tuple[Reals, Reals]:
    """Return the mean of the known values among each one and those before it, and their number."""
    known = np.isfinite(values)
    total, number = np.cumsum(np.where(known, values, 0)), np.cumsum(known).astype(float)
    total[count:], number[count:] = total[count:] - total[:-count], number[count:] - number[:-count]
    return np.where(number > 0, total, np.nan) / np.maximum(number, 1), number


def _delayed(values: Reals, count: int) -> Reals:
    return np.concatenate([np.full(min(count, len(values)), np.nan), values[:-count]])


def find_onset(signal: Reals, rate_hz: float, least: float, allowed: Array | bool = True) -> Onset | None:
    """Return the first change of more than `least` that stands out from the noise and ripple before it.

    A change is the mean of the latest samples less the mean of those before. Wide means find a slow front.
    """
    signal = signal - np.nan_to_num(signal[0])
    memory = max(int(_MEMORY_S * rate_hz), 32)
    steps = np.diff(signal, prepend=np.nan)
    white, number = _trailing_mean(steps**2 / 2, memory)
    # The first few steps can all be small by chance. The smallest quarter of more of them is hardly raised by a fault.
    early = np.abs(steps[:_EARLY][np.isfinite(steps[:_EARLY])])
    if len(early):
        white[:_EARLY] = np.fmax(white[:_EARLY], np.quantile(early, 0.25) ** 2)
    best, width = None, 1
    while width == 1 or width <= _WIDEST_S * rate_hz:
        level, _ = _trailing_mean(signal, width)
        change = level - _delayed(_trailing_mean(signal, 4 * width)[0], width)
        # Only changes that ended well before this one may judge it.
        usual = np.fmax(_trailing_mean(change**2, memory)[0], 1.25 * white / width)
        usual, behind = _delayed(usual, 2 * width), _delayed(number, 2 * width)
        # Few samples give a poor measure of the noise.
        limit = np.maximum(_SIGMAS * (1 + 4 / np.maximum(behind, 1)) * np.sqrt(np.abs(usual)), least)
        found = np.flatnonzero((np.abs(change) > limit) & (behind >= FEWEST_BEFORE - 3) & allowed)
        if len(found) and (best is None or found[0] < best.sample):
            best = Onset(int(found[0]), width)
        width *= 2
    return best


def first_clipped(values: Reals) -> int | None:
    """Return the first sample of a flat top or bottom that the signal ran into, if there is one.

    A smooth peak can also repeat a rounded value, but it is not entered at speed.
    """
    if not np.isfinite(values).any():
        return None
    low, high = np.nanmin(values), np.nanmax(values)
    steps = np.abs(np.diff(values))
    if not (steps > 0).any():
        return None
    quantum, found = steps[steps > 0].min(), []
    for limit in (low, high):
        flat = np.flatnonzero(values == limit)
        # A fault can hold a voltage at zero, and a clean record rests on its first value.
        if len(flat) < 4 or flat[0] < 2 or abs(limit) < 0.05 * max(-low, high):
            continue
        entry = np.nanmax(steps[flat[0] - 2 : flat[0]], initial=0)
        if entry > 3 * quantum and entry * len(flat) > 0.02 * (high - low):
            found.append(int(flat[0]))
    return min(found, default=None)
