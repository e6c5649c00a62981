"""Looking around the smallest margins for a worse case than the sweep met."""

from collections.abc import Iterator

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.verification.plan import DRAWS, Job
from hvdcstudio.verification.statistics import SweepStatistics

# Each round looks within this share of a line's length of the worst case so far.
SPREADS = (0.08, 0.03, 0.01)
_PLACES, _CASES = 2, 4 * DRAWS


def search_jobs(statistics: SweepStatistics, seed: int, round_number: int) -> Iterator[Job]:
    """Yield jobs near each criterion's worst outside case and weakest case on the line."""
    worst = [
        case
        for tested, ends in zip(statistics.under_test, statistics.scores, strict=True)
        if not tested.only_compared
        for score in ends
        for margin in score.margins
        for case in (margin.outside_case, margin.inside_case)
        if case and not case.job.is_load_step
    ]
    distinct = {(case.job, case.cases.faults[case.index]): case for case in worst}
    random = np.random.default_rng([seed, round_number, 1])
    for (job, fault), case in sorted(distinct.items(), key=lambda item: item[0][0].scenario):
        for _ in range(_PLACES):
            place = job.place
            if place.km is not None:
                length = case.setup.grid.lines[place.name].length_km
                km = round(place.km + length * random.normal(0, SPREADS[round_number]), 3)
                place = Place(place.name, min(max(km, 0.0), length))
            yield Job(
                job.line,
                job.scenario,
                place,
                (seed, int(random.integers(2**62))),
                _CASES,
                focus=(fault.type, fault.ohm),
            )
