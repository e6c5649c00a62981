"""Locating the faults behind a replay's trips, and adding their distances to the trip log."""

from collections.abc import Iterator
from pathlib import Path

from hvdcstudio.disturbances.run import Run
from hvdcstudio.disturbances.trip_faults import SAME_FAULT_MS, faults_of
from hvdcstudio.eventlog import store
from hvdcstudio.eventlog.access import default_log
from hvdcstudio.files.disk import PathLike
from hvdcstudio.location.answer import Location
from hvdcstudio.protection.results import Event
from hvdcstudio.studies.locate import locate
from hvdcstudio.workers.progress import Progress, ignore_progress, part_of

_MOST_FAULTS = 10
_PLACE = ("line", "distance_km", "uncertainty_km", "locator", "reason")
_LOGGED = (*_PLACE, "section", "section_type", "possible_sections", "section_text", "wholly_overhead")


def _located(run: Run, progress: Progress) -> Iterator[tuple[list[Event], Location]]:
    faults = faults_of(run)[:_MOST_FAULTS]
    for index, (line, trips) in enumerate(faults):
        step, after_ms = part_of(progress, index, len(faults)), trips[0].time_ms - SAME_FAULT_MS
        yield trips, locate(run.project, run.records, line, after_ms=after_ms, progress=step)


def locate_trips(run: Run, progress: Progress = ignore_progress) -> list[Location]:
    """Return a location for each of a run's first ten faults."""
    return [location for _, location in _located(run, progress)]


def locate_and_log(
    run: Run, path: PathLike | None = None, progress: Progress = ignore_progress
) -> list[Location]:
    """Locate a run's faults. If the run is in the log, each answer joins its trips there."""
    if run.log_number is None:
        return locate_trips(run, progress)
    file, locations = Path(path or default_log()), []
    logged = zip(run.events, store.read_run_events(file, run.log_number), strict=True)
    numbers = {id(event): row["id"] for event, row in logged}
    for trips, location in _located(run, progress):
        content = {key: location.as_json()[key] for key in _LOGGED}
        store.annotate(file, [numbers[id(trip)] for trip in trips], "location", content)
        locations.append(location)
    return locations
