"""A few simulated faults, outside a line and on it, for settings that come from their waveforms."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.core.outside import (
    NEIGHBOURHOOD_MS,
    distinct_types,
    outside_places,
    survey_phases,
)
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation

_DISTANCES_KM = (0, 3, 30)
_WATCHED_MS = 2.0
INSIDE_SHARES = (0, 0.01, 0.05, 0.15, 0.5, 0.85, 0.95, 0.99, 1)


@dataclass(frozen=True)
class Cases:
    """`changes` goes by case, end, quantity, conductor, sample and sampling phase, in V and A."""

    cases: list[tuple[Place, Fault]]
    changes: Reals

    def arrivals(self, context: RelayContext) -> list[int]:
        """Return the sample before the wave of each fault on the line reaches a relay."""
        shares = [abs(context.relay.end - (place.km or 0) / context.length_km) for place, _ in self.cases]
        return [math.floor(share * context.travel_ms / context.step_ms) for share in shares]

    def describe(self, index: int) -> str:
        place, fault = self.cases[index]
        return f"{fault.type} at {place}, {fault.ohm:.3g} Ω"


def _solve(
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


@lru_cache(maxsize=1)
def outside_faults(
    project: Project, line: str, ohm_per_surge: tuple[float, ...], quantities: tuple[str, ...]
) -> Cases:
    """Return faults on the buses and lines around a line, with resistances as shares of its surge impedance."""
    surge = LineModel.of(project, line).surge_ohm(1e3)
    faults = [Fault(name, share * surge) for name in distinct_types(project) for share in ohm_per_surge]
    span_ms = travel_ms(project, line) + NEIGHBOURHOOD_MS + _WATCHED_MS
    return _solve(project, line, outside_places(project, line, _DISTANCES_KM), faults, span_ms, quantities)


def faults_on_line(
    project: Project, line: str, ohms: tuple[float, ...], after_ms: float, quantities: tuple[str, ...]
) -> Cases:
    """Return faults along a line, for at least `after_ms` from their waves' arrival."""
    places = [Place(line, share * project.lines[line].length_km) for share in INSIDE_SHARES]
    faults = [Fault(name, ohm) for name in distinct_types(project) for ohm in ohms]
    return _solve(project, line, places, faults, travel_ms(project, line) + after_ms, quantities)


def step_heights(signal: Reals, before: int, gap: int, front: int) -> Reals:
    """Return the mean of the last `front` samples less that of `before` samples `gap` earlier.

    The last two axes are sample and sampling phase, and the signal is zero before its first sample.
    """
    span = before + gap + front
    sums = np.cumsum(np.pad(signal, [(0, 0)] * (signal.ndim - 2) + [(span, 0), (0, 0)]), axis=-2)

    def back(samples: int) -> Reals:
        return sums[..., span - samples : sums.shape[-2] - samples, :]

    return (back(0) - back(front)) / front - (back(front + gap) - back(span)) / before
