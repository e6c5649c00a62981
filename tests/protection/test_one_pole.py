"""Relays that measure one pole."""

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from tests.grids import make_grid, real_grid, tower
from tests.protection.trials import SweepSetup

OVERHEAD = make_grid(
    ("AB", 240), ("BC", 120), types={"t": tower()}, khz=50, reactor_mh=120, noise_db=45, arm_mh=50
)
SELECTIVE = ("backward-wave", "current-trend", "reactor-voltage", "voltage-derivative", "travelling-wave")


def one_pole(project, pole):
    return hs.edit_project(project, {("protection", "measured_poles"): pole})


@pytest.mark.parametrize(("method", "pole"), list(zip(SELECTIVE, "pnpnp", strict=True)))
def test_neither_the_other_pole_nor_an_outside_fault_trips_it(method, pole):
    trial = SweepSetup(one_pole(OVERHEAD, pole), method=method, span_ms=7)
    assert trial.outside()[1] == []
    assert "wrong pole" not in trial.inside(alone_ohm=-1)[1]
    assert f"measures pole {pole} alone" in trial.sheets[0].notes[-1]


@pytest.mark.parametrize("method", SELECTIVE[:3])
def test_it_trips_its_pole_whatever_the_other_channels_hold(method):
    trial = SweepSetup(one_pole(OVERHEAD, "n"), method=method, span_ms=7)
    samples = np.concatenate([trial.steady(2), trial.fault(Place("L1", 100), "pn", 5)], axis=2)
    samples[:, ::2] = np.nan
    assert [(trip.poles, trip.fault_type) for trip in trial.trips(samples)] == [(("n",), None)] * 2


def test_on_cables_it_misses_nothing_and_says_so(ring):
    trial = SweepSetup(one_pole(ring, "p"), "MN", span_ms=9)
    assert trial.inside(alone_ohm=-1)[1] == {}
    assert "through up to 100 Ω" in trial.sheets[0].notes[-1] or "300 Ω" in trial.sheets[0].notes[-1]


def test_ends_that_measure_different_poles_have_no_pilot():
    project = hs.edit_project(OVERHEAD, {("relays", "L1@A", "measured_poles"): "p"})
    run = hs.replay(project, hs.simulate(project, "L1:100", "pg"), method="current-trend")
    assert not [trip for trip in run.trips if trip.relay.startswith("L1")]
    assert any("no pilot channel" in note for note in run.settings.relays["L1@B"]["current-trend"].notes)


@pytest.mark.parametrize("method", ["current-trend", "travelling-wave"])
def test_a_method_that_cannot_tell_the_poles_apart_does_not_run(method):
    project = one_pole(real_grid(1)[0], "p")  # a monopole, whose first line has a joint
    assert hs.compute_settings(project, lines=["L1"], methods=[method]).relays["L1@A"][method].unsuitable
