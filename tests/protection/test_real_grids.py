"""Lines in sections, switching stations, bus capacitors and sensors, with gain errors and saturation."""

import pytest

from tests.grids import real_grid
from tests.protection.trials import SweepSetup


@pytest.mark.parametrize(
    ("method", "seed"), [("backward-wave", 7), ("backward-wave", 3), ("current-trend", 9)]
)
def test_it_trips_for_the_line_and_its_joints_alone(method, seed):
    trial = SweepSetup(real_grid(seed)[0], method=method, span_ms=9)
    assert trial.outside()[1] == []
    assert trial.inside(alone_ohm=-1)[1] == {}


def test_a_wave_from_behind_is_not_trusted_once_a_joint_has_reflected_it():
    sheets = SweepSetup(real_grid(7)[0], span_ms=1).sheets
    # At B the line begins with 39 km of overhead line: 0.13 ms each way, or 2.6 samples.
    assert sheets[1].value("echo_time_samples") == 4
