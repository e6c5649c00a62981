"""Lines in sections, in grids with switching stations, bus capacitors and sensors."""

import math

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.disturbances.locating import ends_in
from hvdcstudio.location.answer import Location
from hvdcstudio.location.lattice import lattice
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.line_alone import fit_line_alone
from hvdcstudio.location.passage import Passages
from hvdcstudio.location.settings import location_sheets
from hvdcstudio.presentation.wording import distance_and_section, whereabouts
from hvdcstudio.studies.switching import simulate_switching
from hvdcstudio.workflows.trip_locations import locate_and_log
from tests.grids import cable, make_grid, real_grid, tower
from tests.location.trials import assert_near, assert_refused, off_data_sheet, one_end, share_by_joints, trial


def lossless(km_per_ms, surge_ohm):
    mode = f"{{ ohm_per_km = 0, mh_per_km = {surge_ohm / km_per_ms}, uf_per_km = {1e3 / surge_ohm / km_per_ms} }}"
    return f'kind = "constant"\nline_mode = {mode}\nzero_mode = {mode}\n'


@pytest.fixture(scope="module")
def ideal():
    """Waves take 0.5 ms through the cable, and 0.2 ms through the air."""
    types = {"sea": lossless(200, 30), "tower": lossless(300, 270)}
    return make_grid(("AB", [("sea", 40), ("sea", 60), ("tower", 60)]), types=types)


@pytest.fixture(scope="module")
def grid():
    types = {"sea": cable(), "tower": tower()}
    return make_grid(("AB", [("sea", 70), ("tower", 50)]), types=types, reactor_mh=50, arm_mh=40, khz=100)


def test_times_and_places_follow_each_section_s_speed(ideal):
    line = KnownLine(ideal, "L1")
    assert [line.time_s(end, 130) for end in (0, 1)] == pytest.approx([0.6e-3, 0.1e-3])
    assert line.place_by_arrivals(0.5e-3) == pytest.approx(130)
    assert line.place_by_arrivals(0) == pytest.approx(70)


def test_a_joint_turns_back_and_passes_what_its_surge_impedances_say(ideal):
    s = np.array([300 + 2e3j])
    ways = Passages(line := KnownLine(ideal, "L1"), s).at(line.nominal).across[0, ::2, ::2]
    # ρ = (270 − 30) / (270 + 30) from the cable's side.
    delays_s = np.array([[1, 0.7], [0.7, 0.4]]) / 1e3
    assert ways == pytest.approx(np.array([[0.8, 0.2], [1.8, -0.8]]) * np.exp(-s * delays_s))


def test_the_bewley_diagram_bends_and_echoes_at_a_joint(ideal):
    line = KnownLine(ideal, "L1")
    times, places = lattice(line.edges_km, 1e3 * line.edges_s(), 130, 0.35)
    # The second arrival has been back to the fault from the joint.
    assert sorted(times[places == 0])[:2] == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize(
    ("km", "sections", "overhead", "words"),
    [
        (20, [1], False, "is in a cable, so do not reclose"),
        (100.4, [2, 3], False, "may be in a cable, so do not reclose"),
        (100.6, [3], True, "may be reclosed"),
    ],
)
def test_reclosing_needs_the_whole_uncertainty_in_an_overhead_section(ideal, km, sections, overhead, words):
    found = Location("waveform", km, 0.5, line="L1").on(ideal).as_json()
    assert (found["section"], found["possible_sections"]) == (sections[-1], sections)
    assert found["wholly_overhead"] is overhead
    assert f"section {found['section']} ({found['section_type']})" in whereabouts(found)
    assert words in whereabouts(found)
    assert distance_and_section(found).endswith(" or ".join(map(str, sections)))


@pytest.mark.parametrize("seed", [20, 21])
def test_made_up_real_grids_at_and_near_a_joint(seed):
    project, _ = real_grid(seed)
    line = project.lines["L1"]
    case = trial(project, "L1", seed, share=share_by_joints(line, seed))
    found = hs.locate(project, case.records, "L1")
    assert_near(found, case.km, 0.003 * line.length_km)
    assert line.section_index(case.km) + 1 in found.possible_sections


def test_a_wave_that_two_joints_leave_in_the_noise_does_not_put_the_fault_behind():
    project, _ = real_grid(1123)
    case = trial(project, "L1", 123)
    found = hs.locate(project, case.records, "L1")
    assert_near(found, case.km, 0.8)
    assert "too faint" in found.warnings[-1]


def test_the_line_alone_stops_where_a_pole_arrester_conducts():
    project, _ = real_grid(11)
    case = trial(project, "L1", 11, share=0.484, switching=True)
    found = fit_line_alone(ends_in(project, case.records, "L1")[0], case.fault_type)
    assert abs(found.km - case.km) <= found.uncertainty_km < 15


def test_a_fault_beyond_a_bus_with_no_reactors_is_not_taken_for_its_mirror_image():
    project, _ = real_grid(5)
    record = hs.simulate(project, "L2:1.93", "pg", 100, rate_khz=200, noise_db=35, seed=5)
    assert_refused(hs.locate(project, one_end(record, project.ends("L1")[0]), "L1"), "at or beyond")


def test_locators_that_need_one_type_give_no_number(grid):
    record = hs.simulate(grid, "L1:95", "pg", 5, noise_db=45)
    found = {own.locator: own for own in hs.compare_locators(grid, record, "L1").locations}
    for name in ("waveform", "two-ended-arrival"):
        own = found.pop(name)
        assert_near(own, 95, 1)
        assert (own.section, own.section_type, own.wholly_overhead) == (2, "tower", True)
    for own in found.values():
        assert_refused(own, "needs a line of one type")


def test_a_trip_s_section_joins_the_log(grid, tmp_path):
    run = hs.replay(grid, hs.simulate(grid, "L1:95", "pg"))
    log = tmp_path / "trips.sqlite"
    number = hs.log_run(run, log)
    locate_and_log(run, log)
    [first, *_] = [
        event["location"] for event in hs.read_logged_run(number, log)["events"] if event.get("location")
    ]
    assert (first["section"], first["section_type"], first["wholly_overhead"]) == (2, "tower", True)


def test_an_energisation_gives_the_cable_s_own_speed(grid):
    real = off_data_sheet(grid, 1.04)
    record = simulate_switching(real, "L1:0", "energise", close_loop=False, rate_khz=200, noise_db=55).record
    found = hs.calibrate(grid, record, "L1").calibrations["L1"].line_types["sea"]
    assert found.speed_km_per_ms == pytest.approx(1e-3 * KnownLine(real, "L1").segments[0].speed, rel=0.003)


def test_the_sheet_has_the_mean_speed(ideal):
    assert location_sheets(KnownLine(ideal, "L1"))[0].value("speed_km_per_ms") == pytest.approx(160 / 0.7)


def test_a_known_fault_gives_each_type_s_own_speed(grid):
    record = hs.simulate(off_data_sheet(grid, 1.04), "L1:95", "pn", 2, noise_db=50)
    calibrated = hs.calibrate(grid, record, "L1", 95)
    sea, air = (1e-3 * segment.speed for segment in KnownLine(grid, "L1").segments)
    speeds = {name: own.speed_km_per_ms for name, own in calibrated.calibrations["L1"].line_types.items()}
    # A wave's speed goes with 1 / √ε.
    assert speeds == pytest.approx({"sea": sea / math.sqrt(1.04), "tower": air}, rel=0.003)
    assert 1e3 * KnownLine(calibrated, "L1").travel_s == pytest.approx(
        70 / speeds["sea"] + 50 / speeds["tower"]
    )
