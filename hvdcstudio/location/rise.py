"""How a line rounds a wave's front with distance: the exponential that Liu et al. 2025 fit to it."""

from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.amlm import least_squares
from hvdcstudio.numerics.arrays import Reals

AFTER_PEAK_S = 50e-6
_ARRIVAL_SHARE = 0.1
_FEWEST = 3


class Rise(NamedTuple):
    """A₀ (1 − e^(−(t − Td)/τ₀)) from Td on (eq. 8), with times in seconds."""

    height: float
    tau_s: float
    delay_s: float = 0.0

    def at(self, time_s: Reals) -> Reals:
        return -self.height * np.expm1(-np.maximum(time_s - self.delay_s, 0) / self.tau_s)

    def slopes(self, time_s: Reals) -> Reals:
        """Return the derivatives by A₀, ln τ₀ and Td / τ₀, a column for each."""
        reduced = np.maximum(time_s - self.delay_s, 0) / self.tau_s
        fading = self.height * np.exp(-reduced) * (reduced > 0)
        return np.column_stack([-np.expm1(-reduced), -reduced * fading, -fading])

    def r_squared(self, time_s: Reals, wave: Reals) -> float:
        """Return 1 − SSR / SST (eq. 18)."""
        return 1 - float(
            np.sum((wave - self.at(time_s)) ** 2) / max(np.sum((wave - wave.mean()) ** 2), 1e-300)
        )


def fit_rise(time_s: Reals, wave: Reals, with_delay: bool = False) -> Rise:
    """Return the best exponential (eq. 12). Td is 0 unless it is to be fitted too."""
    height = wave[np.abs(wave).argmax()] or 1.0
    guess = max(time_s[np.argmax(wave / height > 0.63)], time_s[1] - time_s[0])
    time, unit_wave, count = time_s / guess, wave / height, 2 + with_delay

    # Fitting ln τ₀ keeps it positive.
    def rise(x: Reals) -> Rise:
        return Rise(x[0], np.exp(np.clip(x[1], -12, 12)), x[2] if with_delay else 0.0)

    def jacobian(x: Reals) -> Reals:
        return -(rise(x).slopes(time) / np.array([1, 1, rise(x).tau_s], float))[:, :count]

    found = rise(least_squares(lambda x: unit_wave - rise(x).at(time), jacobian, np.eye(count)[0]))
    return Rise(float(found.height * height), float(found.tau_s * guess), float(found.delay_s * guess))


def arrival_index(wave: Reals) -> int:
    """Return the last sample before the front, where the energy operator of eq. 20 first stands out."""
    earlier, now, later = wave[:-2], wave[1:-1], wave[2:]
    energy = np.abs(later**2 - earlier * now + earlier**2 - now * later)
    return int(np.argmax(energy > _ARRIVAL_SHARE * energy.max())) + 1


def published_window(wave: Reals, rate_hz: float, start: int, echo_s: float) -> Reals:
    """Return a rising wave from its arrival to 50 µs after its peak (section 4.3).

    Without a reactor the wave's echo adds to it and there is no peak, so the search ends after `echo_s`.
    """
    peak = int(wave[start : start + max(int(echo_s * rate_hz), _FEWEST)].argmax())
    return wave[start : start + max(peak + round(AFTER_PEAK_S * rate_hz), _FEWEST) + 1]


def first_rise(wave: Reals, rate_hz: float, echo_s: float) -> Rise:
    """Return the paper's fit to a clean wave."""
    window = published_window(wave, rate_hz, arrival_index(wave), echo_s)
    return fit_rise(np.arange(len(window)) / rate_hz, window)
