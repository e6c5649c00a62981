"""The release's trip log opens whole, and takes new runs."""

import csv
import hashlib
import zipfile
from pathlib import Path

import pytest

import hvdcstudio as hs
from tests.released.support import RELEASED, frozen

LOG = "trips.sqlite"
EXPECTED = frozen("expected/trip_log.json")

pytestmark = pytest.mark.usefixtures("working_copy")


def released_part(new, old):
    """Return `new` without the keys that `old` lacks. A log is history, so even its wording stays."""
    if isinstance(old, dict):
        return {key: released_part(new[key], entry) for key, entry in old.items()}
    if isinstance(old, list):
        return [released_part(*pair) for pair in zip(new, old, strict=True)]
    return new


def assert_runs_are_whole():
    for old in EXPECTED["runs"]:
        run = hs.read_logged_run(old["id"], LOG)
        run["project_text_sha256"] = hashlib.sha256(run["project_text"].encode()).hexdigest()
        assert released_part(run, old) == old


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        # The time of logging is exported in the local zone.
        return [row | {"Logged": bool(row["Logged"])} for row in csv.DictReader(file)]


def test_the_log_lists_every_event_with_its_note_and_location():
    assert released_part(hs.read_log(LOG), EXPECTED["log"]) == EXPECTED["log"]


def test_each_run_opens_with_its_project_and_settings():
    assert_runs_are_whole()


def test_the_log_exports_the_same_rows():
    old = rows_of(RELEASED / "expected" / "trip_log.csv")
    assert hs.export_log("log.csv", LOG) == hs.export_log("log.xlsx", LOG) == len(old)
    assert released_part(rows_of("log.csv"), old) == old
    with zipfile.ZipFile("log.xlsx") as book:
        assert any(b"Anchor damage" in book.read(name) for name in book.namelist())


def test_a_logged_project_replays_into_the_same_log():
    first = hs.read_logged_run(1, LOG)
    Path("logged.toml").write_text(first["project_text"], encoding="utf-8")
    record = hs.read_record(first["records"][0])
    run = hs.replay(hs.load_project("logged.toml"), record, method="backward-wave", variant="published")
    again = hs.read_logged_run(hs.log_run(run, LOG), LOG)
    assert again["id"] == len(EXPECTED["runs"]) + 1
    assert again["records_sha256"] == first["records_sha256"]
    assert [event["time_ms"] for event in again["events"]] == [event["time_ms"] for event in first["events"]]
    assert_runs_are_whole()
