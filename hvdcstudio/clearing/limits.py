"""The longest trip time that a line can afford, and the smallest reactor that its relays' times need."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from hvdcstudio.clearing.cases import arrival_ms, blocked_stations, duties, study_faults
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.project.model import Project
from hvdcstudio.protection.loop import engine_for_relays, run_loop, waiting_s
from hvdcstudio.scheme.relays import relays_in_force
from hvdcstudio.simulation.transient.engine import Disturbance, TransientEngine
from hvdcstudio.simulation.transient.switchgear import Switchgear

LONGEST_MS, LARGEST_MH = 20.0, 2000.0
_TIME_STEP_MS, _REACTOR_STEP_MH = 0.02, 5.0
# No relay runs in these trials, so their rate only sets the engine's step.
_RATE_HZ = 20e3
_AFTER_OPENING_MS = 20
_ROUNDS = 8

# For each of the study's faults, when the two ends trip, in ms from the fault's start.
TripTimes = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Search:
    """The limits of one line. `still_wanted` is called before each run, and cancels by raising."""

    project: Project
    line: str
    method: str | None
    variant: str
    allow_blocking: bool
    still_wanted: Callable[[], None]

    @property
    def faults(self) -> list[Disturbance]:
        return study_faults(self.project, self.line)

    def problems(self, project: Project, fault: Disturbance, trips_ms: Sequence[float]) -> list[str]:
        """Return what goes wrong when the ends trip at these times."""
        self.still_wanted()
        assert fault.fault
        span_s = (
            fault.start_s + (max(trips_ms) + project.lines[self.line].breaker_ms + _AFTER_OPENING_MS) / 1e3
        )
        engine = TransientEngine(project, fault, _RATE_HZ, math.ceil(span_s * _RATE_HZ), True, 4)
        switchgear = Switchgear(engine)
        for relay, trip_ms in zip(project.ends(self.line), trips_ms, strict=True):
            switchgear.trip(relay, "".join(fault.fault.poles), fault.start_s + trip_ms / 1e3, "")
        engine.finish()
        found = [text for duty in duties(engine, self.line) for text in duty.excesses]
        return found + [
            f"{station} blocks" for station in blocked_stations(engine) if not self.allow_blocking
        ]

    def _after_arrival(self, fault: Disturbance, steps: int) -> list[str]:
        ends = self.project.ends(self.line)
        trips_ms = [arrival_ms(self.project, fault, relay) + steps * _TIME_STEP_MS for relay in ends]
        return self.problems(self.project, fault, trips_ms)

    def affordable_ms(self) -> tuple[float | None, str]:
        """Return the longest time from a wave's arrival to the trip, or None for none, and what limits it."""
        best, why = round(LONGEST_MS / _TIME_STEP_MS), ""
        for fault in self.faults:
            if found := self._after_arrival(fault, best):
                best, found = _last_good(partial(self._after_arrival, fault), -1, best, found)
                why = f"{found[0]} for a {fault.fault and fault.fault.type} fault at {fault.place}"
            if best < 0:
                return None, why
        return round(best * _TIME_STEP_MS, 6), why

    def _with_reactor(self, steps: int) -> Project:
        line = self.project.lines[self.line].model_copy(
            update={"reactor_mh": (steps * _REACTOR_STEP_MH,) * 2}
        )
        return self.project.model_copy(
            update={"lines": self.project.lines | {self.line: line}, "applied": None}
        )

    def _reactor_for(self, trips_ms: TripTimes, least: int) -> int | None:
        """Return the fewest steps of reactor, from `least` up, with which every fault passes at these times."""
        most = round(LARGEST_MH / _REACTOR_STEP_MH)
        for fault, times in zip(self.faults, trips_ms, strict=True):

            def problems(steps: int, fault: Disturbance = fault, times: Sequence[float] = times) -> list[str]:
                return self.problems(self._with_reactor(steps), fault, times)

            if found := problems(least):
                least = _last_good(problems, most + 1, least, found)[0]
            if least > most:
                return None
        return least

    def _trip_times(self, project: Project) -> TripTimes | None:
        """Return when relays that are set for this grid trip, or None where one does not."""
        times = []
        for fault in self.faults:
            self.still_wanted()
            relays = relays_in_force(project, self.method, self.variant, lines=[self.line])
            span_s = fault.start_s + (4 * travel_ms(project, self.line) + 8) / 1e3
            engine = engine_for_relays(project, fault, span_s + waiting_s(project, relays))
            run_loop(engine, Switchgear(engine), relays)
            times.append([duty.trip_ms for duty in duties(engine, self.line) if duty.trip_ms is not None])
        return times if all(len(ends) == 2 for ends in times) else None

    def smallest_reactor_mh(self, trips_ms: TripTimes) -> float | None:
        """Return the reactor for both ends, or None where none is found.

        A reactor changes the relays' settings and times, so each answer is tried with relays set for it.
        """
        steps = self._reactor_for(trips_ms, 0)
        for _ in range(_ROUNDS):
            if steps is None:
                break
            if (again := self._trip_times(self._with_reactor(steps))) is None:
                # Some methods need a reactor to see a fault at all.
                steps = min(max(2 * steps, 4), round(LARGEST_MH / _REACTOR_STEP_MH))
            elif (needed := self._reactor_for(again, steps)) == steps:
                return steps * _REACTOR_STEP_MH
            else:
                steps = needed
        return None


def _last_good(
    problems: Callable[[int], list[str]], good: int, bad: int, found: list[str]
) -> tuple[int, list[str]]:
    """Bisect between a value taken to be good and a bad one. Return the good one next to a bad, and its problems."""
    while abs(bad - good) > 1:
        middle = (good + bad) // 2
        if failed := problems(middle):
            bad, found = middle, failed
        else:
            good = middle
    return good, found
