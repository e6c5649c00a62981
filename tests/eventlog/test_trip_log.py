import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

import hvdcstudio as hs


@pytest.fixture(scope="module")
def run(ring):
    named = hs.edit_project(ring, {("name",): "=1+1'); DROP TABLE runs; --"})
    return hs.replay(named, hs.simulate(named, "MN:60", "ng"))


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_a_run_is_stored_with_what_explains_it(run):
    assert hs.read_log() == {"events": [], "runs": []}
    assert [hs.log_run(run), hs.log_run(run)] == [1, 2]
    stored = hs.read_logged_run(2)
    assert all(
        event.as_json().items() <= row.items()
        for event, row in zip(run.events, stored["events"], strict=True)
    )
    assert (stored["project_name"], stored["project_text"]) == (run.project.name, run.project.source.text)
    assert stored["settings"] == run.settings.for_log()
    assert [entry["trips"] for entry in hs.read_log()["runs"]] == [2, 2]


@pytest.mark.parametrize("statement", ["DELETE FROM events", "UPDATE runs SET source = 'x'"])
def test_the_log_is_append_only(run, log_file, statement):
    hs.log_run(run)
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        execute(log_file, statement)


def test_writers_at_once_lose_nothing(run):
    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(hs.log_run, [run] * 12)) == list(range(1, 13))
    assert len(hs.read_log()["events"]) == 12 * len(run.events)


@pytest.mark.parametrize("kind", ["text", "foreign", "newer"])
def test_another_file_is_refused_and_left_alone(run, tmp_path, kind):
    path = tmp_path / "other"
    if kind == "text":
        path.write_text("my notes " * 100)
    elif kind == "foreign":
        execute(path, "CREATE TABLE mine (x)")
    else:
        hs.log_run(run, path)
        execute(path, "PRAGMA user_version = 99")
    before = path.read_bytes()
    for use in (lambda: hs.log_run(run, path), lambda: hs.read_log(path)):
        with pytest.raises(hs.InputError, match="newer release" if kind == "newer" else "not a trip log"):
            use()
    assert path.read_bytes() == before


def test_a_log_of_version_1_opens_and_grows(run, tmp_path):
    path = tmp_path / "old.sqlite"
    execute(path, (Path(__file__).parent / "version_1.sql").read_text(encoding="utf-8"))
    [event] = hs.read_log(path)["events"]
    assert (event["relay"], event["poles"], event["records"]) == ("MN@M", ["p"], ["a.cfg"])
    assert hs.log_run(run, path) == 2
