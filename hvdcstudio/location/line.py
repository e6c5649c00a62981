"""The faulted line as the locators know it: its data sheet, its calibration, and how far to trust them."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hvdcstudio.grid.network import Line
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.location.deviation import Deviation, EndDeviation, TypeDeviation
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.calibration import Measured
from hvdcstudio.project.model import Project

NAME = "location"
_SURGE_HZ = 1e4
_END_DOUBT = EndDeviation(reactors=0.05, converter=0.1, capacitors=0.1)
_OMEGAS = np.geomspace(1e3, 1e8, 40)


class Segment(NamedTuple):
    """Neighbouring sections of one type, which waves see as one. `type` counts among the line's types.

    `speed` is the data sheet's, in km/s.
    """

    type: int
    start_km: float
    stop_km: float
    speed: float
    surge_ohm: float

    @property
    def km(self) -> float:
        return self.stop_km - self.start_km


def _continued(x: float, known_x: Reals, known_y: Reals) -> float:
    """Interpolate, and beyond the first and last points go on along the nearest slope."""
    k = bisect_left(known_x[1:-1].tolist(), x)
    return float(
        known_y[k] + (x - known_x[k]) * (known_y[k + 1] - known_y[k]) / (known_x[k + 1] - known_x[k])
    )


@dataclass(frozen=True)
class KnownLine:
    """Lengths are in km and speeds in km/s. A place counts from the `from` end, unless it is called `away`."""

    project: Project
    name: str

    @staticmethod
    @lru_cache(maxsize=16)
    def of(project: Project, name: str) -> "KnownLine":
        return KnownLine(project, name)

    @property
    def table(self) -> Line:
        return self.project.lines[self.name]

    @cached_property
    def km(self) -> float:
        return self.table.length_km

    @property
    def count(self) -> int:
        """The number of conductors."""
        return len(self.project.conductors)

    @cached_property
    def types(self) -> list[str]:
        return list(dict.fromkeys(section.type for section in self.table.sections))

    @cached_property
    def models(self) -> list[LineModel]:
        return [LineModel.of_type(self.project, name) for name in self.types]

    @cached_property
    def segments(self) -> list[Segment]:
        found, edges_km, passed = [], self.table.edges_km, 0
        for name, sections in groupby(section.type for section in self.table.sections):
            first, passed, index = passed, passed + len(list(sections)), self.types.index(name)
            speed, surge_ohm = 1e-3 * self.models[index].front_speed, self.models[index].surge_ohm(_SURGE_HZ)
            found.append(Segment(index, edges_km[first], edges_km[passed], speed, surge_ohm))
        return found

    @property
    def is_mixed(self) -> bool:
        return len(self.types) > 1

    @cached_property
    def edges_km(self) -> Reals:
        """The places at which waves turn back: the ends, and the joints between two types."""
        return np.array([0, *(segment.stop_km for segment in self.segments)], float)

    def segment_index(self, km: float) -> int:
        """A joint counts to the segment before it."""
        return bisect_left(self.segments[:-1], km, key=lambda segment: segment.stop_km)

    def segment_at(self, km: float) -> Segment:
        return self.segments[self.segment_index(km)]

    def from_end(self, end: int, km: float) -> float:
        """Turn a distance from the `from` end into one from `end`, or back."""
        return self.km - km if end else km

    def overridden(self, setting: str) -> list[float]:
        """Return the values that the user gave a setting, at either end."""
        tables = (self.project.overrides.get(str(r), {}).get(NAME, {}) for r in self.project.ends(self.name))
        return [table[setting].value for table in tables if setting in table]

    @cached_property
    def _measured(self) -> list[Measured | None]:
        """What a calibration showed of each type."""
        found = self.project.calibrations.get(self.name)
        if found and self.is_mixed:
            return [found.line_types.get(name) for name in self.types]
        return [found] * len(self.types)

    @cached_property
    def nominal(self) -> Deviation:
        """The line as its data sheet has it."""
        return Deviation((TypeDeviation(),) * len(self.types))

    @cached_property
    def expected(self) -> Deviation:
        """What a calibration or an override says, or else no deviation. One speed for a mixed line is its mean."""
        types = tuple(
            TypeDeviation(
                math.log(1e6 * own.speed_km_per_ms / model.front_speed),
                math.log(own.core_resistivity_ratio),
                math.log(own.return_resistivity_ratio),
            )
            if own
            else TypeDeviation()
            for own, model in zip(self._measured, self.models, strict=True)
        )
        whole = None if any(self._measured) else self.project.calibrations.get(self.name)
        speeds = self.overridden("speed_km_per_ms") or ([whole.speed_km_per_ms] if whole else [])
        faster = math.log(1e3 * float(np.mean(speeds)) / self.speed_with(Deviation(types))) if speeds else 0.0
        return Deviation(tuple(own._replace(speed=own.speed + faster) for own in types))

    @cached_property
    def doubt(self) -> Deviation:
        """One standard deviation of each. A cable's permittivity is less certain than a span's sag."""
        types = []
        for own, model in zip(self._measured, self.models, strict=True):
            kind = model.line_type.kind
            speed = own.speed_uncertainty_percent / 200 if own else 0.008 if kind == "cable" else 0.004
            types.append(TypeDeviation(speed, 0.1, 0.7 if kind == "overhead" else 0.1))
        return Deviation(tuple(types), (_END_DOUBT,) * 2)

    def edges_s(self, deviation: Deviation | None = None) -> Reals:
        """Return when a front from the `from` end passes each of `edges_km`."""
        types = (deviation or self.expected).types
        return np.cumsum([0, *(s.km / s.speed / math.exp(types[s.type].speed) for s in self.segments)])

    def time_s(self, end: int, km: float, deviation: Deviation | None = None) -> float:
        """Return how long a front takes from a place to an end."""
        edges_s = self.edges_s(deviation)
        own = _continued(km, self.edges_km, edges_s)
        return float(edges_s[-1] - own) if end else own

    def place_after(self, end: int, time_s: float, deviation: Deviation | None = None) -> float:
        """Return where a front from an end is after a time. That may be beyond either end."""
        edges_s = self.edges_s(deviation)
        return _continued(edges_s[-1] - time_s if end else time_s, edges_s, self.edges_km)

    def place_by_arrivals(self, later_s: float, deviation: Deviation | None = None) -> float:
        """Return the place whose wave reaches the `from` end later by Δt: (T + Δt) / 2 of travel from that end.

        Liu et al. 2025, eq. 22 and 23, with each section at its own speed.
        """
        return self.place_after(0, (self.edges_s(deviation)[-1] + later_s) / 2, deviation)

    def speed_with(self, deviation: Deviation) -> float:
        """Return the mean speed: the length over the travel time."""
        return self.km / float(self.edges_s(deviation)[-1])

    @cached_property
    def speed(self) -> float:
        return self.speed_with(self.expected)

    @property
    def travel_s(self) -> float:
        return self.km / self.speed

    @cached_property
    def has_shortcut(self) -> bool:
        """Whether a wave gets from one end to the other sooner through other lines than through this one."""
        stations = list(self.project.stations)
        times_ms = np.full((len(stations), len(stations)), np.inf)
        for name, other in self.project.lines.items():
            if name != self.name:
                pair = tuple(map(stations.index, other.stations))
                times_ms[pair] = min(times_ms[pair], travel_ms(self.project, name))
        start, stop = map(stations.index, self.table.stations)
        return bool(dijkstra(times_ms, directed=False, indices=start)[stop] < 1e3 * self.travel_s)

    @cached_property
    def surge_ohm(self) -> float:
        """The line mode's surge impedance. On a mixed line it is the geometric mean of the extremes."""
        ohms = [segment.surge_ohm for segment in self.segments]
        return math.sqrt(min(ohms) * max(ohms))

    @cached_property
    def _losses(self) -> Reals:
        """The nepers that each segment takes from a km, beyond those at the lowest of `_OMEGAS`."""
        types = [np.maximum.accumulate(1e3 * m.modes(1j * _OMEGAS)["line"].gamma.real) for m in self.models]
        return np.array([types[segment.type] - types[segment.type][0] for segment in self.segments])

    def blur_s(self, end: int, away_km: float) -> float:
        """Return roughly how long a front from `away_km` takes to rise at an end: 1/ω where it has lost half a neper.

        Beyond the line's length the far section goes on, as it does for a wave that went there and back.
        """
        order = slice(None, None, -1 if end else 1)
        starts = np.abs(self.edges_km[order] - self.edges_km[-end])[:-1]
        passed = np.clip(away_km - starts, 0, np.diff(starts, append=np.inf))
        return float(np.interp(0.5, passed @ self._losses[order], 1 / _OMEGAS))
