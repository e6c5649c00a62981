"""The trend of a current, from the angles between its samples (Sun et al. 2025, eq. 8–15)."""

import math

from hvdcstudio.numerics.arrays import Fields, Reals
from hvdcstudio.numerics.jit import element
from hvdcstudio.protection.core.sampling import ROOT_HALF, mean
from hvdcstudio.protection.current_trend import fields as at


@element
def mode(history: Reals, last: int, count: int, sign: float) -> float:
    """Return the mean line-mode current for sign +1, and the common one for −1."""
    return (
        mean(history, at.CURRENT_P, last, count) + sign * mean(history, at.CURRENT_N, last, count)
    ) * ROOT_HALF


@element
def angle_bin(step_ms: float, rise_ka: float) -> int:
    """Return the bin, from 1 to 36, of θ for two samples (eq. 8 and 9). A flat current gives 90°."""
    angle = math.pi / 2 + math.atan(rise_ka / step_ms)
    return min(max(math.ceil(angle * at.BINS / math.pi - 1e-9), 1), at.BINS)


@element
def trend_of(fullest_bin: int, fuzzy_bins: int) -> int:
    """Return Q: +1 above 90° + k, −1 up to 90° − k, and 0 between (eq. 15)."""
    middle = at.BINS // 2
    return 1 if fullest_bin > middle + fuzzy_bins else -1 if fullest_bin <= middle - fuzzy_bins else 0


@element
def judge_subwindow(settings: Fields, state: Fields, history: Reals, pole: int, index: int) -> None:
    """Fill a subwindow's histogram from every pair of its points, both edges included, and take its Q."""
    first, stride = state.window_start + index * settings.subwindow, settings.stride
    counts, points = state.histograms[pole, index], settings.subwindow // stride + 1
    for k in range(at.BINS):
        counts[k] = 0
    for a in range(points):
        earlier = mean(history, pole, first + a * stride, stride)
        for b in range(a + 1, points):
            rise = (mean(history, pole, first + b * stride, stride) - earlier) * settings.base_ka
            counts[angle_bin((b - a) * stride * settings.step_ms, rise) - 1] += 1
    fullest = 0
    for k in range(at.BINS):
        if counts[k] > counts[fullest]:
            fullest = k
    state.trends[pole, index] = trend_of(fullest + 1, settings.fuzzy_bins)


@element
def end_trend(settings: Fields, state: Fields, pole: int) -> int:
    """Return one end's Q. Where subwindows differ, the first with a trend gives the direction (section IV-B)."""
    for index in range(settings.subwindows):
        if state.trends[pole, index]:
            return state.trends[pole, index]
    return 0


@element
def falls(settings: Fields, state: Fields, history: Reals) -> bool:
    """Tell whether more pairs fall than rise in the line-mode current of the last window.

    A majority over a few points for each subwindow stands noise that would move the fullest bin anywhere.
    """
    stride, points, balance = (
        settings.subwindow // settings.trend_points,
        settings.trend_points * settings.subwindows,
        0,
    )
    for a in range(points):
        for b in range(a):
            rise = mode(history, state.now - b * stride, stride, 1.0) - mode(
                history, state.now - a * stride, stride, 1.0
            )
            balance += trend_of(
                angle_bin((a - b) * stride * settings.step_ms, rise * settings.base_ka), settings.fuzzy_bins
            )
    return balance < 0
