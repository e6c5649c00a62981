import numpy as np
import pytest
from scipy import signal

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.measuring import resample
from tests import ngspice
from tests.grids import LOSSLESS, cable, make_grid, tower
from tests.shared import case_id, reference_cases, waveform_error

ARRANGEMENTS = ["symmetric-monopole", "bipole", "bipole-metallic-return"]


def channels(*arguments, **options):
    return {channel.name: channel.values for channel in hs.simulate(*arguments, **options).analog}


def mixed(arrangement, **details):
    types = {"c": cable(), "t": tower("return" in arrangement)}
    lines = (("AB", 80, "c"), ("BC", 140, "t"), ("AB", 95, "t"))
    return make_grid(*lines, types=types, arrangement=arrangement, **details)


@pytest.mark.parametrize("case", reference_cases(clean_only=True), ids=case_id)
def test_waveforms_meet_the_reference(case):
    assert waveform_error(case) < 0.005


# The wave that a fault of 100 Ω launches on p, with Z₁ = 250 Ω and Z₀ = 500 Ω (Xie et al. 2025, eq. 19).
@pytest.mark.parametrize(
    ("kind", "kv"),
    [
        ("pn", -400 * 250 / 350),
        ("png", -400 * 250 / 350),
        ("pg", -400 * 750 / 1150),
        ("ng", 400 * 250 / 1150),
    ],
)
def test_first_wave_has_its_closed_form(kind, kv):
    project = make_grid(("AB", 600), types={"own": LOSSLESS}, load=0, khz=100, reactor_mh=50)
    found = channels(project, "L1:200", kind, 100)
    u_p, u_n, i_p, i_n = (found[f"L1@A {name}"] for name in ("u_p", "u_n", "i_p", "i_n"))
    backward = (u_p - 400 - 375 * i_p - 125 * i_n) / 2
    assert backward[:279] == pytest.approx(0, abs=0.05)  # the line mode takes 0.8 ms
    assert backward[310:350] == pytest.approx(kv, rel=1e-3)
    assert u_n[0] == -400


@pytest.mark.parametrize(
    ("arrangement", "kind", "kv"), [("bipole", "pg", 400), ("symmetric-monopole", "pn", 800)]
)
def test_bus_fault_discharges_the_converter_as_a_series_circuit(arrangement, kind, kv):
    project = make_grid(("AB", 1), types={"own": LOSSLESS}, arrangement=arrangement, load=0, reactor_mh=2000)
    found = channels(project, "A", kind, 2, start_ms=0, stop_ms=4, rate_khz=200)
    henry, ohm, farad = 2 / 3 * 8e-3, 2 + 2 / 3 * 0.4, 6 * 12e-3 / 250
    _, current = signal.impulse(([kv], [henry, ohm, 1 / farad]), T=np.arange(800) * 5e-6)
    across = found["L1@A ub_p"] - found["L1@A ub_n"] * (kind == "pn")
    np.testing.assert_allclose(across[20:], 2 * current[20:], atol=0.01 * 2 * current.max())


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_load_flow_obeys_ohm_and_the_set_power(arrangement):
    found = {
        name: values[0] for name, values in channels(make_grid(arrangement=arrangement), "A", "pg").items()
    }
    ohm = 1.9e-8 * 150e3 / (np.pi * 0.022**2)
    assert found["L1@B u_p"] == pytest.approx(400)
    assert found["L1@A u_p"] - 400 == pytest.approx(ohm * found["L1@A i_p"], rel=1e-4)
    assert (found["L1@A u_p"] - found["L1@A u_n"]) * found["L1@A i_p"] == pytest.approx(480)


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_a_mirrored_fault_gives_mirrored_waves(arrangement):
    positive, negative = (channels(mixed(arrangement), "L2:33", kind, 5) for kind in ("pg", "ng"))
    for name, values in positive.items():
        mirror = name[:-1] + {"p": "n", "n": "p", "m": "m"}[name[-1]]
        np.testing.assert_allclose(values, -negative[mirror], atol=1e-4)


@pytest.mark.parametrize("kind", ["pg", "pm", "pn", "png", "pmn", "pmng"])
def test_a_metallic_fault_joins_its_conductors(kind):
    found = channels(mixed("bipole-metallic-return", reactor_mh=50), "L2:0", kind)
    joined = [found[f"L2@B u_{c}"][60:] if c != "g" else np.zeros(120) for c in kind]
    assert np.ptp(joined, axis=0).max() < 0.05


@pytest.mark.parametrize("place", [Place("L1", 2), Place("L2", 70), Place("C")], ids=str)
def test_halving_the_step_changes_little(place):
    project = mixed("bipole-metallic-return", reactor_mh=20)
    coarse, fine = (
        LaplaceEngine(project, Observation(project.relays, 20e3, 100, ("u",), steps)).single(
            place, Fault("pg", 0), 17e-6
        )
        for steps in (8, 16)
    )
    assert 0 < np.abs(coarse - fine).max() < 0.003 * np.abs(fine).max()


def test_a_batch_gives_what_single_cases_give():
    project, place, faults = mixed("bipole"), Place("L3", 40), [Fault("pg", 0), Fault("pn", 30)]
    engine = LaplaceEngine(project, Observation(project.ends("L1"), 20e3, 80))
    engine.prepare([place])
    for fault, changes in zip(faults, engine.batch(place, faults), strict=True):
        single = engine.single(place, fault, 5 / 8 / 20e3)  # sampled 3 steps late, one sample on
        np.testing.assert_allclose(changes[..., :-1, 3], single[..., 1:], atol=1)


def test_noise_is_seeded_and_has_its_stated_size(ring):
    first, again, other = (
        channels(ring, "M", "pg", start_ms=500, noise_db=40, seed=seed) for seed in (1, 1, 2)
    )
    assert np.array_equal(first["PQ@P u_p"], again["PQ@P u_p"])
    assert not np.array_equal(first["PQ@P u_p"], other["PQ@P u_p"])
    assert first["PQ@P u_p"][:10_000].std() == pytest.approx(3.2, rel=0.03)
    assert first["PQ@P i_n"][:10_000].std() == pytest.approx(0.015625, rel=0.03)


def test_resampling_is_three_decibels_down_at_the_cutoff():
    time = np.arange(20_000) / 1e6
    found = resample(time, np.sin(2 * np.pi * 8e3 * time)[None], 20e3)[0]
    assert np.sqrt(2 * np.mean(found[100:400] ** 2)) == pytest.approx(0.5**0.5, rel=0.005)


@pytest.mark.skipif(not ngspice.AVAILABLE, reason="ngspice is not installed")
def test_ngspice_converges_on_our_waveform(tmp_path):
    coarse, fine = (ngspice.compare(tmp_path, step)[1] for step in (5e-6, 2e-6))
    assert fine < 0.5 * coarse < 0.02
