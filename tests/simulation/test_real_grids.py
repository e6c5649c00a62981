"""Lines in sections, switching stations, bus capacitors, converter reactors, droop and sensors, in both engines."""

import numpy as np
import pytest
from scipy import signal

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import LineModel, travel_ms, travel_ms_to
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.simulation.transient.engine import Disturbance, TransientEngine
from tests import ngspice
from tests.grids import LOSSLESS, cable, make_grid, real_grid, tower, with_own_return
from tests.shared import needs_shared
from tests.simulation import pscad, real_circuits
from tests.simulation.transient_checks import drift, engines_differ, halves_differ

ENGINES = ("laplace", "transient")
METALLIC = "bipole-metallic-return"
# 25 Ω and 200 km/ms, where LOSSLESS has 250 Ω and 250 km/ms.
LOSSLESS_CABLE = """kind = "constant"
line_mode = { ohm_per_km = 0, mh_per_km = 0.125, uf_per_km = 0.2 }
zero_mode = { ohm_per_km = 0, mh_per_km = 0.125, uf_per_km = 0.2 }
"""


def channels(*arguments, **options):
    return {channel.name: channel.values for channel in hs.simulate(*arguments, **options).analog}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("line_type", [cable(), tower()], ids=["cable", "tower"])
@pytest.mark.parametrize("place", ["L1:100", "L1:40", "B"])
def test_two_equal_sections_are_one_line(engine, line_type, place):
    assert halves_differ(line_type, place, engine) < 1e-6


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wave_enters_a_cable_with_its_closed_form(engine):
    types = {"air": LOSSLESS, "sea": LOSSLESS_CABLE}
    project = make_grid(("AB", [("sea", 100), ("air", 600)]), types=types, load=0, khz=100, reactor_mh=50)
    assert (travel_ms_to(project, Place("L1", 200)), travel_ms(project, "L1")) == pytest.approx((0.9, 2.9))
    found = channels(project, "L1:200", "pn", 0, start_ms=0, engine=engine)
    backward = (found["L1@A u_p"] - 400 - 25 * found["L1@A i_p"]) / 2
    assert backward[:89] == pytest.approx(0, abs=0.1)
    assert backward[110:160] == pytest.approx(-400 * 2 * 25 / (25 + 250), rel=2e-3)


@pytest.mark.parametrize("seed", [0, 1, 7, 8])
def test_the_engines_agree(seed):
    project, _ = real_grid(seed)
    for fault in ((f"L1:{project.lines['L1'].joints_km[0]}", "pg", 0), ("L1:0", "ng", 0), ("B", "pn", 1)):
        assert engines_differ(project, *fault, start_ms=1.013) < 0.01


def test_a_real_grid_does_not_drift():
    assert drift(real_grid(1)[0]) < 1e-4


@pytest.mark.skipif(not ngspice.AVAILABLE, reason="ngspice is not installed")
@pytest.mark.parametrize("name", real_circuits.CIRCUITS)
def test_both_engines_meet_ngspice(name, tmp_path):
    assert real_circuits.from_ngspice(name, tmp_path) < 0.01


@needs_shared
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", pscad.PLACES)
def test_both_engines_meet_pscad(name, engine):
    rms, (theirs, ours) = pscad.errors(*pscad.changes(name, engine))
    assert rms.max() < 0.03
    assert ours == pytest.approx(theirs, rel=0.05)


@pytest.mark.parametrize("arrangement", ["symmetric-monopole", "bipole", METALLIC])
def test_stations_share_power_by_their_droop(arrangement):
    sharing = {"regulates_voltage": None, "power_mw": 0}
    stations = {
        "A": {"power_mw": -900},
        "B": sharing | {"droop_percent": 5},
        "C": sharing | {"droop_percent": 10},
        "D": {"converter": False},
    }
    lines = (("AD", 100), ("BD", 100), ("CD", 100))
    flow = load_flow(make_grid(*lines, types={"own": LOSSLESS}, arrangement=arrangement, stations=stations))
    fed_mw = [flow.voltages[name] @ flow.currents[f"L{k}"] / 1e6 for k, name in enumerate("ABC", 1)]
    assert fed_mw == pytest.approx([-900, 600, 300], rel=1e-4)
    # Half of B's rating takes half of its droop.
    assert flow.voltages["D"][[0, -1]] == pytest.approx([390e3, -390e3], rel=1e-5)


def test_the_voltage_falls_along_each_section_by_its_resistance():
    types = {"thin": cable(core_mm=10), "thick": cable(core_mm=30)}
    flow = load_flow(make_grid(("AB", [("thin", 50), ("thick", 90)]), types=types))
    start, joint, inside = (flow.voltage(Place("L1", km))[0] for km in (0, 50, 80))
    ohms = [1.9e-8 * metres / (np.pi * radius**2) for metres, radius in ((50e3, 0.01), (30e3, 0.03))]
    assert [start - joint, joint - inside] == pytest.approx(flow.currents["L1"][0] * np.array(ohms), rel=1e-3)


def test_a_return_cable_has_its_own_constants():
    thin = cable(core_mm=15, insulation_mm=6)

    def model(text):
        return LineModel.of_type(make_grid(types={"own": text}, arrangement=METALLIC), "own")

    mixed, poles, back = model(with_own_return(cable(), thin)), model(cable()), model(thin)
    s = np.array([2e5j * np.pi])  # so fast that the screens keep the cables apart
    for quantity in (lambda m: m.resistance, lambda m: m.capacitance, lambda m: m.impedance(s)[0]):
        pole, own = quantity(poles)[0, 0], quantity(back)[1, 1]
        np.testing.assert_allclose(np.diag(quantity(mixed)), [pole, own, pole], rtol=1e-6)
    slow = np.array([20j * np.pi])
    np.testing.assert_allclose(
        model(with_own_return(cable(), cable())).impedance(slow), poles.impedance(slow)
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_sensor_filters_delays_and_saturates_its_own_signals(engine):
    sensor = {
        "bandwidth_khz": 4,
        "damping": 0.3,
        "delay_us": 100,
        "range_pu": 3,
        "accuracy_percent": 5,
        "ratio": 9,
    }
    ideal, sensed = (
        channels(make_grid(khz=1000, reactor_mh=40, sensors=own), "L1:30", "pn", stop_ms=4, engine=engine)
        for own in (None, {"current": sensor})
    )
    omega, current = 2 * np.pi * 4e3, ideal["L1@A i_p"]
    lagging = signal.lsim(
        ([omega**2], [1, 0.6 * omega, omega**2]), current - current[0], np.arange(4000) / 1e6
    )[1]
    wanted = current[0] + np.pad(lagging, (100, 0))[:4000]
    assert wanted.max() > 6
    np.testing.assert_allclose(sensed["L1@A i_p"], np.clip(wanted, -4.5, 4.5), atol=0.002)
    np.testing.assert_allclose(sensed["L1@A u_p"], ideal["L1@A u_p"])


def test_a_blocked_converter_keeps_its_reactor():
    """A converter reactor is in series with a lone line's reactor, so either may hold the other's inductance."""

    def current(line_mh, converter_mh):
        stations = {name: {"converter_reactor_mh": converter_mh} for name in "AB"}
        project = make_grid(types={"own": LOSSLESS}, reactor_mh=line_mh, arm_mh=50, stations=stations)
        engine = TransientEngine(project, Disturbance(1e-3, Place("L1", 0), Fault("pn", 1)), 20e3, 400)
        for terminal in engine.network.converters["A"]:
            engine.at(3e-3, lambda terminal=terminal: engine.block("A", terminal, ""))
        engine.finish()
        return engine.values[0, 4:]

    np.testing.assert_allclose(current(30, 70), current(100, 0), atol=5)
