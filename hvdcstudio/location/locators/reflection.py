"""The `single-ended-reflection` locator: the time that a wave takes from one end to the fault and back.

What leaves an end comes back from the fault inverted and blurred. So for each distance the leaving wave is
sent there and back through the line's model, and compared with what arrived. An echo from the far end
mimics one from the fault, so the peaks of that comparison are ranked.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hvdcstudio.lines.model import LineModel
from hvdcstudio.location.answer import COVERAGE, Estimate, NoDistanceError, Overlay
from hvdcstudio.location.case import Case
from hvdcstudio.location.deviation import Deviation, with_resistivities
from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import ARRIVAL
from hvdcstudio.location.lattice import round_trip_distance
from hvdcstudio.location.synthetic_records import SyntheticRecords, noisy
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.numerics.peaks import peaks, vertex
from hvdcstudio.simulation.fault import Fault

_MOST_SAMPLES, _CANDIDATES, _DRAWS = 700, 5, 16
_LEAST_LIKENESS = 0.2


@dataclass(frozen=True)
class Candidate:
    """`score` is the share of the later arrivals' energy that an echo from `km` away explains."""

    km: float
    score: float
    end: End


class _Echoes:
    """Compares one end's waves at a set of distances from it."""

    def __init__(self, end: End) -> None:
        line = end.line
        self.first = max(end.seen - end.lag_samples, 0)
        span_s = min(2 * line.travel_s + 3 * end.lag_s(), end.after_s)
        self.stop = end.seen + int(span_s * end.rate_hz) + 1
        self.thinning = math.ceil((self.stop - self.first) / _MOST_SAMPLES)
        step_s, self.count = self.thinning / end.rate_hz, (self.stop - self.first) // self.thinning
        self.inversion = Inversion(step_s, self.count)
        s, [model], [expected] = self.inversion.s, line.models, line.expected.types
        real = with_resistivities(model.line_type, math.exp(expected.cores), math.exp(expected.returns))
        gamma = LineModel(real, line.count).modes(s)["line"].gamma
        round_trips = step_s * np.arange(1.5, min(2.02 * line.travel_s, span_s) / step_s, 0.5)
        self.km = round_trip_distance(line.km, line.travel_s, 1) * round_trips
        # Slopes over a front's own rise time: sharper ones would be mostly noise, and blunter ones mostly drift.
        widths = np.array([max(line.blur_s(end.relay.end, 3 * km) / 5, step_s / 2) for km in self.km])[
            :, None
        ]
        self._slope: Complexes = s * np.exp((widths * s) ** 2 / 2) * self.inversion.window
        self._there_and_back = np.exp(-2e3 * self.km[:, None] * gamma / math.exp(expected.speed))
        # The first wave is no echo, so each comparison begins part of the way to the echo's time.
        arrival = (end.seen - self.first) / self.thinning
        self._late = np.arange(self.count) > arrival + 0.7 * round_trips[:, None] / step_s
        self._late &= np.arange(self.count) < self.count - 3 * widths / step_s

    def _spectrum(self, wave: Reals) -> Complexes:
        kept = (
            wave[self.first : self.first + self.count * self.thinning].reshape(-1, self.thinning).mean(axis=1)
        )
        return self.inversion.transform(kept)

    def curves(self, end: End, rows: slice = slice(None)) -> tuple[Reals, Reals]:
        """Return the arriving wave's slope, and that of a full echo, by distance and sample."""
        slope = self._slope[rows]
        arrived = self.inversion.invert(slope * self._spectrum(end.arriving))
        echo = self.inversion.invert(-slope * self._there_and_back[rows] * self._spectrum(end.leaving))
        return arrived * self._late[rows], echo * self._late[rows]

    def scores(self, end: End, rows: slice = slice(None)) -> Reals:
        arrived, echo = self.curves(end, rows)
        energies = np.sum(arrived**2, axis=1) * np.sum(echo**2, axis=1)
        return np.sum(arrived * echo, axis=1) / np.sqrt(energies + 1e-300)

    def distance(self, scores: Reals, index: int, offset: int = 0) -> float:
        return float(np.interp(offset + vertex(scores, index), np.arange(len(self.km)), self.km))

    def nearest_peak(self, end: End, km: float) -> float:
        """Return the distance of the highest peak near `km`."""
        index = int(np.abs(self.km - km).argmin())
        reach = 4 + len(self.km) // 25 if index > len(self.km) // 10 else 2 + index // 4
        rows = slice(max(index - reach, 0), index + reach + 1)
        scores = self.scores(end, rows)
        return self.distance(scores, int(scores.argmax()), rows.start)


def _refined(case: Case, own: _Echoes, best: Candidate) -> Estimate:
    """Other echoes pull a peak aside. The same search in modelled waves measures that, and takes it out."""
    line, fitted, end = case.line, case.fitted, best.end
    stage = SyntheticRecords([end], (own.stop - end.seen + 4) / end.rate_hz)
    fault = Fault(fitted.guess.type, fitted.guess.ohm(line.surge_ohm))
    arrival = [float(fitted.guess.values[ARRIVAL + end.relay.end])]

    def modelled(away_km: float, deviation: Deviation = line.expected) -> End:
        km = line.from_end(end.relay.end, float(np.clip(away_km, 0, line.km)))
        return stage.ends(km, [fault], deviation, arrival)[0][0]

    away = best.km
    for _ in range(3):
        away += (step := best.km - own.nearest_peak(modelled(away), best.km))
    clean, random = modelled(away), np.random.default_rng(0)
    centre = own.nearest_peak(clean, best.km)
    draws = np.array([own.nearest_peak(noisy(clean, random), best.km) for _ in range(_DRAWS)])
    sigmas = (
        1.2 * math.sqrt(np.mean((draws - centre) ** 2)),
        line.doubt.types[0].speed * away,
        own.nearest_peak(modelled(away, stage.lossier), best.km) - centre,
        line.speed * 0.04 / end.rate_hz + abs(step) + abs(away - best.km) / 4,
    )
    km = line.from_end(end.relay.end, float(np.clip(away, 0, line.km)))

    index = int(np.abs(own.km - best.km).argmin())
    arrived, echo = (curve[0] / 1e9 for curve in own.curves(end, slice(index, index + 1)))
    time_ms = 1e3 * (end.seen_s + end.time_s[own.first :: own.thinning][: own.count])
    title = f"{end.relay} slope of the arriving wave after the first"
    overlay = Overlay(title, "kV/µs", time_ms, arrived, echo * (arrived @ echo) / (echo @ echo))
    details: dict[str, object] = {"end": str(end.relay), "round_trip_us": 2e6 * away / line.speed}
    return Estimate(km, COVERAGE * math.hypot(*sigmas), fitted.guess.type, details, (overlay,))


def locate(case: Case) -> Estimate:
    """Return the best candidate that the whole waveform does not contradict."""
    case.require_one_type("a joint echoes as a fault does")
    case.require_voltages()
    line, fitted = case.line, case.fitted
    echoes, ranked = {end: _Echoes(end) for end in case.ends}, []
    for end, own in echoes.items():
        scores = own.scores(end) if len(own.km) else np.zeros(0)
        found = [k for k in peaks(scores)[:_CANDIDATES] if scores[k] > _LEAST_LIKENESS and k > 0]
        ranked += [Candidate(own.distance(scores, k), float(scores[k]) ** 2, end) for k in found]
    ranked.sort(key=lambda candidate: -candidate.score)
    places = [line.from_end(candidate.end.relay.end, candidate.km) for candidate in ranked]
    for candidate, km in zip(ranked, places, strict=True):
        if abs(km - fitted.km) < 0.05 * line.km + line.speed / candidate.end.rate_hz + fitted.uncertainty_km:
            estimate = _refined(case, echoes[candidate.end], candidate)
            apart_km = abs(estimate.km - fitted.km)
            if apart_km < estimate.uncertainty_km + fitted.uncertainty_km < 0.2 * line.km:
                estimate.details["candidates"] = [
                    {"end": str(c.end.relay), "distance_km": km, "score": c.score, "chosen": c is candidate}
                    for c, km in zip(ranked, places, strict=True)
                ]
                # A weak echo can be pulled far aside, so the answer must not rule out the waveform's place.
                return replace(
                    estimate, uncertainty_km=max(estimate.uncertainty_km, apart_km + fitted.uncertainty_km)
                )
    raise NoDistanceError(
        "No echo from the fault stands out from the noise and the far end's echoes. The fault is too near the "
        "end for this rate, or reflects too little. Use the waveform locator."
    )
