"""Where the user has found records that moved after they were logged."""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

from hvdcstudio.disturbances.run import Run
from hvdcstudio.eventlog import samples, store
from hvdcstudio.gui.shell.preferences import Preferences
from hvdcstudio.workers.progress import Progress
from hvdcstudio.workflows.reopen import reopen_run


def reopen_entry(log: Path, entry: dict[str, Any], found: Sequence[str], progress: Progress) -> Run:
    """Reopen an entry's run from the files just `found`, or else from those that were found for it earlier.

    Files that hold the logged samples are remembered for every run of those samples. The place is kept with the
    window's settings, since it is true only of this machine and the log may be read-only.
    """
    digest = store.read_runs(log, among=[entry["run"]])[0]["records_sha256"]
    # A live run has no hash, but a record for each event.
    live_record = str(entry.get("record") or (log, entry["run"], entry["id"]))
    preferences, key = Preferences(), f"moved records/{digest or sha256(live_record.encode()).hexdigest()}"
    known = [str(path) for path in preferences.paths(key)]
    names = found or (known if all(Path(name).exists() for name in known) else ())
    run = reopen_run(entry["run"], log, event=entry["id"], records=names, progress=progress)
    if found and (not digest or samples.fingerprint(run.records) == digest):
        preferences.setValue(key, list(found))
        preferences.sync()
    return run
