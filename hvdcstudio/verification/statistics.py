"""Adding up outcomes. The size of the statistics does not depend on the number of cases."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, SupportsInt

import numpy as np
from scipy.special import betaincinv

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.registry import METHODS, relays_of
from hvdcstudio.protection.results import Criterion, Event
from hvdcstudio.verification.case import Case, Replayable
from hvdcstudio.verification.sweep import Decisions, MethodUnderTest, Outcome, SweepSetup

DISTANCE_BINS = 20
# The first bin holds metallic faults alone.
OHM_EDGES = (0, 3, 10, 30, 100, 200, 300, 500, 800)
_KEPT_FAILURES = 25
_CONFIDENCE = 0.95


def upper_bound(failures: int, cases: int) -> float:
    """Return the failure rate that these counts rule out with 95 % confidence (Clopper and Pearson)."""
    return 1.0 if failures >= cases else float(betaincinv(failures + 1, cases - failures, _CONFIDENCE))


@dataclass(frozen=True)
class Judgement:
    """By case and end: a trip that must not happen, a right one, and a fault that had to trip."""

    false: Array
    right: Array
    required: Array


def _judge(setup: SweepSetup, outcome: Outcome, decisions: Decisions | None, cover_ohm: float) -> Judgement:
    cases, shape = outcome.cases, (outcome.job.count, 2)
    tripped, nothing = decisions.poles if decisions else np.zeros(shape, int), np.zeros(shape, bool)
    if not outcome.job.is_inside:
        return Judgement(tripped != 0, nothing, nothing)
    faulted = np.array(
        [[core.POLE_P * ("p" in f.type) | core.POLE_N * ("n" in f.type)] for f in cases.faults]
    )
    # A monopole cannot run on one pole, so tripping its other one does no harm.
    healthy = 0 if setup.project.grid.arrangement == "symmetric-monopole" else ~faulted
    required = np.array([fault.ohm <= cover_ohm for fault in cases.faults]) & (cases.channel_lost_at == 0)
    return Judgement(
        tripped & healthy != 0, tripped & faulted == faulted, np.broadcast_to(required[:, None], shape)
    )


@dataclass
class Counts:
    """`outside` includes load steps. `required` counts the faults on the line that had to trip."""

    cases: int = 0
    outside: int = 0
    required: int = 0
    false_trips: int = 0
    missed: int = 0

    def add(self, inside: bool, false: Array, right: Array, required: Array) -> None:
        self.cases += len(false)
        self.outside += len(false) * (not inside)
        self.required += int(np.count_nonzero(required))
        self.false_trips += int(np.count_nonzero(false))
        self.missed += int(np.count_nonzero(required & ~right))

    def as_json(self) -> dict[str, Any]:
        bounds = {
            "false_trip_rate_below": upper_bound(self.false_trips, self.cases),
            "missed_rate_below": upper_bound(self.missed, self.required),
        }
        return vars(self) | bounds


@dataclass
class Margin:
    """A criterion's greatest peak for outside cases and its least for those on the line. 1 is the threshold."""

    criterion: Criterion
    outside: float = -math.inf
    inside: float = math.inf
    outside_case: Case | None = None
    inside_case: Case | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "criterion": self.criterion.name,
            "worst_outside": self.outside if self.outside_case else None,
            "weakest_inside": self.inside if self.inside_case else None,
            "margin": self.inside - self.outside if self.outside_case and self.inside_case else None,
            "worst_outside_case": self.outside_case and self.outside_case.as_json(),
            "weakest_inside_case": self.inside_case and self.inside_case.as_json(),
        }


class Coverage:
    """Faults on the line by distance from the relay and by resistance. Each cell keeps its worst case."""

    def __init__(self) -> None:
        shape = (DISTANCE_BINS, len(OHM_EDGES))
        self.cases, self.tripped = np.zeros(shape, int), np.zeros(shape, int)
        self.slowest_ms, self.total_ms = np.full(shape, np.nan), 0.0
        self.worst: dict[tuple[int, int], Case] = {}

    def add(
        self, share: float, rows: Array, times_ms: Reals, case: Callable[[int], Case], counted: Array
    ) -> None:
        """Take cases at one place. A time is NaN where the faulted poles did not trip."""
        column = min(int(share * DISTANCE_BINS), DISTANCE_BINS - 1)
        for k in np.flatnonzero(counted).tolist():
            cell, time = (column, int(rows[k])), float(times_ms[k])
            all_tripped, slower = self.cases[cell] == self.tripped[cell], not time <= self.slowest_ms[cell]
            if all_tripped and slower:
                self.worst[cell] = case(k)
            self.cases[cell] += 1
            if not math.isnan(time):
                self.tripped[cell] += 1
                self.total_ms += time
                self.slowest_ms[cell] = time if slower else self.slowest_ms[cell]

    def as_json(self) -> dict[str, Any]:
        return {
            "distance_edges_percent": np.linspace(0, 100, DISTANCE_BINS + 1).tolist(),
            "up_to_ohm": list(OHM_EDGES),
            "cases": self.cases.tolist(),
            "tripped": self.tripped.tolist(),
            "slowest_ms": [
                [None if math.isnan(ms) else round(ms, 4) for ms in row] for row in self.slowest_ms.tolist()
            ],
        }


@dataclass
class Score:
    """One tested at one end of its line. The lists hold only the first few cases."""

    margins: list[Margin]
    sweep: Counts = field(default_factory=Counts)
    search: Counts = field(default_factory=Counts)
    coverage: Coverage = field(default_factory=Coverage)
    switching_trips: int = 0
    false_trips: list[Replayable] = field(default_factory=list)
    missed: list[Replayable] = field(default_factory=list)

    @property
    def covered(self) -> float | None:
        """The share of all faults on the line, up to the greatest resistance, that tripped."""
        cases = self.coverage.cases.sum()
        return float(self.coverage.tripped.sum() / cases) if cases else None

    @property
    def mean_ms(self) -> float | None:
        tripped = self.coverage.tripped.sum()
        return float(self.coverage.total_ms / tripped) if tripped else None

    def figures(self) -> dict[str, Any]:
        slowest = float(np.fmax.reduce(self.coverage.slowest_ms, axis=None))
        return {
            "false_trips": self.sweep.false_trips + self.search.false_trips + self.switching_trips,
            "switching_false_trips": self.switching_trips,
            "missed": self.sweep.missed + self.search.missed,
            "covered": self.covered,
            "mean_trip_ms": self.mean_ms,
            "slowest_trip_ms": None if math.isnan(slowest) else slowest,
        }

    def as_json(self) -> dict[str, Any]:
        return self.figures() | {
            "sweep": self.sweep.as_json(),
            "search": vars(self.search).copy(),
            "margins": [margin.as_json() for margin in self.margins],
            "false_trip_cases": [case.as_json() for case in self.false_trips],
            "missed_cases": [case.as_json() for case in self.missed],
            "coverage": self.coverage.as_json(),
        }


class SweepStatistics:
    """Every tested's scores at both ends of a line, and the line's own: its methods together."""

    def __init__(self, setup: SweepSetup) -> None:
        self.line, self.under_test, self._project = setup.line, setup.under_test, setup.project
        self.cover_ohm = [METHODS[tested.method].cover_ohm(setup.project) for tested in self.under_test]
        self.sweep, self.search = Counts(), Counts()
        self.scores = [[Score([*map(Margin, self._criteria(c))]) for _ in range(2)] for c in self.under_test]

    def _criteria(self, tested: MethodUnderTest) -> list[Criterion]:
        if tested.unsuitable:
            return []
        return METHODS[tested.method].criteria(self._project, relays_of(tested.sheets), 0)

    def add(self, setup: SweepSetup, outcome: Outcome) -> None:
        job, cases = outcome.job, outcome.cases
        ohms, whole = np.array([fault.ohm for fault in cases.faults]), cases.channel_lost_at == 0
        together = []

        @cache  # so that all under_test share one
        def case(index: SupportsInt) -> Case:
            return Case(setup, job, cases, int(index))

        for tested, ends, decisions, cover in zip(
            self.under_test, self.scores, outcome.decisions, self.cover_ohm, strict=True
        ):
            judged = _judge(setup, outcome, decisions, cover)
            together += [judged] * (not tested.only_compared)
            for end, score in enumerate(ends):
                false, right, required = judged.false[:, end], judged.right[:, end], judged.required[:, end]
                (score.search if job.focus else score.sweep).add(job.is_inside, false, right, required)
                for kept, found in ((score.false_trips, false), (score.missed, required & ~right)):
                    kept.extend(map(case, np.flatnonzero(found)[: int(len(kept) < _KEPT_FAILURES)]))
                if not decisions:
                    continue
                share = abs(end - (job.place.km or 0) / self._project.lines[self.line].length_km)
                if job.is_inside and not job.focus:
                    times = np.where(right, decisions.after_ms[:, end], np.nan)
                    score.coverage.add(share, np.searchsorted(OHM_EDGES, ohms), times, case, whole)
                for margin, peaks in zip(score.margins, decisions.peaks[:, end].T, strict=True):
                    wanted = margin.criterion
                    if not job.is_inside and peaks.max() > margin.outside:
                        margin.outside, margin.outside_case = float(peaks.max()), case(peaks.argmax())
                    elif job.is_inside and share <= wanted.reach:
                        due = np.where(
                            whole & (ohms <= (cover if wanted.ohm is None else wanted.ohm)), peaks, np.inf
                        )
                        if due.min() < margin.inside:
                            margin.inside, margin.inside_case = float(due.min()), case(due.argmin())
        # Main and backup act together: any of them may trip falsely, and one at each end is enough.
        false, right, required = (
            np.any([getattr(j, name) for j in together], axis=0) for name in ("false", "right", "required")
        )
        counts = self.search if job.focus else self.sweep
        counts.add(job.is_inside, false.any(axis=1), right.all(axis=1), required.any(axis=1))

    def add_switching_trip(self, case: Replayable, event: Event) -> None:
        """Take a relay's false trip in a switching event, if it is one of this line's."""
        for tested, ends in zip(self.under_test, self.scores, strict=True):
            for sheet, score in zip(tested.sheets, ends, strict=True):
                if (str(sheet.relay), sheet.method, tested.variant) == (
                    event.relay,
                    event.method,
                    event.variant,
                ):
                    score.switching_trips += 1
                    score.false_trips += [case] * (len(score.false_trips) < _KEPT_FAILURES)

    def best_method(self) -> str | None:
        """Return the secure method that never tripped falsely and covers most, to a tenth, or else is quicker."""
        ranks = {}
        for tested, ends in zip(self.under_test, self.scores, strict=True):
            is_safe = not any(score.false_trips for score in ends)
            if tested.variant == "secure" and is_safe and all(score.covered for score in ends):
                covered, time = min(s.covered or 0 for s in ends), max(s.mean_ms or 0 for s in ends)
                ranks[tested.method] = (round(covered * 10), -time)
        return max(ranks, key=ranks.__getitem__, default=None)
