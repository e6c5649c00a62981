"""Calibrating a line for fault location."""

from collections.abc import Sequence
from pathlib import Path

from hvdcstudio.disturbances.locating import ends_in
from hvdcstudio.errors import InputError, require_range
from hvdcstudio.location.answer import NoDistanceError
from hvdcstudio.location.calibration import from_energisation, from_known_fault
from hvdcstudio.location.case import Case
from hvdcstudio.project.model import Project
from hvdcstudio.records.record import Record
from hvdcstudio.scheme.loading import without_calibration
from hvdcstudio.studies.projects import edit_project
from hvdcstudio.workers.progress import Progress, ignore_progress


def calibrate(
    project: Project,
    records: Record | Sequence[Record],
    line: str,
    at_km: float | None = None,
    *,
    progress: Progress = ignore_progress,
) -> Project:
    """Return a copy with the line's measured speed and τ in `calibrations`.

    Args:
        project: The project.
        records: The record of one disturbance, or its records from several stations.
        line: The line's name.
        at_km: The known fault's distance from the line's `from` end, in km. With None the records are of the
            line's energisation.
        progress: Called with the share that is done, from 0 to 1. An exception from it cancels the work.

    Returns:
        The copy. Nothing is saved.

    Raises:
        InputError: The line is unknown, the place is not on it, or the records show no usable wave.
    """
    length_km = project.line(line).length_km
    records = [records] if isinstance(records, Record) else list(records)
    names = ", ".join(Path(record.label).name if record.path else record.name for record in records)
    plain = without_calibration(project, line)
    try:
        if at_km is None:
            ends, _ = ends_in(plain, records, line, live_only=False)
            fed = max(ends, key=lambda end: float(abs(end.instruments.current(end.changes)).max()))
            found = from_energisation(fed, f"energisation from {fed.relay.station}: {names}")
        else:
            require_range("fault's place", at_km, 0, length_km, " km")
            case = Case(ends_in(plain, records, line)[0], progress)
            found = from_known_fault(case, at_km, f"fault at {at_km:g} km: {names}")
    except NoDistanceError as refusal:
        raise InputError(f"{line} was not calibrated. {refusal}") from None
    return edit_project(
        plain, {("calibrations", line, key): value for key, value in found.as_table().items()}
    )
