import json
from dataclasses import replace

import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from tests.records.disguises import csv


@pytest.fixture(scope="module")
def fault(ring):
    return hs.simulate(ring, "MN:60", "pg", 10)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch, ring):
    """Run a command in a folder that holds ring.toml, and return its JSON, or else all that it printed."""
    monkeypatch.chdir(tmp_path)
    hs.save_project(ring, "ring.toml")

    def run(line, *more, status=0):
        assert main([*line.split(), *more]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in line else " ".join((printed.out + printed.err).split())

    return run


def test_a_map_is_proposed_corrected_saved_and_used(command, ring, fault, tmp_path):
    files = " ".join(path.name for path in csv(ring, fault, "MN", tmp_path))
    assert "No channel binds" in command(f"replay ring.toml {files}")
    assert "Nothing was saved" in command(f"map ring.toml {files}")
    assert not hs.load_project("ring.toml").channel_maps
    assert "looks reversed" in command(f"map ring.toml {files} --set", "MN@M i_n=Strom -;polarity=1")
    command(f"map ring.toml {files} --save")
    (run,) = command(f"replay ring.toml {files} --json")["runs"]
    assert [(e["relay"], e["poles"]) for e in run["events"] if e["kind"] == "trip"] == [
        ("MN@M", ["p"]),
        ("MN@N", ["p"]),
    ]
    (place,) = run["locations"]
    assert place["distance_km"] == pytest.approx(60, abs=3)
    assert command(f"replay ring.toml {files} --no-locate --json")["runs"][0]["locations"] == []


def test_a_failed_test_gives_status_1(command, fault, tmp_path):
    (tmp_path / "site").mkdir()
    hs.write_record(replace(fault, analog=tuple(c for c in fault.analog if "MN@" in c.name)), "site/a.cfg")
    for longest, status, verdict in (("1", 0, "Passed"), ("0,1", 1, "FAILED")):
        (tmp_path / "plan.csv").write_text(f"Record;Relay;Poles;Longest (ms)\na;MN@M;p;{longest}\n")
        assert verdict in command("replay ring.toml site --expect plan.csv -o out.csv", status=status)
    counts = [
        len(command(f"replay ring.toml site --json {flag}")["runs"][0]["locations"])
        for flag in ("", "--locate")
    ]
    assert counts == [0, 1]
    assert "FAIL" in (tmp_path / "out.csv").read_text("utf-8")


def test_a_stretch_is_exported_and_inspected(command, fault):
    hs.write_record(fault, "a.cfg")
    command("export a.cfg -o b.cfg --start-ms 1 --stop-ms 4 --revision 1999 --resample-khz 10")
    described = command("inspect b.cfg --json")
    assert (described["samples"], described["rate_hz"], described["details"]["revision"]) == (31, 1e4, "1999")
    assert "own file" in command("export a.cfg -o a.cfg", status=2)
