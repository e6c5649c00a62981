"""The `tau-curve` locator: the distance at which the model's first wave has the measured A₀, τ₀ and Td.

It looks at each end's first wave alone, up to its peak, which is where the fault's echo arrives.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hvdcstudio.location.answer import Estimate, NoDistanceError, Overlay
from hvdcstudio.location.case import Case
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import ARRIVAL, LINE, SHARPNESS, Fit, Guess, softness_of
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.rise import AFTER_PEAK_S, Rise, fit_rise
from hvdcstudio.location.synthetic_records import SyntheticRecords
from hvdcstudio.location.view import Stretch, View
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.peaks import peaks

_NEAR = np.geomspace(0.004, 0.09, 14)
_SHARES = np.concatenate([_NEAR, np.linspace(0.12, 0.88, 13), 1 - _NEAR[::-1]])
_FEWEST, _SAMPLES = 8, 1200
# Of the wave's height: how far a front's shape is trusted in a clean record.
_SHAPE_FLOOR = 0.002
_GOOD_MISFIT, _WORST_MISFIT = 0.015, 0.04


def _window_s(line: KnownLine, end: End, km: float) -> float:
    return max(
        2 * line.time_s(end.relay.end, km) + AFTER_PEAK_S + end.instruments.rise_s, _FEWEST / end.rate_hz
    )


class _Front(NamedTuple):
    """An exponential, fitted to the samples of a first wave. Time counts from the end's `seen`."""

    rise: Rise
    time_s: Reals
    wave: Reals

    def basis(self) -> Reals:
        """Return orthonormal columns that span the exponential's derivatives.

        A real front starts sooner and ends later than one exponential, so a quicker and a slower one join them.
        Near an end the echoes leave no exponential at all, and only the wave's own slope then holds its delay.
        """
        others = [self.rise._replace(tau_s=self.rise.tau_s * k).slopes(self.time_s)[:, 1] for k in (0.25, 4)]
        return np.linalg.qr(
            np.column_stack([self.rise.slopes(self.time_s), *others, np.gradient(self.wave)])
        )[0]


def _front(end: End, time_s: Reals, wave: Reals, km: float) -> _Front:
    lag_s = end.lag_s(km)
    kept = time_s <= _window_s(end.line, end, km) - lag_s / 4
    kept[:_FEWEST] = True
    rise = fit_rise(time_s[kept] + lag_s / 4, wave[kept], with_delay=True)
    return _Front(rise._replace(delay_s=rise.delay_s - lag_s / 4), time_s[kept], wave[kept])


def _own_front(end: End, km: float) -> _Front:
    first = max(end.seen - end.lag_samples, 0)
    return _front(end, end.time_s[first:], end.arriving[first:], km)


def _along_curve(stage: SyntheticRecords, ends: Sequence[End], fault_type: str) -> list[Guess]:
    """Return the places where the model's first waves come nearest to the measured ones, the nearest first."""
    line, guesses = stage.line, []
    for km in (_SHARES * line.km).tolist():
        arrivals = [-end.lag_s(km) / 4 for end in ends]
        fault = stage.likeliest_fault(km, fault_type, [_window_s(line, end, km) for end in ends])
        [modelled] = stage.ends(km, [fault], line.expected, arrivals)
        values = Guess.of(line, fault_type, [km, softness_of(fault.ohm, line.surge_ohm)]).values
        cost = 0.0
        for end, model, arrival in zip(ends, modelled, arrivals, strict=True):
            measured, expected = _own_front(end, km), _own_front(model, km)
            shift = float(np.clip(measured.rise.delay_s - expected.rise.delay_s, arrival, -arrival))
            values[ARRIVAL + end.relay.end] = arrival + shift
            after = measured.time_s >= arrival
            missed = (measured.wave - np.interp(measured.time_s - shift, expected.time_s, expected.wave))[
                after
            ]
            cost += float(np.mean(missed**2))
        guesses.append(Guess(fault_type, values, cost))
    return [guesses[k] for k in peaks(-np.array([guess.cost for guess in guesses]))]


def _starts(case: Case, span_s: float) -> Iterator[Guess]:
    """Near an end the curve has several branches. The whole waveform tells which, where it fits."""
    if fitted := case.fitted_if_good:
        yield Guess.of(case.line, fitted.guess.type, fitted.guess.values[:SHARPNESS])
    yield from _along_curve(SyntheticRecords(case.ends, span_s), case.ends, case.fault_type)[:3]


def _match(view: View, guess: Guess) -> tuple[Fit, Guess, list[int], dict[Stretch, _Front]]:
    """Move the model until its exponentials are the measured ones.

    Two waves have the same best exponential when their difference has no part along that exponential's
    derivatives. So those parts are the residuals, and no trial needs a fit of its own.
    """
    fronts = {s: _front(s.end, s.time_s, s.end.wave(s.values), guess.km) for s in view.stretches}
    bases = {s: front.basis() for s, front in fronts.items()}

    def weighing(stretch: Stretch, differences: Reals) -> Reals:
        end, basis = stretch.end, bases[stretch]
        noise = math.hypot(
            end.wave_noise / math.sqrt(stretch.thinning), _SHAPE_FLOOR * fronts[stretch].wave.max()
        )
        return basis.T @ end.wave(differences)[: len(basis)] / noise

    fit = Fit(view, weighing)
    free = [*fit.core, *fit.sensor_gains, LINE + 1, LINE + 2]
    return fit, fit.improve(guess, free, 15), free, fronts


def _left_over(fit: Fit, guess: Guess, fronts: dict[Stretch, _Front]) -> float:
    """Return the mean square of the first waves that neither the model nor noise explains, over their height's."""
    shares = []
    for stretch, front in fronts.items():
        end = stretch.end
        missed = end.wave(stretch.values - fit.modelled(guess, stretch))[: len(front.wave)]
        noise = end.wave_noise**2 / stretch.thinning * (1 + 3 / math.sqrt(min(len(missed), end.quiet)))
        shares.append((np.mean(missed**2) - noise) / end.wave(stretch.values).max() ** 2)
    return float(max(shares))


def locate(case: Case) -> Estimate:
    """The curve gives a first distance. The fault's resistance bends it, so the match is then made exactly."""
    case.require_one_type("a front's rise no longer tells how far it came")
    case.require_voltages()
    line, ends = case.line, case.ends
    span_s = 2.2 * line.travel_s + 2 * AFTER_PEAK_S + _FEWEST / min(end.rate_hz for end in ends)
    view, matches = View(ends, span_s, _SAMPLES), []
    for guess in _starts(case, span_s):
        for _ in range(3):  # the windows follow the distance
            fit, guess, free, fronts = _match(view, guess)
        matches.append((_left_over(fit, guess, fronts), fit, guess, fronts))
        if matches[-1][0] < _GOOD_MISFIT**2:
            break
    missed, fit, guess, fronts = min(matches, key=lambda match: match[0])
    if missed > _WORST_MISFIT**2:
        raise NoDistanceError(
            f"The fit is poor: the first waves differ by {100 * math.sqrt(missed):.0f} % from those of any fault on "
            f"{line.name}. Use the waveform locator."
        )
    km, uncertainty = fit.estimate(guess, free)
    uncertainty = math.hypot(uncertainty, line.speed * view.sample_s / 4)
    overlays = []
    for stretch, (rise, time_s, wave) in fronts.items():
        end = stretch.end
        title = f"{end.relay} arriving wave: τ₀ = {1e6 * rise.tau_s:.3g} µs"
        overlays.append(Overlay(title, "kV", 1e3 * (end.seen_s + time_s), wave / 1e3, rise.at(time_s) / 1e3))
    details: dict[str, object] = {
        "tau0_us": {str(stretch.end.relay): 1e6 * front.rise.tau_s for stretch, front in fronts.items()},
        "ohm": guess.ohm(line.surge_ohm),
    }
    return Estimate(km, uncertainty, guess.type, details, tuple(overlays))
