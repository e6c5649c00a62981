"""The `waveform` locator: the model's whole waveform fitted to the records, with no common clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.location.answer import NoDistanceError, Overlay
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import (
    ARRIVAL,
    KM,
    LINE,
    SHARPNESS,
    SOFTNESS,
    UNFILTERED,
    Fit,
    Guess,
    softness_of,
)
from hvdcstudio.location.search import by_cost, candidates
from hvdcstudio.location.view import View
from hvdcstudio.simulation.measuring import CUTOFF_PER_RATE
from hvdcstudio.workers.progress import Progress, part_of

FINE_SAMPLES = 640
GOOD_MISFIT, WORST_MISFIT = 0.015, 0.06
# Another valley of the cost is a possible answer unless its χ² is higher by this.
_RULED_OUT = 12
_LEAST_SHARE, _WEAK = 1e-4, 0.8
# A joint within this many uncertainties may hide the fault behind it.
_JOINT_REACH = 1.5
# The usual filter's delay, √2 / ω, in samples.
_FILTER_SAMPLES = math.sqrt(2) / (2 * math.pi * CUTOFF_PER_RATE)


@dataclass(frozen=True)
class Fitted:
    """The best fit in one view."""

    fit: Fit
    guess: Guess
    km: float
    uncertainty_km: float
    misfit: float

    def overlays(self) -> tuple[Overlay, ...]:
        """Return each end's voltage and current on the faulted pole, as far as they were recorded."""
        found = []
        for stretch in self.fit.view.stretches:
            end, fitted = stretch.end, self.fit.modelled(self.guess, stretch)
            own = end.instruments
            pole = max(own.poles, key=self.guess.type.count)
            time_ms = 1e3 * (end.seen_s + stretch.time_s - (stretch.thinning - 1) / end.rate_hz)
            for name, unit in [(f"u_{pole}", "kV")] * own.has_voltage + [(f"i_{pole}", "kA")]:
                title, row = f"{end.relay} Δ{name}", own.names.index(name)
                found.append(Overlay(title, unit, time_ms, stretch.values[row] / 1e3, fitted[row] / 1e3))
        return tuple(found)


def _distinct(guesses: Sequence[Guess], apart_km: float) -> list[Guess]:
    kept: list[Guess] = []
    for guess in guesses:
        if all(abs(guess.km - other.km) > apart_km or guess.type != other.type for other in kept):
            kept.append(guess)
    return kept


def settle(fit: Fit, guess: Guess, free: Sequence[int]) -> Guess:
    """Fit with each signal trusted as far as it turns out to fit."""
    fit.reweigh(guess)
    for _ in range(3):
        guess = fit.improve(guess, free, 9)
        if fit.reweigh(guess) < 1.3:
            break
    return Guess(guess.type, guess.values, fit.cost(guess))


def _across_joint(fit: Fit, guess: Guess, reach_km: float) -> Guess | None:
    """Return the guess at the other side of the nearest joint, if that is within reach."""
    line = fit.view.line
    joint = min(line.edges_km[1:-1].tolist(), key=lambda km: abs(km - guess.km), default=math.inf)
    if abs(joint - guess.km) > reach_km:
        return None
    return guess.changed(KM, joint + _LEAST_SHARE * line.km * (1 if guess.km <= joint else -1))


def _estimate(fit: Fit, best: Guess) -> tuple[float, float]:
    """The records may fix a place far better at one side of a joint than at the other, so both sides count."""
    km, uncertainty = fit.estimate(best, fit.everything)
    if other := _across_joint(fit, best, abs(km - best.km) + _JOINT_REACH * uncertainty):
        beyond, spread = fit.estimate(other, fit.everything)
        side = math.copysign(1, other.km - best.km)
        uncertainty = max(uncertainty, side * (beyond - km) + spread)
    return km, uncertainty


def _with_or_without_filter(fit: Fit, best: Guess) -> Guess:
    """A simulator's record has passed no anti-alias filter, and the model would make up for one by a wrong place."""
    bare = best.changed(fit.at_ends(UNFILTERED), 1).changed(fit.at_ends(SHARPNESS), 0)
    for stretch in fit.view.stretches:
        bare.values[ARRIVAL + stretch.end.relay.end] += _FILTER_SAMPLES / stretch.end.rate_hz
    starts = [bare]
    if (end := _ringing_end(fit, best.km)) is not None:
        starts.append(bare.changed(KM, end * fit.view.line.km))
    bare = by_cost([fit.improve(start, fit.core, 6) for start in starts])[0]
    return settle(fit, bare, fit.everything) if bare.cost < best.cost else best


def _ringing_end(fit: Fit, km: float) -> int | None:
    """Return the end against which a fault rings faster than half the sampling rate, if there is one."""
    ends = [stretch.end for stretch in fit.view.stretches]
    return next((e.relay.end for e in ends if 2 * e.line.time_s(e.relay.end, km) * e.rate_hz < 1), None)


def _preferring_earth(fit: Fit, best: Guess) -> Guess:
    """To one pole, another type of fault can look just like its own fault to earth, which is then the answer."""
    poles = {pole for stretch in fit.view.stretches for pole in stretch.end.instruments.poles}
    if len(poles) > 1 or best.type == (own := f"{min(poles)}g"):
        return best
    surge_ohm = fit.view.line.surge_ohm
    ohm = best.ohm(surge_ohm) / (1 if "g" in best.type else 2)
    start = Guess(own, best.values).changed(SOFTNESS, softness_of(ohm, surge_ohm))
    earthed = fit.improve(fit.improve(start, fit.core, 6), fit.everything, 9)
    return earthed if earthed.cost < best.cost + _RULED_OUT else best


def _fit_span(ends: Sequence[End], span_s: float, progress: Progress) -> Fitted:
    starts = candidates(ends, span_s, part_of(progress, 0, 2))
    fit = Fit(View(ends, span_s, FINE_SAMPLES))
    line = fit.view.line
    apart_km = min(2e-4 * line.km, line.speed * fit.view.sample_s / 100)
    starts = by_cost([Guess(g.type, g.values, fit.cost(g)) for g in _distinct(starts, apart_km)])
    starts = [start for start in starts[:5] if start.cost < 5 * starts[0].cost]
    polished = _distinct(by_cost([fit.improve(start, fit.core, 6) for start in starts]), apart_km)
    progress(0.7)
    best = _preferring_earth(fit, _with_or_without_filter(fit, settle(fit, polished[0], fit.everything)))
    km, uncertainty = _estimate(fit, best)
    rivals = []
    for rival in polished[1:4]:
        if rival.cost < 1.5 * polished[0].cost and abs(rival.km - best.km) > uncertainty:
            shared = np.concatenate([rival.values[:LINE], best.values[LINE:]])
            rivals.append(fit.improve(Guess(rival.type, shared), fit.without_losses, 6))
    if rivals and by_cost(rivals)[0].cost < best.cost:
        rivals, best = [*rivals, best], settle(fit, by_cost(rivals)[0], fit.everything)
        km, uncertainty = _estimate(fit, best)
    spread = [abs(rival.km - km) for rival in rivals if fit.cost(rival) < best.cost + _RULED_OUT]
    uncertainty += max(spread, default=0) + _LEAST_SHARE * line.km
    # Such ringing shows only by aliases, which depend on a filter's exact form. So the end itself is not ruled out.
    if (end := _ringing_end(fit, km)) is not None:
        uncertainty = max(uncertainty, line.from_end(end, km) + _LEAST_SHARE * line.km)
    return Fitted(fit, best, km, uncertainty, fit.misfit(best))


def fit_waveform(ends: Sequence[End], progress: Progress) -> Fitted:
    """Return the best fit, or say that no fault on the line explains the records.

    The model has no breakers and no blocking, so where the whole stretch fits badly, less of it is tried.
    """
    line, whole_s = ends[0].line, max(end.after_s for end in ends)
    unswitched_s = max(1e-3 * line.table.breaker_ms, 1e-3)
    spans = [whole_s, *(s for s in (unswitched_s, unswitched_s / 2.5)[: len(ends)] if s < 0.8 * whole_s)]
    tried = []
    for index, span_s in enumerate(spans):
        if index and span_s * min(end.rate_hz for end in ends) < 12:
            break
        fitted = _fit_span(ends, span_s, part_of(progress, min(index, 0.99), 1 + index))
        # To one end, a distant fault behind reactors begins like a weak one on the line.
        softness = softness_of(fitted.guess.ohm(line.surge_ohm), line.segment_at(fitted.km).surge_ohm)
        if index and len(ends) == 1 and softness > _WEAK:
            break
        tried.append(fitted)
        if fitted.misfit < GOOD_MISFIT:
            break
    if usable := [fitted for fitted in tried if fitted.misfit < WORST_MISFIT]:
        return min(usable, key=lambda fitted: (fitted.misfit > GOOD_MISFIT, fitted.uncertainty_km))
    raise NoDistanceError(
        f"The fit is poor: no fault on {line.name} explains the record, and the best leaves "
        f"{100 * min(fitted.misfit for fitted in tried):.0f} % of it. The fault is elsewhere, or the "
        "channels' scale and polarity or the project's line and reactors are not as recorded."
    )
