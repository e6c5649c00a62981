"""Logs that are damaged, or lie where nothing may be written."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from hvdcstudio.eventlog import store
from hvdcstudio.eventlog.rescue import rescue_log

PAGE, RUNS, EVENTS_A_RUN = 4096, 8, 40
RUN = {"logged_at": "2025-03-04T12:00:00+00:00", "source": "replay", "records": ["Süd.cfg"], "warnings": []}
RUN |= {"records_sha256": "ab", "project_name": "p", "project_text": "#" * 9000, "program_version": "1"}
RUN |= {"settings": {"variant": "secure", "relays": {}}}
EVENT = {"kind": "trip", "relay": "MN@M", "method": "m", "variant": "secure", "poles": ["p"], "unit": ""}
EVENT |= {"criterion": "c", "measured": -300.0, "threshold": 1}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "sound.sqlite"
    for _ in range(RUNS):
        store.append_run(path, RUN, [EVENT | {"time_ms": k / 8} for k in range(EVENTS_A_RUN)], b"\0\1" * 3000)
    store.annotate(path, [5], "note", "seen")
    return path


def root_of_events(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'events'").fetchone()[0]


def spoilt(sound, folder, start, size):
    data = bytearray(sound.read_bytes())
    data[start : start + size] = bytes(size)
    (folder / "damaged.sqlite").write_bytes(data)
    return folder / "damaged.sqlite"


@pytest.mark.parametrize("part", ["header", "root of the events"])
def test_damage_is_named_and_every_row_outside_it_is_rescued(sound, tmp_path, part):
    place = (0, 100) if part == "header" else ((root_of_events(sound) - 1) * PAGE, PAGE)
    before = (log := spoilt(sound, tmp_path, *place)).read_bytes()
    with pytest.raises(hs.InputError, match=r"is damaged.*--rescue"):
        hs.read_log(log)
    rescue_log(log, new := tmp_path / "new.sqlite")
    assert (hs.read_log(new), hs.read_logged_run(3, new)) == (
        hs.read_log(sound),
        hs.read_logged_run(3, sound),
    )
    assert (store.read_samples(new, "ab"), log.read_bytes()) == (b"\0\1" * 3000, before)
    with pytest.raises(hs.InputError, match="exists already"):
        rescue_log(log, sound)


def test_a_run_that_is_lost_in_part_keeps_its_events_and_says_so(sound, tmp_path, capsys):
    start = sound.read_bytes().index(b"#" * (PAGE - 4)) - 4
    log, new = spoilt(sound, tmp_path, start, PAGE), tmp_path / "new.sqlite"
    assert main(["log", "--log", str(log), "--rescue", str(new), "--json"]) == 0
    counts = {"runs": RUNS, "events": RUNS * EVENTS_A_RUN, "incomplete_runs": 1}
    assert counts.items() <= json.loads(capsys.readouterr().out).items()
    first = hs.read_logged_run(1, new)
    assert (first["records"], len(first["events"])) == (["Süd.cfg"], EVENTS_A_RUN)
    assert "project text" in first["warnings"][0]
    assert main(["log", "--log", str(new), "--run", "1"]) == 0


def test_a_log_that_is_cut_short_gives_its_first_events(sound, tmp_path):
    (log := tmp_path / "cut.sqlite").write_bytes(sound.read_bytes()[: -5 * PAGE - 100])
    with pytest.raises(hs.InputError, match="is damaged"):
        hs.read_log(log)
    assert rescue_log(log, tmp_path / "new").events >= RUNS * EVENTS_A_RUN / 2
    assert hs.read_log(tmp_path / "new")["events"][:100] == hs.read_log(sound)["events"][:100]


@pytest.mark.skipif(sys.platform == "win32", reason="a folder's mode does not bind Windows")
@pytest.mark.parametrize("is_open", [False, True])
def test_a_log_in_a_read_only_folder_is_read(sound, tmp_path, is_open):
    (folder := tmp_path / "archive ?#%").mkdir()
    with closing(sqlite3.connect(live := shutil.copy(sound, tmp_path / "live"))) as reader:
        reader.execute("SELECT * FROM runs").fetchall()  # it keeps the next run in the write-ahead file
        store.append_run(live, RUN, [])
        for ending in ("", "-wal")[: 1 + is_open]:
            Path(shutil.copy(f"{live}{ending}", folder / f"log{ending}")).chmod(0o444)
    folder.chmod(0o555)
    as_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    if as_user and (not shutil.which("setpriv") or subprocess.call([*as_user, "true"])):
        pytest.skip("root may write anywhere")
    command = [*as_user, sys.executable, "-m", "hvdcstudio", "log", "--json", "--log", folder / "log"]
    assert len(json.loads(subprocess.check_output(command))["runs"]) == RUNS + is_open
