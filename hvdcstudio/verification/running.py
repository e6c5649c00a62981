"""Running a line's cases and switching events."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, product
from typing import Any

from hvdcstudio.project.model import Project
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.scheme.settings import settings_in_force
from hvdcstudio.verification import executors, search
from hvdcstudio.verification.plan import Job, Scope, sweep_jobs
from hvdcstudio.verification.statistics import SweepStatistics
from hvdcstudio.verification.sweep import MethodUnderTest, SweepSetup, run_jobs
from hvdcstudio.workers.progress import Progress, part_of

_JOBS_IN_A_TASK = 4
# Places are counted up to here, so that memory stays flat.
_MOST_PLACES = 100_000


def methods_under_test(
    project: Project, line: str, judged: Sequence[tuple[str, str]], compare: bool, progress: Progress
) -> list[MethodUnderTest]:
    wanted = list(dict.fromkeys([*judged, *(product(METHODS, VARIANTS) if compare else ())]))
    under_test = []
    for index, (method, variant) in enumerate(wanted):
        step = part_of(progress, index, len(wanted))
        relays = settings_in_force(project, variant, lines=[line], methods=[method], progress=step).relays
        sheets = [relays[str(relay)][method] for relay in project.ends(line)]
        under_test.append(
            MethodUnderTest(method, variant, sheets, only_compared=(method, variant) not in judged)
        )
    return under_test


def _tasks(setups: Sequence[SweepSetup], jobs: Iterable[Job]) -> Iterator[tuple[SweepSetup, list[Job]]]:
    for scenario, same in groupby(jobs, key=lambda job: job.scenario):
        while some := list(islice(same, _JOBS_IN_A_TASK)):
            yield setups[scenario], some


def verify_line(
    setups: Sequence[SweepSetup],
    scope: Scope,
    cases: int,
    executor: executors.Executor,
    places: set[str],
    progress: Progress,
) -> SweepStatistics:
    statistics, first = SweepStatistics(setups[0]), setups[0]

    def run(jobs: Iterable[Job]) -> None:
        for (setup, _), outcomes in executor.run(run_jobs, _tasks(setups, jobs)):
            for outcome in outcomes:
                statistics.add(setup, outcome)
                if not outcome.job.focus and len(places) < _MOST_PLACES:
                    places.add(str(outcome.job.place))
            progress(0.97 * statistics.sweep.cases / cases)

    run(sweep_jobs(first.project, first.line, scope, cases, [setup.grid for setup in setups]))
    for round_number in range(len(search.SPREADS)):
        run(list(search.search_jobs(statistics, scope.seed, round_number)))
    return statistics


def verify_switching(
    project: Project,
    line_statistics: Sequence[SweepStatistics],
    judged: Sequence[tuple[str, str]],
    seed: int,
    executor: executors.Executor,
    progress: Progress,
) -> dict[str, Any]:
    # The transient engine is slow to import.
    from hvdcstudio.verification.switching import run_event, summary
    from hvdcstudio.verification.switching_cases import switching_events

    under_test = {statistics.line: statistics.under_test for statistics in line_statistics}
    tested, failed = list(under_test), {}
    events = list(switching_events(project, tested, seed))
    for line in dict.fromkeys(event.faulted_line for event in events):
        if line and line not in under_test:
            under_test[line] = methods_under_test(project, line, judged, False, lambda _: progress(0))
    tasks = ((project, event, under_test, tested) for event in events)
    for (_, event, *_), trips in executor.run(run_event, tasks):
        failed[event] = any(not trip.only_compared for trip in trips)
        for statistics, trip in product(line_statistics, trips):
            statistics.add_switching_trip(trip.case, trip.event)
        progress(len(failed) / len(events))
    return summary(failed)
