"""Searching a whole line for the places from which a fit can start. The cost has many local minima."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.location.ends import End
from hvdcstudio.location.fitting import SOFTNESS, Fit, Guess, ohm_of, softness_of
from hvdcstudio.location.line import KnownLine, Segment
from hvdcstudio.location.view import View
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.peaks import peaks
from hvdcstudio.simulation.fault import Fault, fault_types
from hvdcstudio.workers.progress import Progress

_SOFTNESSES = (0.0, 0.2, 0.45, 0.7, 0.9)
_ROUGH_SAMPLES, _SCAN_SAMPLES, _LAGS = 40, 110, 10
_ROUGH_PLACES, _FEWEST_IN_SEGMENT = 25, 5
# A joint lets a part of each wave through, so ringing against it dies within about this many round trips.
_JOINT_ECHOES = 12


def scan(view: View, places: Reals, cases: Sequence[tuple[str, float]]) -> list[list[Guess]]:
    """Return a guess for each place and each type and softness, with the arrivals that suit it best."""
    line, table = view.line, []
    faults = [Fault(name, ohm_of(softness, line.surge_ohm)) for name, softness in cases]
    for km in places.tolist():
        spectra = view.response.spectra(km, faults, line.expected)
        costs, arrivals = np.zeros(len(cases)), np.zeros((len(cases), 2))
        for stretch in view.stretches:
            end = stretch.end
            times = -np.linspace(0, end.lag_s(km), _LAGS)
            steps = np.rint(view.positions(stretch, times[:, None])).astype(int)
            waves = view.waves(stretch, spectra, km, line.expected) / stretch.sigma[:, None]
            misses = waves[..., steps] - (stretch.values / stretch.sigma[:, None])[:, None]
            own = np.einsum("csln,csln->cl", misses, misses)
            costs += own.min(axis=1)
            arrivals[:, end.relay.end] = times[own.argmin(axis=1)]
        table.append(
            [
                Guess.of(line, name, [km, softness, *times], cost)
                for (name, softness), times, cost in zip(cases, arrivals, costs.tolist(), strict=True)
            ]
        )
    return table


def _dips(guesses: Sequence[Guess], count: int) -> list[Guess]:
    """Return the lowest local minima among guesses that are in order along the line."""
    return [guesses[k] for k in peaks(-np.array([guess.cost for guess in guesses]))[:count]]


def by_cost(guesses: Sequence[Guess]) -> list[Guess]:
    return sorted(guesses, key=lambda guess: guess.cost)


def _rough(ends: Sequence[End], span_s: float) -> list[Guess]:
    """Return the likeliest types and neighbourhoods, from records so smoothed that they no longer ring."""
    view = View(ends, span_s, _ROUGH_SAMPLES)
    line, fit = view.line, Fit(view)
    # Faults of both poles to earth or return launch the waves of one between the poles.
    types = [name for name in fault_types(line.project) if len(name) == 2]
    starts, in_segments = list[Guess](), list[Guess]()
    for segment in line.segments:
        count = max(round(_ROUGH_PLACES * segment.km / segment.speed / line.travel_s), _FEWEST_IN_SEGMENT)
        places = segment.start_km + segment.km * np.sin(np.linspace(0.05, np.pi / 2 - 0.05, count)) ** 2
        softnesses = [softness_of(ohm_of(own, segment.surge_ohm), line.surge_ohm) for own in _SOFTNESSES]
        table = scan(view, places, [(name, softness) for name in types for softness in softnesses])
        dips = [
            dip
            for name in types
            for dip in _dips([by_cost([g for g in row if g.type == name])[0] for row in table], 3)
        ]
        starts, in_segments = starts + dips, in_segments + by_cost(dips)[:1]
    chosen = dict.fromkeys(by_cost(starts)[:4] + by_cost(in_segments)[:4])
    return by_cost([fit.improve(start, fit.core, 8) for start in chosen])


def _ringing_distances(view: View, segment: Segment, low_km: float, high_km: float, is_joint: bool) -> Reals:
    """Return distances from a segment's edge, so close that one's ringing is within a quarter period of the next's.

    The stretch between fault and edge rings at v / 4l, so the steps are even in 1 / l. Ringing above the
    sampling rate is not seen.
    """
    reach, nearest = segment.speed * view.span_s, segment.speed * view.sample_s / 5
    km, places = max(low_km, 0), []
    while km < min(high_km, segment.km / 2):
        places.append(km)
        step = max(km * km / reach, is_joint * km / (2 * _JOINT_ECHOES))
        km += nearest / 6 if km < nearest else min(step, view.line.km / 80)
    return np.array(places)


def _close_scan(view: View, around: Guess, reach_km: float, count: int) -> list[Guess]:
    line, places = view.line, [around.km]
    for segment in line.segments:
        for edge, inwards in ((segment.start_km, 1), (segment.stop_km, -1)):
            away = inwards * (around.km - edge)
            distances = _ringing_distances(
                view, segment, away - reach_km, away + reach_km, 0 < edge < line.km
            )
            places += (edge + inwards * distances).tolist()
    table = scan(view, np.unique(places), [(around.type, float(around.values[SOFTNESS]))])
    fit = Fit(view)
    return by_cost([fit.improve(dip, fit.core, 8) for dip in _dips([row[0] for row in table], count)])


def _rings_unseen(line: KnownLine, km: float, sample_s: float) -> bool:
    """Tell whether a place is so near an end or a joint that it rings too fast for these samples."""
    return bool(np.abs(line.edges_s() - line.time_s(0, km)).min() < 2 * sample_s)


def candidates(ends: Sequence[End], span_s: float, progress: Progress) -> list[Guess]:
    """Return guesses of which one should lie in the cost's deepest valley."""
    line, rough = ends[0].line, _rough(ends, span_s)
    progress(0.4)
    view = View(ends, span_s, _SCAN_SAMPLES)
    fit = Fit(view)
    found = [fit.improve(guess, fit.core, 8) for guess in rough if guess.cost < 3 * rough[0].cost + 30]
    found = by_cost(found + _close_scan(view, by_cost(found)[0], 0.06 * line.km, 4))
    progress(0.7)
    # Where the fault rings too fast for that view, look at less of the record, in more detail.
    best, native_s = found[0], 1 / max(end.rate_hz for end in ends)
    while view.sample_s > 1.01 * native_s and _rings_unseen(line, best.km, view.sample_s):
        reach_km, wide = 1.5 * line.speed * view.sample_s, view
        view = View(ends, _SCAN_SAMPLES * max(view.sample_s / 4, native_s), _SCAN_SAMPLES)
        if view.sample_s >= wide.sample_s:
            break
        close = _close_scan(view, best, reach_km, 3)
        best, found = close[0], close + found
    return found
