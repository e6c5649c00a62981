"""The measuring chain: a low-pass filter, sampling, then noise."""

import math

import numpy as np

from hvdcstudio.numerics.arrays import Complexes, Reals

CUTOFF_PER_RATE = 0.4


def filter_response(s: Complexes, rate_hz: float) -> Complexes:
    """Return the second-order Butterworth low-pass 1 / (1 + √2 s/ω + s²/ω²), with ω = 2π × 0.4 × rate."""
    x = s / (2 * np.pi * CUTOFF_PER_RATE * rate_hz)
    return 1 / (1 + math.sqrt(2) * x + x * x)


def noise_pu(noise_db: float) -> float:
    """Return the standard deviation 10^(−N/20) of noise of N dB, in p.u."""
    return 10 ** (-noise_db / 20)


def resample(time_s: Reals, rows: Reals, rate_hz: float, gaps: tuple[int, ...] = ()) -> Reals:
    """Return what a relay at `rate_hz` samples from faster signals, through its filter.

    A missing value, a gap, or a step longer than the relay's own gives NaN.
    """
    from scipy.signal import butter, lfilter  # slow to import, and seldom needed

    steps = np.diff(time_s)
    factor = int(np.clip(math.ceil(2 / (np.median(steps) * rate_hz) - 1e-6), 8, 64))
    fine = np.arange(int(time_s[-1] * rate_hz + 1e-6) * factor + 1) / (rate_hz * factor)
    numerator, denominator = butter(2, CUTOFF_PER_RATE, fs=factor)
    result = np.empty((len(rows), len(fine[::factor])))
    known = np.isfinite(rows.sum(axis=0))
    if not known.any():
        return np.full_like(result, np.nan)
    for out, row in zip(result, rows[:, known], strict=True):
        level = row[: max(1, int(np.searchsorted(time_s, 1 / rate_hz)))].mean()
        out[:] = (
            level + lfilter(numerator, denominator, np.interp(fine, time_s[known], row) - level)[::factor]
        )
    broken = ~known[:-1] | ~known[1:] | (steps > 1.5 / rate_hz)
    broken[list(gaps)] = True
    for k in np.flatnonzero(broken):
        result[:, math.ceil(time_s[k] * rate_hz) : math.ceil(time_s[k + 1] * rate_hz) + 1] = np.nan
    return result
