"""The `waveform` locator: the model's whole waveform fitted to the records, with no common clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.location.answer import NoDistanceError, Overlay
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import LINE, SOFTNESS, Fit, Guess
from hvdcstudio.location.search import by_cost, candidates
from hvdcstudio.location.view import View
from hvdcstudio.workers.progress import Progress, part_of

FINE_SAMPLES = 640
GOOD_MISFIT, WORST_MISFIT = 0.015, 0.06
# Another valley of the cost is a possible answer unless its χ² is higher by this.
_RULED_OUT = 12
_LEAST_SHARE, _WEAK = 1e-4, 0.8


@dataclass(frozen=True)
class Fitted:
    """The best fit in one view."""

    fit: Fit
    guess: Guess
    km: float
    uncertainty_km: float
    misfit: float

    def overlays(self) -> tuple[Overlay, ...]:
        """Return each end's voltage and current on the faulted pole."""
        found, conductors = [], self.fit.view.line.project.conductors
        pole = conductors.index("p" if "p" in self.guess.type else "n")
        for stretch in self.fit.view.stretches:
            end, fitted = stretch.end, self.fit.modelled(self.guess, stretch)
            time_ms = 1e3 * (end.seen_s + stretch.time_s - (stretch.thinning - 1) / end.rate_hz)
            for row, quantity, unit in ((pole, "u", "kV"), (len(conductors) + pole, "i", "kA")):
                title = f"{end.relay} Δ{quantity}_{conductors[pole]}"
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


def _fit_span(ends: Sequence[End], span_s: float, progress: Progress) -> Fitted:
    starts = candidates(ends, span_s, part_of(progress, 0, 2))
    fit = Fit(View(ends, span_s, FINE_SAMPLES))
    line = fit.view.line
    apart_km = min(2e-4 * line.km, line.speed * fit.view.sample_s / 100)
    starts = by_cost([Guess(g.type, g.values, fit.cost(g)) for g in _distinct(starts, apart_km)])
    starts = [start for start in starts[:5] if start.cost < 5 * starts[0].cost]
    polished = _distinct(by_cost([fit.improve(start, fit.core, 6) for start in starts]), apart_km)
    progress(0.7)
    best = settle(fit, polished[0], fit.everything)
    km, uncertainty = fit.estimate(best, fit.everything)
    rivals = []
    for rival in polished[1:4]:
        if rival.cost < 1.5 * polished[0].cost and abs(rival.km - best.km) > uncertainty:
            shared = np.concatenate([rival.values[:LINE], best.values[LINE:]])
            rivals.append(fit.improve(Guess(rival.type, shared), [k for k in fit.everything if k <= LINE], 6))
    if rivals and by_cost(rivals)[0].cost < best.cost:
        rivals, best = [*rivals, best], settle(fit, by_cost(rivals)[0], fit.everything)
        km, uncertainty = fit.estimate(best, fit.everything)
    spread = [abs(rival.km - km) for rival in rivals if fit.cost(rival) < best.cost + _RULED_OUT]
    uncertainty += max(spread, default=0) + _LEAST_SHARE * line.km
    return Fitted(fit, best, km, uncertainty, fit.misfit(best))


def fit_waveform(ends: Sequence[End], progress: Progress) -> Fitted:
    """Return the best fit, or say that no fault on the line explains the records.

    The model has no breakers and no blocking, so where the whole stretch fits badly, less of it is tried.
    """
    line, whole_s = ends[0].line, max(end.after_s for end in ends)
    unswitched_s = max(1e-3 * line.project.lines[line.name].breaker_ms, 1e-3)
    spans = [whole_s, *(s for s in (unswitched_s, unswitched_s / 2.5)[: len(ends)] if s < 0.8 * whole_s)]
    tried = []
    for index, span_s in enumerate(spans):
        if index and span_s * min(end.rate_hz for end in ends) < 12:
            break
        fitted = _fit_span(ends, span_s, part_of(progress, min(index, 0.99), 1 + index))
        # To one end, a distant fault behind reactors begins like a weak one on the line.
        if index and len(ends) == 1 and fitted.guess.values[SOFTNESS] > _WEAK:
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
