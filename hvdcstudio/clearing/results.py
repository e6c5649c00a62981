"""What the clearing study finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.clearing.cases import ClearedFault, clear_fault, study_faults
from hvdcstudio.clearing.limits import Search
from hvdcstudio.project.model import Project
from hvdcstudio.scheme.loading import differs
from hvdcstudio.scheme.outcome import NO_RELAY, Outcome, gaps_in_words, idle_ends, outcome_of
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
    """`affordable_ms` counts from the wave's arrival at each end, and is None where no trip is soon enough.

    `idle` names the ends at which no relay runs. The line's protection has then not been tried.
    """

    line: str
    faults: list[ClearedFault]
    affordable_ms: float | None
    limited_by: str
    smallest_reactor_mh: float | None
    idle: list[str]

    @property
    def not_tried(self) -> str:
        return gaps_in_words((relay, NO_RELAY) for relay in self.idle)

    @property
    def outcome(self) -> Outcome:
        return outcome_of(not self.idle and any(fault.problems for fault in self.faults), self.not_tried)

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    def as_json(self, project: Project) -> dict[str, Any]:
        duties, line = [duty for fault in self.faults for duty in fault.duties], project.lines[self.line]
        return {
            "passed": self.passed,
            "outcome": self.outcome,
            "reason": self.not_tried or None,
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
    def not_tried(self) -> str:
        return gaps_in_words((relay, NO_RELAY) for line in self.lines for relay in line.idle)

    @property
    def outcome(self) -> Outcome:
        return outcome_of(any(line.outcome == "failed" for line in self.lines), self.not_tried)

    @property
    def passed(self) -> bool:
        return self.outcome == "passed"

    def is_stale(self, project: Project) -> bool:
        return differs(project, self.project)

    def as_json(self) -> dict[str, Any]:
        project = self.project
        return {
            "passed": self.passed,
            "outcome": self.outcome,
            "reason": self.not_tried or None,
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
    idle = idle_ends(project, line, relays_in_force(project, search.method, search.variant, lines=[line]))
    return LineClearing(line, faults, affordable_ms, why, search.smallest_reactor_mh(trips_ms), idle)
