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


def test_a_quiet_record_or_a_wrong_channel_says_so(line):
    record = hs.simulate(line, "L1:100", "pn", start_ms=20, stop_ms=20.1, rate_khz=100, noise_db=40)
    assert "no sudden change" in hs.locate_by_reflections(record, 1, 400, 297).reason
    with pytest.raises(hs.InputError, match=r"no channel .*from 1 to"):
        hs.locate_by_reflections(record, 99, 400, 297)
