"""Fitting a fault's modelled waves to a view of the records, by least squares with priors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import softmax

from hvdcstudio.location.answer import COVERAGE
from hvdcstudio.location.deviation import PER_TYPE, Deviation
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.view import Stretch, View
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.simulation.fault import Fault

# Where each unknown stands in a vector. Those in pairs are of the `from` end, then the `to` end. Each of an end's
# six rows at most has a pair of sensor gains, and the values of the line's `Deviation` come last.
KM, SOFTNESS = 0, 1
ARRIVAL, SHARPNESS, UNFILTERED, VOLTAGE_GAIN, CURRENT_GAIN, SENSOR_GAIN, LINE = 2, 4, 6, 8, 10, 12, 24
_GAIN_DOUBT, _FILTER_DOUBT, _SOFTEST, _STEP = 0.02, 0.3, 0.998, 1e-3
# `UNFILTERED` is 1 for a record that passed no filter, as a simulator's does. That choice costs a χ² of 4.
_UNFILTERED_DOUBT = 0.5
# The doubt of a gain that is taken as exact.
_NO_DOUBT = 1e-9
_DOUBT_SCALES = (0.05, 0.15, 0.4, 1, 2)

# Turns an end's differences, by signal and sample, into residuals of unit variance.
Weighing = Callable[[Stretch, Reals], Reals]


@dataclass(frozen=True, eq=False)
class Guess:
    """A fault's type and the unknowns. Its softness is R / (R + Zc), on which its waves depend about linearly."""

    type: str
    values: Reals
    cost: float = math.inf

    @classmethod
    def of(
        cls, line: KnownLine, fault_type: str, first: Sequence[float] | Reals, cost: float = math.inf
    ) -> "Guess":
        """Return a guess with its first unknowns given, and the others as they are expected."""
        return cls(
            fault_type, np.concatenate([first, np.zeros(LINE - len(first)), line.expected.values]), cost
        )

    def changed(self, index: int | list[int], value: float) -> "Guess":
        values = self.values.copy()
        values[index] = value
        return Guess(self.type, values)

    @property
    def km(self) -> float:
        return float(self.values[KM])

    @property
    def deviation(self) -> Deviation:
        return Deviation.of(self.values[LINE:].tolist())

    def ohm(self, surge_ohm: float) -> float:
        return ohm_of(float(self.values[SOFTNESS]), surge_ohm)


def ohm_of(softness: float, surge_ohm: float) -> float:
    return surge_ohm * softness / (1 - softness)


def softness_of(ohm: float, surge_ohm: float) -> float:
    return ohm / (ohm + surge_ohm)


def _sensor_doubts(view: View) -> Reals:
    """A sensor's gain may be anywhere within its accuracy, so its standard deviation is that over √3."""
    doubts = np.full(LINE - SENSOR_GAIN, _NO_DOUBT)
    for stretch in view.stretches:
        for row, sensor in enumerate(stretch.end.instruments.sensors):
            if sensor.accuracy_percent and np.isfinite(stretch.sigma[row]):
                doubts[2 * row + stretch.end.relay.end] = sensor.accuracy_percent / 100 / math.sqrt(3)
    return doubts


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
        self._expected = Guess.of(line, "", []).values
        instruments = (
            [_FILTER_DOUBT] * 2 + [_UNFILTERED_DOUBT] * 2 + [_GAIN_DOUBT] * 4 + [*_sensor_doubts(view)]
        )
        self._doubt = np.array([np.inf] * SHARPNESS + instruments + (doubt or line.doubt).values)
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
    def sensor_gains(self) -> list[int]:
        """The gains of the sensors that have a stated accuracy."""
        return [k for k in range(SENSOR_GAIN, LINE) if self._doubt[k] > _NO_DOUBT]

    @property
    def everything(self) -> list[int]:
        line = self.view.line
        behind, present = LINE + PER_TYPE * len(line.types), []
        for reactor_mh, name in zip(line.table.reactor_mh, line.table.stations, strict=True):
            # A converter's inductance matters where it rings with a bus capacitor. Else the reactors' doubt covers it.
            station = line.project.stations[name]
            present += [reactor_mh, station.converter and station.bus_uf, station.bus_uf]
        return [
            *self.core,
            *self.at_ends(SHARPNESS, VOLTAGE_GAIN, CURRENT_GAIN),
            *self.sensor_gains,
            *range(LINE, behind),
            *(k for k, size in enumerate(present, behind) if size),
        ]

    @property
    def without_losses(self) -> list[int]:
        """All unknowns but the resistivities and the stations' equipment."""
        speeds = range(LINE, LINE + PER_TYPE * len(self.view.line.types), PER_TYPE)
        return [k for k in self.everything if k < LINE or k in speeds]

    def _solve(self, fault_type: str, km: float, softness: float, deviation: Deviation) -> Complexes:
        fault = Fault(fault_type, ohm_of(softness, self.view.line.surge_ohm))
        return self.view.response.spectra(km, [fault], deviation)[0]

    def _invert(
        self, stretch: Stretch, sharpness: float | None, case: tuple[str, float, float, Deviation]
    ) -> Reals:
        return self.view.waves(stretch, self._spectra(*case), case[1], case[3], sharpness)

    def modelled(self, guess: Guess, stretch: Stretch) -> Reals:
        """Return what the guess makes of a stretch, by signal and sample."""
        own = guess.values[stretch.end.relay.end :].tolist()
        case = (guess.type, guess.km, float(guess.values[SOFTNESS]), guess.deviation)
        sharpness = None if own[UNFILTERED] else own[SHARPNESS]
        rows = self.view.sampled(stretch, self._waves(stretch, sharpness, case), own[ARRIVAL])
        gains = np.repeat([1 + own[VOLTAGE_GAIN], 1 + own[CURRENT_GAIN]], self.view.line.count)
        return rows * (gains + own[SENSOR_GAIN::2][: len(gains)])[:, None]

    def _residuals(self, guess: Guess) -> Reals:
        parts = [self._weighing(s, s.values - self.modelled(guess, s)) for s in self.view.stretches]
        return np.concatenate([*parts, (guess.values - self._expected) / self._doubt])

    def _column(self, guess: Guess, here: Reals, index: int) -> Reals:
        values = guess.values.copy()
        # The slope along the line changes at a joint, so it is taken within the fault's own segment.
        highest = self.view.line.segment_at(guess.km).stop_km if index == KM else self._high[index]
        step = _STEP if values[index] + _STEP * self._unit[index] < highest else -_STEP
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
        scales, and each scale's answer counts as far as the records bear that scale out. A sensor's stated
        accuracy is not scaled.
        """
        here = self._residuals(guess)
        slopes = np.column_stack([self._column(guess, here, k) for k in free])[: -len(guess.values)]
        unit, at = self._unit[free], list(free).index(index)
        offset = np.where(np.isfinite(self._doubt[free]), (guess.values - self._expected)[free] / unit, 0)
        curvature, gradient = slopes.T @ slopes, slopes.T @ here[: -len(guess.values)]
        means, sigmas, evidence = [], [], []
        is_stated = np.isin(free, range(SENSOR_GAIN, LINE))
        for scale in _DOUBT_SCALES:
            stiffness = (unit / self._doubt[free] / np.where(is_stated, 1, scale)) ** 2 + 1e-9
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
        growth, count = 1.0, self.view.line.count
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
            volts = np.repeat([1, stretch.end.instruments.surge_ohm], self.view.line.count) * np.isfinite(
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
