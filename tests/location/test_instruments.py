"""Records of one pole, of currents only, and through real sensors."""

from dataclasses import replace

import numpy as np
import pytest

import hvdcstudio as hs
from tests.grids import make_grid, tower
from tests.location.trials import assert_near, assert_refused, keeping, one_end
from tests.shared import PUBLIC

PSCAD = PUBLIC / "pscad-cable-faults"


def cable_grid(**details):
    return make_grid(("AB", 120), reactor_mh=50, arm_mh=40, khz=50, **details)


@pytest.fixture(scope="module")
def grid():
    return cable_grid(arrangement="symmetric-monopole")


def both_ends(project, fault_type, late_s=0.0):
    record = hs.simulate(project, "L1:45", fault_type, 3, noise_db=45)
    first, second = project.ends("L1")
    return [one_end(record, first), one_end(record, second, late_s)]


def test_one_pole_is_enough_at_either_end_or_both(grid):
    first, second = both_ends(grid, "ng")
    pole = [keeping(record, "u_n", "i_n") for record in (first, second)]
    for records in (pole, pole[1:], [pole[0], second]):
        found = hs.locate(grid, records, "L1")
        assert_near(found, 45, 0.5)
        assert (found.fault_type, len(found.ends)) == ("ng", len(records))


def test_an_end_with_only_the_sound_pole_is_left_out(grid):
    first, second = both_ends(grid, "ng")
    found = hs.locate(grid, [keeping(first, "u_p", "i_p"), second], "L1")
    assert_near(found, 45, 0.5)
    assert found.ends == ("L1@B",)


@pytest.mark.parametrize("types", [None, {"own": tower()}], ids=["cable", "overhead"])
def test_the_sound_pole_alone_gives_a_reason(types):
    project = cable_grid(arrangement="symmetric-monopole", types=types)
    records = [keeping(record, "u_p", "i_p") for record in both_ends(project, "ng")]
    for found in hs.compare_locators(project, records, "L1").locations:
        assert_refused(found, "other pole")


def test_currents_only_are_located_by_arrival_times(grid):
    records = [keeping(record, "i_p", "i_n") for record in both_ends(grid, "pg")]
    found = hs.locate(grid, records, "L1")
    assert_near(found, 45, 1.5)
    assert found.locator == "two-ended-arrival"
    assert "Only currents" in found.warnings[-1]
    assert_refused(hs.locate(grid, records, "L1", "tau"), "needs the voltage")


def test_currents_on_two_clocks_are_fitted_instead(grid):
    found = hs.locate(grid, [keeping(record, "i_p") for record in both_ends(grid, "pg", 1e-4)], "L1")
    assert_near(found, 45, 1.5)
    assert found.locator == "waveform"


def test_currents_that_pass_through_the_line_get_no_distance(grid):
    record = keeping(hs.simulate(grid, "B", "pn", noise_db=45), "i_p", "i_n")
    assert_refused(hs.locate(grid, record, "L1"), "not on L1")


def test_unequal_sensors_at_the_two_ends_do_not_move_the_fault():
    sensors = {"voltage": {"bandwidth_khz": 4, "delay_us": 130}, "current": {"delay_us": 10}}
    project = hs.edit_project(cable_grid(sensors=sensors), {("relays", "L1@B", "voltage_sensor"): "current"})
    # Left out, the delays would move the arrivals' answer by some 10 km.
    for found in hs.compare_locators(project, both_ends(project, "pg"), "L1").locations:
        assert_near(found, 45, 120 if found.locator == "tau" else 2)


def test_a_sensor_s_accuracy_is_allowed_for():
    project = cable_grid(sensors={"voltage": {"accuracy_percent": 5}})
    record = both_ends(project, "pn")[0]
    gains = {"u_p": 1.05, "u_n": 0.95}
    channels = [replace(c, values=c.values * gains.get(c.name[-3:], 1)) for c in record.analog]
    stated, unstated = (
        hs.locate(p, replace(record, analog=tuple(channels)), "L1") for p in (project, cable_grid())
    )
    assert_near(stated, 45, 0.5)
    assert stated.details["misfit_percent"] < 1 < unstated.details["misfit_percent"]


def test_a_saturated_sensor_ends_the_record():
    project = cable_grid(sensors={"current": {"range_pu": 5}})
    records = both_ends(project, "pg")
    assert max(np.abs(c.values).max() for c in keeping(records[0], "i_p").analog) == pytest.approx(
        7.5, abs=0.05
    )
    found = hs.locate(project, records, "L1")
    assert_near(found, 45, 0.5)
    assert "L1@A i_p saturates at its sensor's range of 7.5 kA" in found.warnings[0]


@pytest.mark.parametrize("path", sorted(PSCAD.glob("pg_*.csv")), ids=lambda path: path.name)
def test_pscad_s_records_of_one_pole(path):
    project, record = hs.load_project(PSCAD / "grid.toml"), hs.read_record(path)
    record = replace(record, analog=tuple(replace(c, name=f"L13@S1 {c.name}") for c in record.analog))
    if (km := {"pg_0km": 0, "pg_100km": 100}.get(path.stem)) is None:
        assert [found.distance_km for found in hs.compare_locators(project, record, "L13").locations] == [
            None
        ] * 5
    else:
        assert_near(hs.locate(project, record, "L13"), km, 2)
