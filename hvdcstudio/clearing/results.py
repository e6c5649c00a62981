"""What the clearing study finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.clearing.cases import ClearedFault, clear_fault, study_faults
from hvdcstudio.clearing.limits import Search
from hvdcstudio.project.model import Project
from hvdcstudio.scheme.loading import differs
from hvdcstudio.scheme.relays import relays_in_force
from hvdcstudio.scheme.settings import settings_warnings
from hvdcstudio.simulation.transient.equipment import converter_of
from hvdcstudio.workers.progress import Progress, part_of
from hvdcstudio.workers.threads import in_threads


def _latest(times: Sequence[float | None]) -> float | None:
    known = [time for time in times if time is not None]
    return max(known) if len(known) == len(times) else None


@dataclass(frozen=True)
class LineClearing:
    """`affordable_ms` counts from the wave's arrival at each end, and is None where no trip is soon enough."""

    line: str
    faults: list[ClearedFault]
    affordable_ms: float | None
    limited_by: str
    smallest_reactor_mh: float | None

    @property
    def passed(self) -> bool:
        return not any(fault.problems for fault in self.faults)

    def as_json(self, project: Project) -> dict[str, Any]:
        duties, line = [duty for fault in self.faults for duty in fault.duties], project.lines[self.line]
        return {
            "passed": self.passed,
            "trip_ms": _latest([None if d.trip_ms is None else d.trip_ms - d.arrival_ms for d in duties]),
            "affordable_ms": self.affordable_ms,
            "limited_by": self.limited_by,
            "reactor_mh": list(line.reactor_mh),
            "smallest_reactor_mh": self.smallest_reactor_mh,
            "breaker_ms": line.breaker_ms,
            "interrupted_ms": _latest([duty.interrupted_ms for duty in duties]),
            "peak_ka": max(duty.peak_ka for duty in duties),
            "limit_ka": duties[0].limit_ka,
            "arrester_mj": max(duty.arrester_mj for duty in duties),
            "blocked": [name for name in project.stations if any(name in f.blocked for f in self.faults)],
            "lowest_pu": min(fault.lowest_pu for fault in self.faults),
            "recovered_ms": _latest([fault.recovered_ms for fault in self.faults]),
            "faults": [fault.as_json() for fault in self.faults],
        }


@dataclass(frozen=True)
class Clearing:
    """The result for one project. It is stale for any other."""

    project: Project
    variant: str
    methods: list[str]
    allow_blocking: bool
    lines: list[LineClearing]

    @property
    def passed(self) -> bool:
        return all(line.passed for line in self.lines)

    def is_stale(self, project: Project) -> bool:
        return differs(project, self.project)

    def as_json(self) -> dict[str, Any]:
        project = self.project
        return {
            "passed": self.passed,
            "variant": self.variant,
            "methods": self.methods,
            "allow_blocking": self.allow_blocking,
            "block_ka": {
                name: converter_of(project, name).block_a / 1e3 for name in project.converter_stations
            },
            "lines": {line.line: line.as_json(project) for line in self.lines},
            "warnings": settings_warnings(project, self.variant),
        }


def study_line(search: Search, progress: Progress) -> LineClearing:
    project, line = search.project, search.line
    faults = in_threads(
        lambda fault: clear_fault(
            project, fault, relays_in_force(project, search.method, search.variant), search.allow_blocking
        ),
        study_faults(project, line),
        part_of(progress, 0, 2),
    )
    affordable_ms, why = search.affordable_ms()
    progress(0.7)
    # An end that does not trip is taken to do so at once, which only gives the search a place to begin.
    trips_ms = [[duty.trip_ms or duty.arrival_ms for duty in fault.duties] for fault in faults]
    return LineClearing(line, faults, affordable_ms, why, search.smallest_reactor_mh(trips_ms))
