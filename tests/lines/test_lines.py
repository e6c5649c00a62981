import math

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.grid.line_types import Cable
from hvdcstudio.lines import cable as cables
from hvdcstudio.lines.fitting import fit_propagation, fit_surge_filter
from hvdcstudio.lines.model import LineModel
from tests.grids import LOSSLESS, cable, make_grid, tower
from tests.shared import expected, needs_shared

KINDS = {"cable": cable(), "tower": tower(True, negative_higher_m=6), "constant": LOSSLESS}


def model(kind):
    return LineModel.of_type(
        make_grid(types={"own": KINDS[kind]}, arrangement="bipole-metallic-return"), "own"
    )


@needs_shared
def test_cable_meets_rtds():
    rtds = expected("public/rtds-cable/expected.json")
    for row in rtds["rows"]:
        mode = LineModel(Cable(**rtds["line_type"]), 2).modes(np.array([2j * np.pi * row["hz"]]))["line"]
        assert abs(mode.surge[0]) == pytest.approx(row["surge_ohm"], rel=0.005)
        assert abs(np.exp(-mode.gamma[0] * 1e3 * rtds["length_km"])) == pytest.approx(row["gain"], abs=0.005)


def test_example_cable_has_the_constants_of_cigre_b4_57(ring):
    xlpe = ring.line_types["xlpe"]
    assert cables.impedance(xlpe, 2, np.array([1e-4j]))[0, 0, 0].real == pytest.approx(11e-6, rel=0.01)
    assert cables.capacitance(xlpe, 2)[0, 0] == pytest.approx(0.2185e-9, rel=0.001)


def test_semiconducting_screens_slow_the_wave():
    text = cable(20, 20, 2.25).replace("= 2.25", "= 2.25, inner_screen_mm = 2, outer_screen_mm = 1")
    speed = 299.79e6 / 1.5 * math.sqrt(math.log(39 / 22) / math.log(40 / 20))
    assert LineModel.of_type(make_grid(types={"own": text}), "own").front_speed == pytest.approx(
        speed, rel=1e-3
    )


def test_constant_line_gives_its_closed_form():
    rows = hs.line_constants(make_grid(types={"own": LOSSLESS}), "L1", [1000])
    found = [(row["surge_ohm"], row["gain"], row["speed_km_per_ms"]) for row in rows]
    assert [row["mode"] for row in rows] == ["line", "zero"]
    np.testing.assert_allclose(found, [(250, 1, 250), (500, 1, 200)])


def test_tower_over_a_good_earth_gives_the_two_wire_formula():
    project = make_grid(types={"own": tower(width_m=12, height_m=30, earth_ohm_m=0.01)})
    radius = (3 * 0.016 * (0.4 / math.sqrt(3)) ** 2) ** (1 / 3)
    surge = 59.96 * math.log(12 / radius * 60 / math.hypot(12, 60))
    assert hs.line_constants(project, "L1", [1e6])[0]["surge_ohm"] == pytest.approx(surge, rel=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_line_is_reciprocal_and_passive(kind):
    waves = model(kind).waves(2j * np.pi * np.geomspace(1, 1e7, 50))
    np.testing.assert_allclose(waves.surge, waves.surge.transpose(0, 2, 1), atol=1e-6)
    assert np.linalg.eigvalsh(waves.surge.real).min() > 0
    assert (waves.gamma.real >= -1e-12).all()


@pytest.mark.parametrize("km", [30, 200, 600])
def test_three_lags_fit_a_cable(km):
    line = model("cable")
    fit = fit_propagation([(line, km)])
    s = 2j * np.pi * np.array([1500, 7000, 40_000])
    exact = np.exp(-line.modes(s)["line"].gamma * 1e3 * km)
    np.testing.assert_allclose(fit.lags(s) * np.exp(-s * fit.delay_s), exact, atol=0.02)


def test_surge_filter_follows_a_cable():
    smoothing, gains = fit_surge_filter(model("cable"), 20e3, 5)
    hz = np.array([50, 500, 2000])
    lags = smoothing / (1 - (1 - smoothing) * np.exp(-2j * np.pi * hz[:, None] / 20e3))
    exact = model("cable").waves(2j * np.pi * hz).surge[:, 0, 0]
    np.testing.assert_allclose(gains[0, 0, 0] + lags @ gains[1:, 0, 0], exact, rtol=0.02)
