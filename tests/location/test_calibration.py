import math

import pytest

import hvdcstudio as hs
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.settings import location_sheets
from hvdcstudio.studies.switching import simulate_switching
from tests.location.trials import off_data_sheet, one_end

PERMITTIVITY = 1.04


@pytest.fixture(scope="module")
def grid():
    return hs.load_example("cable-reactors")


@pytest.fixture(scope="module")
def real(grid):
    return off_data_sheet(grid, PERMITTIVITY, 1.15)


def speed(project):
    return location_sheets(KnownLine(project, "L34"))[0].value("speed_km_per_ms")


def fault(real, km, seed=0):
    return hs.simulate(real, f"L34:{km}", "pg", 2, rate_khz=200, noise_db=45, seed=seed)


def test_a_known_fault_gives_the_speed_and_then_a_better_distance(grid, real, tmp_path):
    hs.save_project(hs.calibrate(grid, fault(real, 120), "L34", 120), tmp_path / "grid.toml")
    calibrated = hs.load_project(tmp_path / "grid.toml")
    found = calibrated.calibrations["L34"]
    # A wave's speed goes with 1 / √ε.
    assert found.speed_km_per_ms == pytest.approx(speed(grid) / math.sqrt(PERMITTIVITY), rel=0.003)
    assert speed(calibrated) == found.speed_km_per_ms
    later = one_end(fault(real, 150, 1), grid.ends("L34")[0])
    before, after = (hs.locate(project, later, "L34") for project in (grid, calibrated))
    assert abs(after.distance_km - 150) < after.uncertainty_km < before.uncertainty_km / 2


def test_an_energisation_gives_the_speed(grid, real):
    record = simulate_switching(real, "L34:0", "energise", close_loop=False, rate_khz=200, noise_db=50).record
    found = hs.calibrate(grid, record, "L34").calibrations["L34"]
    assert found.speed_km_per_ms == pytest.approx(speed(grid) / math.sqrt(PERMITTIVITY), rel=0.004)


@pytest.mark.parametrize(("km", "words"), [(80, "too far from 80 km"), (None, "no energisation")])
def test_a_record_of_something_else_calibrates_nothing(grid, real, km, words):
    with pytest.raises(hs.InputError, match=words):
        hs.calibrate(grid, fault(real, 120), "L34", km)
