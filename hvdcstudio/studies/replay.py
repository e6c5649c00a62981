"""Replaying a disturbance through the relays."""

from collections.abc import Sequence

from hvdcstudio.disturbances.alignment import alignment_warnings, start_times
from hvdcstudio.disturbances.feeds import at_record_rate
from hvdcstudio.disturbances.joining import bindings_of
from hvdcstudio.disturbances.run import (
    Run,
    channel_warnings,
    explain_left_out,
    rate_warnings,
    run_line,
    suitable_ends,
    usable_ends,
)
from hvdcstudio.disturbances.sampling import is_too_slow
from hvdcstudio.errors import InputError, require_choice
from hvdcstudio.project.model import Project
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.records.mapping.contacts import contacts_of
from hvdcstudio.records.record import Record
from hvdcstudio.scheme.relays import chosen_methods
from hvdcstudio.scheme.settings import Settings, settings_warnings
from hvdcstudio.workers.pool import runs_in_worker
from hvdcstudio.workers.progress import Progress, ignore_progress, part_of
from hvdcstudio.workers.threads import in_threads


@runs_in_worker
def replay(
    project: Project,
    records: Record | Sequence[Record],
    *,
    method: str | None = None,
    variant: str = "secure",
    traces: bool = False,
    progress: Progress = ignore_progress,
) -> Run:
    """Run the project's relays on the records of one disturbance. Nothing is logged until `log_run`.

    Args:
        project: The project.
        records: The record of one disturbance, or its records from several stations.
        method: The one method to run, in place of those that the project names.
        variant: "secure", or "published" for the paper's own rule.
        traces: Whether to keep each relay's inner signals, for plots.
        progress: Called with the share that is done, from 0 to 1. An exception from it cancels the work.

    Returns:
        A run, with `events`, `trips` and `warnings`. Times are in ms.

    Raises:
        InputError: A name is unknown, or the records do not suit the project.
    """
    require_choice("variant", variant, VARIANTS)
    records = [records] if isinstance(records, Record) else list(records)
    if not records:
        raise InputError("There is no record to replay. Give at least one.")
    methods = chosen_methods(project, method)
    warnings = [f"{record.name}: {text}" for record in records for text in record.warnings]
    bindings = bindings_of(project, records)
    bound = list(dict.fromkeys(binding.record for binding in bindings.values()))
    if fast_enough := [record for record in bound if not is_too_slow(record)]:
        own_rate_hz, project = project.rate_hz, at_record_rate(project, fast_enough, warnings)
        warnings += rate_warnings(methods, project.protection.sampling_khz) * (project.rate_hz < own_rate_hz)
        warnings += settings_warnings(project, variant)
    warnings += alignment_warnings(records)
    run = Run(
        project,
        records,
        Settings(variant, {}),
        warnings=warnings,
        start_s=start_times(records),
        bindings=bindings,
    )

    work = [(chosen, line, ends) for chosen in methods for line, ends in usable_ends(run, chosen).items()]
    suited = [
        (chosen, suitable_ends(run, chosen, line, ends, part_of(progress, index, len(work) + 1)))
        for index, (chosen, line, ends) in enumerate(work)
    ]
    last = part_of(progress, len(work), len(work) + 1)
    for events, line_warnings in in_threads(
        lambda job: run_line(run, *job, traces), [job for job in suited if job[1]], last
    ):
        run.events += events
        run.warnings += line_warnings
    run.warnings += [text for binding in bindings.values() for text in channel_warnings(run, binding)]
    for record in records:
        if own := [file for binding in bindings.values() for file in binding.files if file.record is record]:
            run.contacts += contacts_of(project, record, own, run.start_s[record])
    run.events.sort(key=lambda event: event.time_ms)
    explain_left_out(run)
    run.warnings = list(dict.fromkeys(run.warnings))
    return run
