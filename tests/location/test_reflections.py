from dataclasses import replace

import pytest

import hvdcstudio as hs
from tests.grids import make_grid, tower
from tests.shared import PUBLIC


@pytest.mark.parametrize("path", sorted(PUBLIC.glob("simulink-line-faults/f_*.txt")), ids=lambda p: p.name)
def test_someone_elses_records_are_located_within_a_sample(path):
    found = hs.locate_by_reflections(hs.read_record(path), 2, 300, 296.112)
    assert abs(found.distance_km - 300 * float(path.name.split("_")[1])) <= min(15, found.uncertainty_km)


@pytest.fixture(scope="module")
def line():
    return make_grid(("AB", 400), types={"own": tower()}, reactor_mh=100, arm_mh=50)


@pytest.mark.parametrize("km", [45, 170, 330])
@pytest.mark.parametrize("channel", ["L1@A u_p", "l1@a  I_P"])
def test_a_voltage_or_a_current_rings_with_the_round_trip(line, km, channel):
    record = hs.simulate(line, f"L1:{km}", "pn", stop_ms=18, rate_khz=100, noise_db=60)
    found = hs.locate_by_reflections(record, channel, 400, 297)
    assert abs(found.distance_km - km) <= found.uncertainty_km < 20


def unnamed(record):
    return replace(record, analog=tuple(replace(channel, name="x") for channel in record.analog))


@pytest.mark.parametrize("path", sorted(PUBLIC.glob("pscad-cable-faults/pg_*.csv")), ids=lambda p: p.name)
def test_a_station_s_own_ringing_is_no_echo(path):
    """Its reactors and bus capacitor ring as a fault at 63 to 74 km would. A fault at 0 km has no echo."""
    record = hs.read_record(path)
    for found in (
        hs.locate_by_reflections(r, k, 200, 183) for r in (record, unnamed(record)) for k in (1, 2)
    ):
        if "100km" in path.name:
            assert abs(found.distance_km - 100) <= found.uncertainty_km < 10
        else:
            assert found.distance_km is None


@pytest.mark.parametrize("pole", ["p", "n"])
def test_a_neighbour_s_ringing_draws_the_current_the_wrong_way(pole):
    grid = make_grid(("AB", 300), ("AC", 300), types={"own": tower()}, reactor_mh=100, arm_mh=50)
    record = hs.simulate(grid, "L2:120", "pn", stop_ms=14, rate_khz=100)
    number = [channel.name for channel in record.analog].index(f"L1@A i_{pole}") + 1
    assert "behind the station" in hs.locate_by_reflections(record, number, 300, 297).reason
    assert (
        "behind the station" in hs.locate_by_reflections(unnamed(record), number, 300, 297, pole=pole).reason
    )
    assert "direction" in hs.locate_by_reflections(unnamed(record), number, 300, 297).warnings[0]


def test_a_quiet_record_or_a_wrong_channel_says_so(line):
    record = hs.simulate(line, "L1:100", "pn", start_ms=20, stop_ms=20.1, rate_khz=100, noise_db=40)
    assert "no sudden change" in hs.locate_by_reflections(record, 1, 400, 297).reason
    with pytest.raises(hs.InputError, match=r"no channel .*from 1 to"):
        hs.locate_by_reflections(record, 99, 400, 297)
