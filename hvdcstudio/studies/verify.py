"""Proving settings on many simulated cases."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice, product
from typing import Any

from hvdcstudio.errors import require_choice, require_range
from hvdcstudio.grid.model import Project
from hvdcstudio.numerics.threads import Progress, ignore_progress, part_of
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.studies.replay import chosen_methods
from hvdcstudio.studies.settings import compute_settings
from hvdcstudio.studies.side_process import always_aside
from hvdcstudio.verification import executors, search
from hvdcstudio.verification.plan import Job, Scope, sweep_jobs
from hvdcstudio.verification.scenarios import scenarios
from hvdcstudio.verification.tally import Counts, LineTally, Score
from hvdcstudio.verification.trial import Bench, Contender, run_jobs

_MOST_CASES = 100_000_000
_JOBS_IN_A_TASK = 4
# Places are counted up to here, so that memory stays flat.
_MOST_PLACES = 100_000


def differs(project: Project, studied: Project) -> bool:
    """Tell whether a project differs from a studied one in anything but its name and comments."""
    now, then = ((p.fingerprint, p.overrides, p.applied) for p in (project, studied))
    return now != then


@dataclass(frozen=True)
class Verification:
    """The result for one project. It is stale for any other. `switching` counts those events, if any were tried."""

    project: Project
    scope: Scope
    lines: list[LineTally]
    places: int
    switching: dict[str, Any] | None = None

    def _total(self, part: str) -> Counts:
        counts = [vars(getattr(line, part)) for line in self.lines]
        return Counts(**{key: sum(entry[key] for entry in counts) for key in counts[0]})

    @property
    def false_trips(self) -> int:
        """The cases of every set in which a relay tripped for an outside event or a healthy pole."""
        switching = self.switching["false_trips"] if self.switching else 0
        return self._total("sweep").false_trips + self._total("search").false_trips + switching

    @property
    def missed(self) -> int:
        """The faults, up to a method's `cover_ohm`, for which an end of the line did not trip."""
        return self._total("sweep").missed + self._total("search").missed

    @property
    def passed(self) -> bool:
        return not self.false_trips and not self.missed

    def is_stale(self, project: Project) -> bool:
        return differs(project, self.project)

    def as_json(self) -> dict[str, Any]:
        return self._described(Score.as_json)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `as_json` gives, without each score's margins, cases and map."""
        return self._described(Score.figures)

    def for_project(self, project: Project) -> "Verification":
        """Return this result for another project whose relays have the very same settings."""
        same = replace(self, project=project)
        vars(same)["summary"] = self.summary
        return same

    def _described(self, describe: Callable[[Score], dict[str, Any]]) -> dict[str, Any]:
        relays: dict[str, Any] = {}
        for line in self.lines:
            for contender, ends, cover in zip(line.contenders, line.scores, line.cover_ohm, strict=True):
                about = {
                    "only_compared": contender.only_compared,
                    "unsuitable": contender.unsuitable or None,
                    "cover_ohm": cover,
                }
                for sheet, score in zip(contender.sheets, ends, strict=True):
                    methods = relays.setdefault(str(sheet.relay), {})
                    methods.setdefault(contender.method, {})[contender.variant] = about | describe(score)
        return {
            "cases": self._total("sweep").cases,
            "false_trips": self.false_trips,
            "missed": self.missed,
            "passed": self.passed,
            "places": self.places,
            "scope": vars(self.scope).copy(),
            "sweep": self._total("sweep").as_json(),
            "search": vars(self._total("search")),
            "switching": self.switching,
            "lines": {line.line: {"best_method": line.best_method()} for line in self.lines},
            "relays": relays,
        }


def _contenders(
    project: Project, line: str, judged: Sequence[tuple[str, str]], compare: bool, progress: Progress
) -> list[Contender]:
    wanted = list(dict.fromkeys([*judged, *(product(METHODS, VARIANTS) if compare else ())]))
    contenders = []
    for index, (method, variant) in enumerate(wanted):
        step = part_of(progress, index, len(wanted))
        relays = compute_settings(project, variant, lines=[line], methods=[method], progress=step).relays
        sheets = [relays[str(relay)][method] for relay in project.ends(line)]
        contenders.append(Contender(method, variant, sheets, only_compared=(method, variant) not in judged))
    return contenders


def _tasks(benches: Sequence[Bench], jobs: Iterable[Job]) -> Iterator[tuple[Bench, list[Job]]]:
    for scenario, same in groupby(jobs, key=lambda job: job.scenario):
        while some := list(islice(same, _JOBS_IN_A_TASK)):
            yield benches[scenario], some


def _verify_line(
    benches: Sequence[Bench],
    scope: Scope,
    cases: int,
    executor: executors.Executor,
    places: set[str],
    progress: Progress,
) -> LineTally:
    tally, first = LineTally(benches[0]), benches[0]

    def run(jobs: Iterable[Job]) -> None:
        for (bench, _), outcomes in executor.run(run_jobs, _tasks(benches, jobs)):
            for outcome in outcomes:
                tally.add(bench, outcome)
                if not outcome.job.focus and len(places) < _MOST_PLACES:
                    places.add(str(outcome.job.place))
            progress(0.97 * tally.sweep.cases / cases)

    run(sweep_jobs(first.project, first.line, scope, cases, [bench.grid for bench in benches]))
    for round_number in range(len(search.SPREADS)):
        run(list(search.search_jobs(tally, scope.seed, round_number)))
    return tally


def _verify_switching(
    project: Project,
    tallies: Sequence[LineTally],
    judged: Sequence[tuple[str, str]],
    seed: int,
    executor: executors.Executor,
    progress: Progress,
) -> dict[str, Any]:
    # The transient engine is slow to import.
    from hvdcstudio.verification.switching import run_trial, summary
    from hvdcstudio.verification.switching_cases import trials

    contenders = {tally.line: tally.contenders for tally in tallies}
    tested, failed = list(contenders), {}
    events = list(trials(project, tested, seed))
    for line in dict.fromkeys(event.faulted_line for event in events):
        if line and line not in contenders:
            contenders[line] = _contenders(project, line, judged, False, lambda _: progress(0))
    tasks = ((project, event, contenders, tested) for event in events)
    for (_, event, *_), trips in executor.run(run_trial, tasks):
        failed[event] = any(not trip.only_compared for trip in trips)
        for tally, trip in product(tallies, trips):
            tally.add_switching_trip(trip.case, trip.event)
        progress(len(failed) / len(events))
    return summary(failed)


@always_aside
def verify(
    project: Project,
    *,
    lines: Sequence[str] | None = None,
    method: str | None = None,
    variant: str = "secure",
    cases: int = 10_000,
    seed: int = 0,
    compare: bool = False,
    reverse_flow: bool = False,
    outages: bool = False,
    tolerance_percent: float = 0.0,
    gain_error_percent: float = 0.0,
    outside_only: bool = False,
    switching: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = ignore_progress,
) -> Verification:
    """Share `cases` among the lines, run them through the relays, and search near the smallest margins.

    `compare` also scores every other method and variant on the same cases. `switching` adds the transient
    engine's events: breakers that open or fail, blocking, energisation and reclosing. The result does not
    depend on `workers` or `scheduler`.
    """
    names = list(dict.fromkeys(lines or project.lines))
    for name in names:
        project.line(name)
    require_choice("variant", variant, VARIANTS)
    require_range("number of cases", cases, len(names), _MOST_CASES)
    require_range("seed", seed, 0, 2**63)
    require_range("tolerance", tolerance_percent, 0, 30, " %")
    require_range("gain error", gain_error_percent, 0, 30, " %")
    if workers is not None:
        require_range("number of workers", workers, 1, 256)
    judged = [(chosen.name, variant) for chosen in chosen_methods(project, method)]
    scope = Scope(
        cases, seed, reverse_flow, outages, tolerance_percent, gain_error_percent, outside_only, switching
    )
    done, tallies, places = 0.0, [], set[str]()

    def report(share: float) -> None:
        nonlocal done
        progress(done := share)

    with (
        executors.cluster(scheduler, lambda: progress(done))
        if scheduler
        else executors.local(workers) as executor
    ):
        for index, line in enumerate(names):
            step = part_of(report, index, len(names) * (1 + switching))
            contenders = _contenders(project, line, judged, compare, part_of(step, 0, 5))
            benches = [
                Bench(project, grid, words, line, contenders, gain_error_percent / 100)
                for grid, words in scenarios(project, line, scope)
            ]
            share = len(range(index, cases, len(names)))
            tallies.append(_verify_line(benches, scope, share, executor, places, part_of(step, 0.25, 1.25)))
        step = part_of(report, 1, 2)
        switched = _verify_switching(project, tallies, judged, seed, executor, step) if switching else None
    result = Verification(project, scope, tallies, len(places), switched)
    result.summary  # noqa: B018  # now, so that no window has to stand still for it
    return result
