import json
from dataclasses import replace

import pytest

import hvdcstudio as hs
from tests.grids import make_grid, random_grid, tower


@pytest.fixture(scope="module")
def chain():
    lines = (("AB", 160), ("BC", 160))
    return make_grid(*lines, types={"t": tower()}, reactor_mh=200, arm_mh=60, methods=("current-trend",))


@pytest.fixture(scope="module")
def verified(chain):
    return hs.verify(chain, lines=["L1"], cases=40, switching=True, compare=True)


def test_every_kind_of_event_is_tried_and_only_unselective_methods_trip(verified):
    result = json.loads(json.dumps(verified.as_json(), allow_nan=False))
    kinds = result["switching"]["kinds"]
    assert {kind: entry["cases"] for kind, entry in kinds.items()} == {
        "clearing": 30,
        "breaker failure": 4,
        "blocking": 8,
        "energisation": 4,
        "reclosing": 6,
    }
    assert result["passed"]
    scores = result["relays"]["L1@B"]
    assert {name for name in scores if scores[name]["secure"]["switching_false_trips"]} == {
        "undervoltage",
        "overcurrent",
    }


def test_a_false_trip_fails_the_verification_and_can_be_replayed(chain):
    project = hs.override_setting(
        hs.edit_project(chain, {("protection", "methods"): ["travelling-wave"]}),
        "L1@A",
        "travelling-wave",
        "height_kv",
        40,
        "test",
    )
    result = hs.verify(project, lines=["L1"], cases=1, switching=True, workers=1)
    assert result.false_trips >= result.as_json()["switching"]["false_trips"] > 0
    case = next(c for c in result.lines[0].scores[0][0].false_trips if c.as_json()["at"].startswith("L2"))
    assert "L1@A" in {trip.relay for trip in hs.replay(project, case.records()).trips}


# Events that recharge a healthy line from both ends, or leave an opened pole ringing beside a healthy one.
@pytest.mark.parametrize(
    ("example", "fault", "method", "line"),
    [
        ("overhead-metallic-return", ("L34:0", "pg", 0), "backward-wave", "L12"),
        ("overhead-metallic-return", ("S3", "pg", 0), "backward-wave", "L12"),
        ("overhead-metallic-return", ("S3", "pg", 0), "current-trend", "L12"),
        ("overhead-metallic-return", ("L41:25.2", "ng", 188), "current-trend", "L12"),
        ("overhead-metallic-return", ("L41:0", "pm", 0), "travelling-wave", "L41"),
        ("constant-lines", ("L34:0", "pg", 0), "backward-wave", "L12"),
    ],
)
def test_hard_events_trip_no_healthy_line_or_pole(example, fault, method, line):
    project = hs.load_example(example)
    record = hs.simulate_switching(project, *fault, start_ms=5, stop_ms=20).record
    own = replace(record, analog=tuple(c for c in record.analog if c.name.startswith(line)), status=())
    run = hs.replay(project, own, method=method)
    assert any(event.kind == "start" for event in run.events)
    assert {trip.poles for trip in run.trips} == ({("p",)} if fault[0].startswith(line) else set())


@pytest.mark.parametrize(
    ("seed", "fault", "method", "line"),
    [
        # In these monopoles, an earth fault on a bus makes the healthy line's own arresters conduct.
        (107, ("B", "pg", 0), "backward-wave", "L1"),
        (107, ("B", "pg", 0), "current-trend", "L1"),
        # So does one at a station with a metallic return, no earth and no reactors.
        (122, ("C", "pg", 0), "current-trend", "L2"),
        # With no reactors, a neighbour's breaker sends steeper waves than its fault did.
        (105, ("L1:124.5", "pn", 0), "travelling-wave", "L2"),
        (106, ("L2:391", "pn", 0), "voltage-derivative", "L1"),
    ],
)
def test_arresters_and_breakers_trip_no_healthy_line_of_a_made_up_grid(seed, fault, method, line):
    project = random_grid(seed, 0.5, khz=(20, 50)[seed % 2])[0]
    record = hs.simulate_switching(project, *fault, start_ms=5, stop_ms=15).record
    own = replace(record, analog=tuple(c for c in record.analog if c.name.startswith(line)), status=())
    assert not hs.replay(project, own, method=method).trips


@pytest.mark.parametrize(("other", "warned"), [("BA", True), ("BC", False)])
def test_current_trend_states_its_limit_on_parallel_lines(other, warned):
    project = make_grid(("AB", 90), (other, 200), reactor_mh=100, methods=("current-trend",))
    sheet = hs.compute_settings(project, lines=["L1"]).relays["L1@A"]["current-trend"]
    assert any("a converter that blocks" in note for note in sheet.notes) == warned
