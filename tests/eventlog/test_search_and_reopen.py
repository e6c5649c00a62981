import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import hvdcstudio as hs
from hvdcstudio.cli.commands import app
from hvdcstudio.eventlog import samples, store
from hvdcstudio.eventlog.access import add_note, search_log
from hvdcstudio.reports import log_export
from hvdcstudio.workflows.reopen import reopen_run, same_event

NOTES = ("=1+1", "<r>Süd</r>", "http://example.org 100%_")


@pytest.fixture(scope="module")
def run(ring):
    return hs.replay(ring, hs.simulate(ring, "MN:60", "ng", noise_db=50, seed=3))


@pytest.fixture
def trips(run, log_file):
    """Log a fault, whose first trip is located and has a note, and then a run with no event."""
    hs.log_run(run)
    hs.log_run(replace(run, events=[], records=[replace(run.records[0], path=Path("Öl [1].cfg"))]))
    numbers = [event["id"] for event in hs.read_log()["events"] if event["kind"] == "trip"]
    add_note(numbers[0], "wrong at first")
    add_note(numbers[0], "Anchor near SÜD")
    store.annotate(
        log_file, numbers[1:], "location", {"line": "MN", "distance_km": 60.25, "uncertainty_km": 0.5}
    )
    return numbers


def listed(**wanted):
    found = search_log(**wanted)
    return [event["id"] for event in found["events"]], [entry["id"] for entry in found["runs"]]


def test_filters_search_and_order(run, trips):
    assert listed(kind="decision") == (trips, [1, 2])
    assert listed(kind="trip", relay="mn@n") == (trips[1:], [1])
    assert listed(search="süd ANCHOR mn@") == (trips[:1], [1])
    assert listed(search="öL [1]") == ([], [2])
    assert listed(order="distance_km", descending=True)[0][0] == trips[1]
    assert listed(since=date.today(), until=date.today(), last=1) == ([], [2])
    for nothing in (
        {"search": "wrong"},
        {"search": "%"},
        {"search": "ü*'"},
        {"until": date.today() - timedelta(1)},
    ):
        assert listed(**nothing) == ([], [])
    measured = [event["measured"] for event in search_log(order="measured")["events"]]
    assert measured == sorted(event.measured for event in run.events)
    with pytest.raises(hs.InputError, match="no column to sort by"):
        search_log(order="id; DROP TABLE runs")


def test_a_log_of_version_1_is_searched_without_a_change(tmp_path):
    path = tmp_path / "old.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.executescript((Path(__file__).parent / "version_1.sql").read_text(encoding="utf-8"))
    before = path.read_bytes()
    assert listed(path=path, search="a.cfg", order="note") == ([1], [1])
    assert path.read_bytes() == before
    add_note(1, "seen", path)
    assert hs.read_log(path)["events"][0]["note"] == "seen"


def test_exports_keep_text_as_text_and_numbers_as_numbers(run, trips, tmp_path, monkeypatch):
    for number, note in enumerate(NOTES, 1):
        add_note(number, note)
    monkeypatch.setattr(log_export, "_ROWS_IN_A_SHEET", 4)
    for name in ("a.csv", "a.xlsx"):
        assert log_export.export_log(tmp_path / name) == len(run.events) + 1
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["Note"] for row in rows[:3]] == ["'=1+1", *NOTES[1:]]
    assert [float(row["Measured"]) for row in rows[:-1]] == [event.measured for event in run.events]
    assert (rows[trips[1] - 1]["Distance (km)"], rows[-1]["Event"]) == ("60.25", "no trip")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [dict(zip(rows[0], row, strict=True)) for sheet in book for row in sheet.iter_rows(min_row=2)]
    assert [(row["Note"].value, row["Note"].data_type) for row in cells[:3]] == [
        (note, "s") for note in NOTES
    ]
    assert (len(cells), cells[trips[1] - 1]["Distance (km)"].value) == (len(rows), 60.25)


def test_the_command_filters_notes_and_exports(trips, tmp_path):
    def log(*words):
        return CliRunner().invoke(app, ["log", *map(str, words)], catch_exceptions=False).stdout

    log("--event", trips[1], "--note", "[red]checked")
    assert [e["id"] for e in json.loads(log("--search", "checked", "--json"))["events"]] == trips[1:]
    assert "60.25 ± 0.50" in log() and "[red]checked" in log("--sort", "note")
    assert json.loads(log("--kind", "trip", "-o", tmp_path / "a.csv", "--json"))["rows"] == 2
    with pytest.raises(hs.InputError, match="no event 999"):
        log("--event", 999, "--note", "x")


@pytest.mark.parametrize("stored", [True, False])
def test_a_simulation_opens_again_as_it_was(run, monkeypatch, stored):
    if not stored:
        monkeypatch.setattr(samples, "_MOST_VALUES", 0)
    again = reopen_run(hs.log_run(run))
    assert (again.events, again.warnings, bool(again.traces)) == (run.events, [], True)
    assert len(hs.read_log()["runs"]) == 1


def test_logged_settings_hold_when_the_formulas_have_changed(ring, run):
    """The log has a higher threshold than its project gives, as after a new release."""
    then = hs.replay(hs.override_setting(ring, "MN@M", "backward-wave", "xi1_pu", 0.3, "old"), run.records)
    again = reopen_run(hs.log_run(replace(then, project=ring)))
    assert again.events == then.events != run.events
    assert again.warnings == []


def test_a_record_that_has_changed_or_gone_is_named(ring, run, tmp_path):
    path = tmp_path / "fault.cfg"
    hs.write_record(run.records[0], path)
    number = hs.log_run(hs.replay(ring, hs.read_record(path), method="current-trend"))
    assert reopen_run(number).warnings == []
    hs.write_record(hs.simulate(ring, "PQ:60", "pg"), path)
    hash_warning, events_warning = reopen_run(number).warnings
    assert "hash differs" in hash_warning and "events differ" in events_warning
    path.unlink()
    with pytest.raises(hs.InputError, match=r"fault\.cfg: The record is no longer there"):
        reopen_run(number)
    hs.write_record(run.records[0], tmp_path / "moved.cfg")
    assert reopen_run(number, records=[tmp_path / "moved.cfg"]).warnings == []


def test_a_live_event_opens_the_record_that_it_saved(run, log_file, tmp_path):
    row = hs.read_logged_run(hs.log_run(run)) | {"source": "live", "records": ["udp"], "records_sha256": ""}
    live = store.append_run(log_file, {k: v for k, v in row.items() if k not in ("id", "events")}, [])
    [number] = store.append_events(log_file, live, [run.trips[1].as_json() | {"time_ms": 86_400.0}])
    with pytest.raises(hs.InputError, match="No record was saved"):
        reopen_run(live, event=number)
    hs.write_record(run.records[0], tmp_path / "event.cfg")
    store.annotate(log_file, [number], "record", str(tmp_path / "event.cfg"))
    again = reopen_run(live, event=number)
    assert (same_event(again, hs.read_log()["events"][-1]).time_ms, again.warnings) == (
        run.trips[1].time_ms,
        [],
    )
