"""Rational fits of a line's propagation function and surge impedance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.lines.model import LineModel, ModelledSection
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.vector_fit import Lags, real_least_squares, vector_fit

PROPAGATION_BAND_HZ = (1e3, 1e5)


@dataclass(frozen=True)
class PropagationFit:
    """e^(−γl) ≈ e^(−s delay) Σ Kᵢ / (1 + s Tᵢ) for the line mode (Xie et al. 2025, eq. 14)."""

    lags: Lags
    delay_s: float
    rms_error: float
    hz: Reals
    exact: Complexes


def _badness(fit: PropagationFit) -> tuple[bool, float]:
    # A negative gain mimics delay, and its time constant says nothing of how the line rounds a front.
    return bool(np.any(fit.lags.gains < 0)), fit.rms_error


def fit_propagation(sections: Sequence[ModelledSection], terms: int = 3) -> PropagationFit:
    """Fit the propagation function over `PROPAGATION_BAND_HZ`, with the delay that fits best."""
    hz = np.geomspace(*PROPAGATION_BAND_HZ, 100)
    s = 2j * np.pi * hz
    exponent = np.sum([1e3 * km * model.modes(s)["line"].gamma for model, km in sections], axis=0)

    def fit(delay_s: float) -> PropagationFit:
        exact = np.exp(s * delay_s - exponent)
        lags = vector_fit(s, exact, terms)
        return PropagationFit(lags, delay_s, float(np.sqrt(np.mean(np.abs(lags(s) - exact) ** 2))), hz, exact)

    # The best delay lies between the first edge and the phase delay where the wave has nearly died out.
    alive = int(np.count_nonzero(exponent.real < exponent[0].real + 3)) - 1
    low = sum(1e3 * km / model.front_speed for model, km in sections)
    high = exponent[alive].imag / s[alive].imag
    best = fit(low)
    for _ in range(3):
        delays = np.linspace(low, high, 7)
        best = min([best, *map(fit, delays)], key=_badness)
        step = delays[1] - delays[0]
        low, high = max(best.delay_s - step, low), best.delay_s + step
    return best


def fit_surge_filter(model: LineModel, rate_hz: float, lags: int) -> tuple[Reals, Reals]:
    """Return a sampled filter for the surge impedance matrix: its smoothing factors αₖ and gains in Ω.

    Zc i ≈ gains[0] i + Σ gains[k + 1] xₖ, where xₖ ← xₖ + αₖ (i − xₖ) at each sample. The fit is made
    on this recursion itself, so sampling adds no error of its own.
    """
    hz = np.geomspace(20, 0.2 * rate_hz, 60)
    smoothing = -np.expm1(-2 * np.pi * np.geomspace(8, 0.1 * rate_hz, lags) / rate_hz)
    back = np.exp(-2j * np.pi * hz / rate_hz)[:, None]
    basis = np.hstack([np.ones_like(back), smoothing / (1 - (1 - smoothing) * back)])
    surge = model.waves(2j * np.pi * hz).surge.reshape(len(hz), -1)
    return smoothing, real_least_squares(basis, surge).reshape(lags + 1, model.count, model.count)
