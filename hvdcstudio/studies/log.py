"""Keeping replays in the trip log."""

import hashlib
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from hvdcstudio.errors import file_error
from hvdcstudio.eventlog import store
from hvdcstudio.files.disk import PathLike
from hvdcstudio.records.record import Record
from hvdcstudio.studies.replay import Run
from hvdcstudio.version import __version__


def default_log() -> Path:
    """Return the trip log in the user's data folder, or the one that `HVDCSTUDIO_LOG` names."""
    chosen = os.environ.get("HVDCSTUDIO_LOG")
    return (
        Path(chosen)
        if chosen
        else platformdirs.user_data_path("hvdcstudio", appauthor=False) / "trips.sqlite"
    )


def _fingerprint(records: Sequence[Record]) -> str:
    """Return a hash of the records' times, channel names and values, whatever format they came in."""
    digest = hashlib.sha256()
    for record in records:
        digest.update(np.ascontiguousarray(record.time_s).data)
        for channel in record.analog:
            digest.update(f"{channel.name}\0{channel.unit}\0{channel.to_primary}\0".encode())
            digest.update(np.ascontiguousarray(channel.values).data)
    return digest.hexdigest()


def log_run(run: Run, path: PathLike | None = None) -> int:
    """Store a replay with its project and settings, and return its number in the log."""
    row = {
        "logged_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "source": "replay" if any(record.path for record in run.records) else "simulation",
        "records": [str(record.path.resolve()) if record.path else record.name for record in run.records],
        "records_sha256": _fingerprint(run.records),
        "project_name": run.project.title,
        "project_text": run.project.source.text,
        "settings": run.settings.as_json(),
        "warnings": run.warnings,
        "program_version": __version__,
    }
    events = [event.as_json() for event in run.events]
    run.log_number = store.append_run(Path(path or default_log()), row, events)
    return run.log_number


def read_log(path: PathLike | None = None, *, last: int | None = None) -> dict[str, list[dict[str, Any]]]:
    """Return `{"events": [...], "runs": [...]}`, oldest first, or only the last so many of each."""
    file = Path(path or default_log())
    if not file.exists():
        if path:
            raise file_error(file, "There is no such trip log. Check its name; a replay makes a new one.")
        return {"events": [], "runs": []}
    return {"events": store.read_events(file, last), "runs": store.read_runs(file, last)}


def read_logged_run(number: int, path: PathLike | None = None) -> dict[str, Any]:
    """Return one run whole: its events, its project's text and the settings that were in force."""
    read_log(path, last=0)
    return store.read_run(Path(path or default_log()), number)
