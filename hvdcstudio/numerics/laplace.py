"""The numerical inverse Laplace transform, by a damped and windowed FFT."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft

from hvdcstudio.numerics.arrays import Complexes, Reals

# What lies one period later folds back, scaled by this. Less would amplify the truncation error.
_FOLD_BACK = 1e-5
# A shorter transform lets the window's ringing reach the amplified end of the span.
_FEWEST_POINTS = 1024


@dataclass(frozen=True)
class Inversion:
    """Gives `count` values, `step_s` apart from t = 0, of a function known at the points `s`."""

    step_s: float
    count: int

    @cached_property
    def _points(self) -> int:
        return 2 * scipy.fft.next_fast_len(max(self.count, _FEWEST_POINTS // 2), real=True)

    @cached_property
    def s(self) -> Complexes:
        """The complex frequencies c + jω, in 1/s."""
        period = self._points * self.step_s
        return (-np.log(_FOLD_BACK) + 2j * np.pi * np.arange(self._points // 2 + 1)) / period

    @cached_property
    def window(self) -> Reals:
        """What the spectrum must be multiplied by: flat over half the band, then a Hann taper."""
        share = np.arange(len(self.s)) / (len(self.s) - 1)
        return np.cos(np.pi * np.maximum(share - 0.5, 0)) ** 2

    @cached_property
    def _undamping(self) -> Reals:
        return np.exp(self.s[0].real * self.step_s * np.arange(self.count)) / self.step_s

    def transform(self, values: Reals) -> Complexes:
        """Return the spectrum of samples that begin at t = 0. The last is held, so that it makes no step."""
        held = np.concatenate([values, np.full(self._points - len(values), values[-1])])
        return (
            scipy.fft.rfft(held * np.exp(-self.s[0].real * self.step_s * np.arange(self._points)))
            * self.step_s
        )

    def invert(self, windowed: Complexes) -> Reals:
        """Return the time functions of windowed spectra, along the last axis."""
        return scipy.fft.irfft(windowed)[..., : self.count] * self._undamping
