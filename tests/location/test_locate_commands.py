import json
from dataclasses import replace

import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from hvdcstudio.workflows.trip_locations import locate_and_log
from tests.location.trials import one_end


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, ring):
    """Run a command beside grid.toml and the two ends' records of a fault at 80 km."""
    monkeypatch.chdir(tmp_path)
    hs.save_project(ring, "grid.toml")
    (tmp_path / "tests").mkdir()
    record = hs.simulate(ring, "MN:80", "ng", 3, rate_khz=100, noise_db=50)
    for relay in ring.ends("MN"):
        hs.write_record(one_end(record, relay), f"tests/{relay.station}.cfg")

    def command(line, status=0):
        assert main([*line.split(), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return command


def test_two_files_are_one_fault(run):
    [found] = run("locate grid.toml tests/M.cfg tests/N.cfg --line MN")["runs"]
    assert found["distance_km"] == pytest.approx(80, abs=found["uncertainty_km"])
    assert (found["locator"], found["fault_type"], len(found["records"])) == ("waveform", "ng", 2)


def test_an_offset_mends_a_wrong_clock(run):
    record = hs.read_record("tests/N.cfg")
    hs.write_record(replace(record, start_ns=record.start_ns + 150_000), "late.cfg")
    line = "locate grid.toml tests/M.cfg late.cfg --line MN --locator two-ended-arrival"
    assert "clocks seem to differ" in run(line)["runs"][0]["reason"]
    assert run(f"{line} --offset-ms -0.15")["runs"][0]["distance_km"] == pytest.approx(80, abs=1)


def test_a_refusal_names_the_channels_that_look_wrong(run):
    record = hs.read_record("tests/M.cfg")
    wrong = [replace(c, values=c.values / 1e3) if " u_" in c.name else c for c in record.analog]
    hs.write_record(replace(record, analog=tuple(wrong)), "wrong.cfg")
    [found] = run("locate grid.toml wrong.cfg --line MN")["runs"]
    assert found["distance_km"] is None
    assert "MN@M u_p" in found["warnings"][0]


def test_a_folder_is_a_batch_that_a_broken_file_does_not_stop(run, tmp_path):
    (tmp_path / "tests" / "Z.cfg").write_text("cut")
    *found, broken = run("locate grid.toml tests --line MN")["runs"]
    assert [own["distance_km"] for own in found] == pytest.approx([80, 80], abs=2)
    assert broken["distance_km"] is None
    assert "Z.cfg" in broken["reason"]


def test_a_line_that_was_not_recorded_gives_null_and_a_wrong_name_a_message(run):
    [found] = run("locate grid.toml tests/M.cfg --line PQ")["runs"]
    assert (found["distance_km"], found["uncertainty_km"]) == (None, None)
    assert "No end of PQ" in found["reason"]
    assert "waveform" in run("locate grid.toml tests/M.cfg --line MN --locator wavefrom", 2)
    assert "length" in run("reflections tests/M.cfg --channel 1 --length-km 0 --speed-km-per-ms 190", 2)


def test_a_calibration_is_saved_only_when_asked(run):
    line = "calibrate grid.toml tests/M.cfg tests/N.cfg --line MN --at-km 80"
    assert run(line)["saved"] is None
    assert not hs.load_project("grid.toml").calibrations
    found = run(f"{line} --save")["calibration"]
    assert hs.load_project("grid.toml").calibrations["MN"].model_dump() == found


def test_a_distance_joins_its_trips_in_the_log(ring):
    replayed = hs.replay(ring, hs.simulate(ring, "MN:80", "pg", noise_db=50))
    number = hs.log_run(replayed)
    locate_and_log(replayed)
    trips = [event for event in hs.read_logged_run(number)["events"] if event["kind"] == "trip"]
    assert [trip["location"]["distance_km"] for trip in trips] == pytest.approx([80, 80], abs=1)
