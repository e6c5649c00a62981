"""From samples to changes, and from changes to travelling waves."""

import math

from hvdcstudio.numerics.arrays import Fields, Reals
from hvdcstudio.numerics.jit import element
from hvdcstudio.protection.backward_wave import layout as at

ROOT_HALF = math.sqrt(0.5)


@element
def row_of(history: Reals, sample: int) -> int:
    """Return the row that holds a sample. The history is a ring whose length is a power of two."""
    return sample & (history.shape[0] - 1)


@element
def mean(history: Reals, column: int, last: int, count: int) -> float:
    """Return a signal's mean over the `count` samples that end with `last`."""
    return (history[row_of(history, last), column] - history[row_of(history, last - count), column]) * (
        1 / count
    )


@element
def line_wave(history: Reals, last: int, count: int) -> float:
    """Return the mean of the line mode's backward wave. A fault ahead makes it negative."""
    return (mean(history, at.WAVE_P, last, count) - mean(history, at.WAVE_N, last, count)) * ROOT_HALF


@element
def common_wave(history: Reals, last: int, count: int) -> float:
    """Return the mean of the backward wave that both poles share."""
    return (mean(history, at.WAVE_P, last, count) + mean(history, at.WAVE_N, last, count)) * ROOT_HALF


@element
def _take_changes(settings: Fields, state: Fields, history: Reals) -> None:
    """Subtract each channel's level. The level lags, so that it follows drift but not the fault."""
    now = row_of(history, state.now)
    state.level_samples += 1
    if state.level_samples <= settings.arming:
        source, share = now, 1 / state.level_samples
    else:
        source, taken = (
            row_of(history, state.now - settings.level_delay),
            state.level_samples - settings.level_delay,
        )
        share = max(1 / taken, settings.level_smoothing) if taken > settings.arming else 0.0
    for k in range(2 * settings.conductors):
        if share:
            state.level[k] += share * (history[source, at.RAW + k] - state.level[k])
        state.change[k] = history[now, at.RAW + k] - state.level[k]


@element
def measure(settings: Fields, state: Fields, history: Reals) -> None:
    """Turn the newest raw sample into the waves (Δu ∓ Zc Δi) / 2 (Xie et al. 2025, eq. 17)."""
    _take_changes(settings, state, history)
    count = settings.conductors
    drop_p = drop_n = 0.0
    for conductor in range(count):
        current = state.change[count + conductor]
        drop_p += settings.surge_gains[0, conductor, 0] * current
        drop_n += settings.surge_gains[1, conductor, 0] * current
        for k in range(at.SURGE_LAGS):
            lag = state.surge_lags[conductor, k]
            lag += settings.surge_smoothing[k] * (current - lag)
            state.surge_lags[conductor, k] = lag
            drop_p += settings.surge_gains[0, conductor, k + 1] * lag
            drop_n += settings.surge_gains[1, conductor, k + 1] * lag
    u_p, u_n = state.change[0], state.change[count - 1]
    i_line = (state.change[count] - state.change[2 * count - 1]) * ROOT_HALF
    now, last = row_of(history, state.now), row_of(history, state.now - 1)
    history[now, at.WAVE_P] = history[last, at.WAVE_P] + (u_p - drop_p) / 2
    history[now, at.WAVE_N] = history[last, at.WAVE_N] + (u_n - drop_n) / 2
    history[now, at.OUTGOING] = history[last, at.OUTGOING] + (u_p + drop_p - u_n - drop_n) * ROOT_HALF / 2
    history[now, at.VOLTAGE] = history[last, at.VOLTAGE] + (u_p - u_n) * ROOT_HALF
    history[now, at.ZERO_VOLTAGE] = history[last, at.ZERO_VOLTAGE] + (u_p + u_n) * ROOT_HALF
    history[now, at.CURRENT] = history[last, at.CURRENT] + i_line
    state.voltage = mean(history, at.VOLTAGE, state.now, settings.short_window)
    state.current = mean(history, at.CURRENT, state.now, settings.short_window)
    state.mean_current = mean(history, at.CURRENT, state.now, settings.window)
