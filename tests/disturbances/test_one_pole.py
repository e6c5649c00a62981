"""A record of one pole runs that pole's relay."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from hvdcstudio.disturbances.judging import judge
from hvdcstudio.records.outcomes import Expected
from hvdcstudio.workflows.reopen import reopen_run
from tests.shared import needs_shared
from tests.simulation.pscad import FOLDER


def pole_of(record, pole, relays="MN@M"):
    names = (f"u_{pole}", f"i_{pole}")
    return replace(
        record, analog=tuple(c for c in record.analog if relays in c.name and c.name[-3:] in names)
    )


@pytest.mark.parametrize("pole", "pn")
def test_one_pole_trips_for_its_own_faults_on_the_line_and_says_so_once(ring, pole):
    run = hs.replay(ring, pole_of(hs.simulate(ring, "MN:60", f"{pole}g", noise_db=35), pole))
    assert [(trip.relay, trip.poles) for trip in run.trips] == [("MN@M", (pole,))]
    sheet = run.settings.relays["MN@M"]["backward-wave"]
    assert sheet.chain.measured_poles == pole
    (warning,) = (text for text in run.warnings if f"pole {pole}" in text)
    assert sheet.notes
    assert all(note in warning for note in sheet.notes)
    assert (run.blind, run.as_json()["measured_poles"]) == ([], {"MN@M": [pole]})
    assert reopen_run(hs.log_run(run)).events == run.events


def test_a_fault_of_the_pole_that_was_not_recorded_is_not_tried(ring):
    run = hs.replay(ring, pole_of(hs.simulate(ring, "MN:60", "ng"), "p"))
    (check,) = judge(run, [Expected(("a",), "MN@M", ("n",))])
    assert (run.trips, check.outcome, check.reason) == ([], "not tried", "It did not measure pole n.")


def test_one_pole_at_both_ends_keeps_the_pilot(ring):
    run = hs.replay(ring, pole_of(hs.simulate(ring, "MN:60", "pg", 200), "p", "MN@"))
    assert {(trip.relay, trip.poles) for trip in run.trips} == {("MN@M", ("p",)), ("MN@N", ("p",))}
    assert [text[:14] for text in run.warnings] in (["MN@M, MN@N ran"], ["MN@M ran backw", "MN@N ran backw"])


@needs_shared
def test_pscad_s_records_are_set_mapped_replayed_and_located_by_the_commands(tmp_path, capsys):
    def run(command, *words):
        assert main([command, str(tmp_path / "grid.toml"), *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    shutil.copyfile(FOLDER / "grid.toml", tmp_path / "grid.toml")
    run("settings", "--apply")
    run("map", FOLDER / "pg_0km.csv", "--relay", "L13@S1", "--save")
    for name, km in (("pg_0km", 0), ("pg_100km", 100)):
        time_s, _, current_ka = np.loadtxt(FOLDER / f"{name}.csv", delimiter=",", skiprows=1).T
        wave_ms = 1e3 * time_s[np.argmax(np.diff(current_ka) > 0.005)]
        (result,) = run("replay", FOLDER / f"{name}.csv")["runs"]
        (trip,), (place,) = (e for e in result["events"] if e["kind"] == "trip"), result["locations"]
        assert (trip["relay"], trip["poles"]) == ("L13@S1", ["p"])
        assert 0 < trip["time_ms"] - wave_ms < 1
        assert abs(place["distance_km"] - km) <= min(2, place["uncertainty_km"])
    (result,) = run("replay", FOLDER / "pg_backward.csv")["runs"]
    assert (result["relays"], result["blind"], result["locations"]) == (["L13@S1"], [], [])
    assert [text for text in result["warnings"] if "applied" in text] == [
        "The applied settings of L13@S1 do not hold for one pole, so computed ones ran in their place."
    ]
    assert "trip" not in {event["kind"] for event in result["events"]}
    project, record = hs.load_project(tmp_path / "grid.toml"), hs.read_record(FOLDER / "pg_backward.csv")
    assert hs.locate(project, record, "L13").distance_km is None


def test_two_poles_without_their_metallic_return_run_on_the_faulted_one():
    project = hs.load_example("overhead-metallic-return")
    record = hs.simulate(project, "L12:60", "ng")
    poles = tuple(c for c in record.analog if c.name.startswith("L12@") and c.name[-1] != "m")
    run = hs.replay(project, replace(record, analog=poles))
    assert {(trip.relay, trip.poles) for trip in run.trips} == {("L12@S1", ("n",)), ("L12@S2", ("n",))}
