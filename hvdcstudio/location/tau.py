"""How a line rounds a wave's front with distance (Liu et al. 2025)."""

import numpy as np

from hvdcstudio.numerics.amlm import least_squares
from hvdcstudio.numerics.arrays import Reals

_AFTER_PEAK_S = 50e-6
_ARRIVAL_SHARE = 0.1


def fit_rise(time_s: Reals, wave: Reals) -> tuple[float, float]:
    """Return A₀ and τ₀, in s, of the best A₀ (1 − e^(−t/τ₀)) (eq. 12). Time counts from the arrival."""
    height = wave[np.abs(wave).argmax()]
    guess = max(time_s[np.argmax(wave / height > 0.63)], time_s[1])
    time, unit_wave = time_s / guess, wave / height

    # Fitting ln τ₀ keeps it positive.
    def residual(x: Reals) -> Reals:
        return unit_wave + x[0] * np.expm1(-time * np.exp(-x[1]))

    def jacobian(x: Reals) -> Reals:
        reduced = time * np.exp(-x[1])
        return np.column_stack([np.expm1(-reduced), x[0] * reduced * np.exp(-reduced)])

    amplitude, log_tau = least_squares(residual, jacobian, np.array([1.0, 0.0]))
    return amplitude * height, guess * np.exp(log_tau)


def arrival_index(wave: Reals) -> int:
    """Return the last sample before the front, where the energy operator of eq. 20 first stands out."""
    earlier, now, later = wave[:-2], wave[1:-1], wave[2:]
    energy = np.abs(later**2 - earlier * now + earlier**2 - now * later)
    return int(np.argmax(energy > _ARRIVAL_SHARE * energy.max())) + 1


def first_rise(wave: Reals, rate_hz: float, echo_s: float) -> tuple[float, float]:
    """Return A₀ and τ₀ of a backward wave that rises, from its arrival to 50 µs after its peak.

    Without a reactor the wave's echo adds to it and there is no peak, so the search ends after `echo_s`.
    """
    start = arrival_index(wave)
    peak = int(wave[start : start + max(int(echo_s * rate_hz), 3)].argmax())
    window = wave[start : start + max(peak + round(_AFTER_PEAK_S * rate_hz), 3) + 1]
    return fit_rise(np.arange(len(window)) / rate_hz, window)
