"""The waveforms of metallic outside faults, for elements that measure a step's height."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hvdcstudio.grid.model import Project
from hvdcstudio.grid.places import Place
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.core.outside import (
    NEIGHBOURHOOD_MS,
    distinct_types,
    outside_places,
    survey_phases,
    travel_ms,
)
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation

_DISTANCES_KM = (0, 3, 30)
_WATCHED_MS = 2.5


@dataclass(frozen=True)
class Cases:
    """`changes` goes by case, end, quantity, conductor, sample and sampling phase, in V and A."""

    cases: list[tuple[Place, Fault]]
    changes: Reals

    def describe(self, index: int) -> str:
        place, fault = self.cases[index]
        return f"{fault.type} at {place}, {fault.ohm:.3g} Ω"


def solve_cases(
    project: Project,
    line: str,
    places: list[Place],
    faults: list[Fault],
    span_ms: float,
    quantities: tuple[str, ...],
) -> Cases:
    """Return what a line's relays see of each fault at each place."""
    samples = int(span_ms * project.rate_hz / 1e3) + 2
    engine = LaplaceEngine(
        project, Observation(project.ends(line), project.rate_hz, samples, quantities, survey_phases(project))
    )
    engine.prepare(places)
    changes = np.concatenate([engine.batch(place, faults) for place in places])
    shape = (len(changes), 2, len(quantities), len(project.conductors), samples, -1)
    return Cases([(place, fault) for place in places for fault in faults], changes.reshape(shape))


@lru_cache(maxsize=2)
def metallic_outside(project: Project, line: str, quantities: tuple[str, ...]) -> Cases:
    faults = [Fault(name, 0) for name in distinct_types(project)]
    span_ms = travel_ms(project, line) + NEIGHBOURHOOD_MS + _WATCHED_MS
    return solve_cases(
        project, line, outside_places(project, line, _DISTANCES_KM), faults, span_ms, quantities
    )


def step_heights(signal: Reals, before: int, gap: int, front: int) -> Reals:
    """Return the mean of the last `front` samples less that of `before` samples `gap` earlier.

    The last two axes are sample and sampling phase, and the signal is zero before its first sample.
    """
    span = before + gap + front
    sums = np.cumsum(np.pad(signal, [(0, 0)] * (signal.ndim - 2) + [(span, 0), (0, 0)]), axis=-2)

    def back(samples: int) -> Reals:
        return sums[..., span - samples : sums.shape[-2] - samples, :]

    return (back(0) - back(front)) / front - (back(front + gap) - back(span)) / before
