"""Fitting a fault's modelled waves to a view of the records, by least squares with priors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import softmax

from hvdcstudio.location.answer import COVERAGE
from hvdcstudio.location.line import Deviation
from hvdcstudio.location.view import Stretch, View
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.simulation.fault import Fault

# Where each unknown stands in a vector. Those in pairs are of the `from` end, then the `to` end.
KM, SOFTNESS = 0, 1
ARRIVAL, SHARPNESS, VOLTAGE_GAIN, CURRENT_GAIN, LINE, SIZE = 2, 4, 6, 8, 10, 15
_GAIN_DOUBT, _FILTER_DOUBT, _SOFTEST, _STEP = 0.02, 0.3, 0.998, 1e-3
_DOUBT_SCALES = (0.05, 0.15, 0.4, 1, 2)

# Turns an end's differences, by signal and sample, into residuals of unit variance.
Weighing = Callable[[Stretch, Reals], Reals]


@dataclass(frozen=True, eq=False)
class Guess:
    """A fault's type and the unknowns. Its softness is R / (R + Zc), on which its waves depend about linearly."""

    type: str
    values: Reals
    cost: float = math.inf

    @property
    def km(self) -> float:
        return float(self.values[KM])

    @property
    def deviation(self) -> Deviation:
        return Deviation(*self.values[LINE:].tolist())

    def ohm(self, surge_ohm: float) -> float:
        return ohm_of(float(self.values[SOFTNESS]), surge_ohm)


def ohm_of(softness: float, surge_ohm: float) -> float:
    return surge_ohm * softness / (1 - softness)


def weigh(stretch: Stretch, differences: Reals, sigma: Reals) -> Reals:
    """Return differences over their error. Each row's level before the fault is in doubt too."""
    quiet = stretch.end.quiet / stretch.thinning
    share = 1 - math.sqrt(quiet / (quiet + differences.shape[1]))
    return ((differences - share * differences.mean(axis=1, keepdims=True)) / sigma[:, None]).ravel()


class Fit:
    """The cost is χ²: the squared residuals of the samples, and of the unknowns against what was expected."""

    def __init__(self, view: View, weighing: Weighing | None = None, doubt: Deviation | None = None) -> None:
        self.view, line = view, view.line
        self.sigmas = {stretch: stretch.sigma for stretch in view.stretches}
        self._weighing = weighing or (lambda stretch, rows: weigh(stretch, rows, self.sigmas[stretch]))
        self._spectra, self._waves = lru_cache(maxsize=3)(self._solve), lru_cache(maxsize=8)(self._invert)
        self._expected = np.concatenate([np.zeros(LINE), line.expected])
        self._doubt = np.array(
            [np.inf] * 4 + [_FILTER_DOUBT] * 2 + [_GAIN_DOUBT] * 4 + [*(doubt or line.doubt)]
        )
        self._unit = self._doubt.copy()
        self._unit[:SHARPNESS] = line.speed * view.sample_s / 8, 0.02, view.sample_s / 2, view.sample_s / 2
        self._low, self._high = self._expected - 6 * self._doubt, self._expected + 6 * self._doubt
        self._low[:SHARPNESS] = 0, 0, -view.longest_lag_s, -view.longest_lag_s
        self._high[:SHARPNESS] = line.km, _SOFTEST, 2 * view.sample_s, 2 * view.sample_s

    def at_ends(self, *pairs: int) -> list[int]:
        return [pair + stretch.end.relay.end for pair in pairs for stretch in self.view.stretches]

    @property
    def core(self) -> list[int]:
        """The unknowns of the fault itself."""
        return [KM, SOFTNESS, *self.at_ends(ARRIVAL)]

    @property
    def everything(self) -> list[int]:
        reactors = self.view.line.project.lines[self.view.line.name].reactor_mh
        behind = [LINE + 3 + end for end in (0, 1) if reactors[end]]
        return [
            *self.core,
            *self.at_ends(SHARPNESS, VOLTAGE_GAIN, CURRENT_GAIN),
            *range(LINE, LINE + 3),
            *behind,
        ]

    def _solve(self, fault_type: str, km: float, softness: float, deviation: Deviation) -> Complexes:
        fault = Fault(fault_type, ohm_of(softness, self.view.line.surge_ohm))
        return self.view.response.spectra(km, [fault], deviation)[0]

    def _invert(self, stretch: Stretch, sharpness: float, case: tuple[str, float, float, Deviation]) -> Reals:
        return self.view.waves(stretch, self._spectra(*case), case[1], case[3], sharpness)

    def modelled(self, guess: Guess, stretch: Stretch) -> Reals:
        """Return what the guess makes of a stretch, by signal and sample."""
        own = guess.values[stretch.end.relay.end :].tolist()
        case = (guess.type, guess.km, float(guess.values[SOFTNESS]), guess.deviation)
        rows = self.view.sampled(stretch, self._waves(stretch, own[SHARPNESS], case), own[ARRIVAL])
        gains = np.repeat([1 + own[VOLTAGE_GAIN], 1 + own[CURRENT_GAIN]], self.view.line.model.count)
        return rows * gains[:, None]

    def _residuals(self, guess: Guess) -> Reals:
        parts = [self._weighing(s, s.values - self.modelled(guess, s)) for s in self.view.stretches]
        return np.concatenate([*parts, (guess.values - self._expected) / self._doubt])

    def _column(self, guess: Guess, here: Reals, index: int) -> Reals:
        values = guess.values.copy()
        step = _STEP if values[index] + _STEP * self._unit[index] < self._high[index] else -_STEP
        values[index] += step * self._unit[index]
        return (self._residuals(Guess(guess.type, values)) - here) / step

    def improve(self, guess: Guess, free: Sequence[int], steps: int = 12) -> Guess:
        """Return the nearest minimum of the cost, with only the `free` unknowns changed."""
        unit, start = self._unit[free], np.clip(guess.values, self._low, self._high)
        columns: dict[int, Reals] = {}
        calls = 0

        def moved(x: Reals) -> Guess:
            values = start.copy()
            values[free] += (x - 1) * unit
            return Guess(guess.type, np.clip(values, self._low, self._high))

        def jacobian(x: Reals) -> Reals:
            nonlocal calls
            trial = moved(x)
            here = self._residuals(trial)
            # The line's own data are slow to change, and their slopes change little.
            columns.update({k: self._column(trial, here, k) for k in free if k < LINE or calls % 3 == 0})
            calls += 1
            return np.column_stack([columns[k] for k in free])

        # The solver's first step is as long as the starting vector, so that is 1 in each unit.
        bounds = tuple(1 + (limit[free] - start[free]) / unit for limit in (self._low, self._high))
        found = least_squares(
            lambda x: self._residuals(moved(x)),
            np.ones(len(free)),
            jacobian,
            bounds,
            ftol=2e-4,
            max_nfev=steps,
        )
        return replace(moved(found.x), cost=2 * float(found.cost))

    def cost(self, guess: Guess) -> float:
        return float(np.sum(self._residuals(guess) ** 2))

    def estimate(self, guess: Guess, free: Sequence[int], index: int = KM) -> tuple[float, float]:
        """Return the likeliest value of one unknown near a minimum, and its uncertainty.

        How far the line and instruments are from their data is unknown too. So the doubts are tried at several
        scales, and each scale's answer counts as far as the records bear that scale out.
        """
        here = self._residuals(guess)
        slopes = np.column_stack([self._column(guess, here, k) for k in free])[:-SIZE]
        unit, at = self._unit[free], list(free).index(index)
        offset = np.where(np.isfinite(self._doubt[free]), (guess.values - self._expected)[free] / unit, 0)
        curvature, gradient = slopes.T @ slopes, slopes.T @ here[:-SIZE]
        means, sigmas, evidence = [], [], []
        for scale in _DOUBT_SCALES:
            stiffness = (unit / self._doubt[free] / scale) ** 2 + 1e-9
            covariance = np.linalg.inv(curvature + np.diag(stiffness))
            step = -covariance @ (gradient + stiffness * offset)
            cost = 2 * gradient @ step + step @ curvature @ step + stiffness @ (offset + step) ** 2
            evidence.append((np.linalg.slogdet(covariance)[1] + np.log(stiffness).sum() - cost) / 2)
            means.append(guess.values[index] + step[at] * unit[at])
            sigmas.append(math.sqrt(covariance[at, at]) * unit[at])
        weights = softmax(evidence)
        mean = float(np.clip(weights @ means, self._low[index], self._high[index]))
        return mean, COVERAGE * math.sqrt(weights @ (np.square(sigmas) + (np.array(means) - mean) ** 2))

    def reweigh(self, guess: Guess) -> float:
        """Trust each signal no more than it fits. Return the greatest factor by which an error grew.

        An error that lasts for many samples does not average out, so it is judged by the means of blocks.
        """
        growth, count = 1.0, self.view.line.model.count
        for stretch in self.view.stretches:
            rows = weigh(stretch, stretch.values - self.modelled(guess, stretch), stretch.sigma).reshape(
                2, count, -1
            )
            size = max(rows.shape[2] // 12, 1)
            blocks = rows[..., : rows.shape[2] // size * size].reshape(2, count, -1, size).mean(axis=3)
            variance = np.maximum((rows**2).mean(axis=(1, 2)), 0.7 * size * (blocks**2).mean(axis=(1, 2)))
            sigma = stretch.sigma * np.repeat(np.sqrt(np.maximum(variance, 1)), count)
            present = np.isfinite(sigma)
            change = sigma[present] / self.sigmas[stretch][present]
            growth = max(growth, float(change.max()), float(1 / change.min()))
            self.sigmas[stretch] = sigma
        return growth

    def misfit(self, guess: Guess) -> float:
        """Return the rms of what neither the model nor noise explains, as a share of the signals, at the worst end."""
        shares = []
        for stretch in self.view.stretches:
            volts = np.repeat([1, self.view.line.surge_ohm], self.view.line.model.count) * np.isfinite(
                stretch.sigma
            )
            left = np.sum(volts**2 * ((stretch.values - self.modelled(guess, stretch)) ** 2).mean(axis=1))
            noise = np.sum((volts * stretch.noise) ** 2)
            # Both the noise's measure and this draw of it are uncertain.
            noise *= 1 + 3 * math.sqrt(1 / stretch.end.quiet + 1 / stretch.values.shape[1])
            shares.append(
                math.sqrt(max(left - noise, 0) / np.sum(volts**2 * (stretch.values**2).mean(axis=1)))
            )
        return max(shares)
