import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.presentation.waveforms import relay_plots
from hvdcstudio.scheme.loading import project_from_text
from tests.grids import LOSSLESS, grid_text


def test_modes_and_waves_follow_the_closed_form():
    """A pole-to-pole fault on a lossless line sends −√2 U in the line mode, and nothing in the zero mode."""
    project = project_from_text(grid_text((("AB", 400),), {"own": LOSSLESS}, kv=400, reactor_mh=100))
    run = hs.replay(project, hs.simulate(project, "L1:200", "pn"), variant="published")
    plots = {plot.title: plot for plot in relay_plots(run, "L1@A")}

    def at(plot, time_ms):
        return {s.label: s.scale * s.envelope().sample_at(time_ms / 1e3) for s in plot.series}

    assert plots["Line-mode waves"].remark == "Zc = 250 Ω"
    assert at(plots["Modal line voltage"], 1) == pytest.approx({"line": 400 * np.sqrt(2), "zero": 0}, abs=1)
    assert at(plots["Line-mode waves"], 2.5) == pytest.approx({"backward": 0, "forward": 0}, abs=1)
    assert at(plots["Line-mode waves"].per_unit(), 3.5)["backward"] == pytest.approx(-np.sqrt(2), rel=0.01)
    assert at(plots["Zero-mode waves"], 3.5) == pytest.approx({"backward": 0, "forward": 0}, abs=1)
    assert at(plots["Current"].per_unit(), 1)["p"] == pytest.approx(0.4, rel=0.01)


@pytest.mark.parametrize("variant", ["secure", "published"])
@pytest.mark.parametrize("example", ["cable-no-reactors", "overhead-bipole", "overhead-metallic-return"])
def test_each_trip_by_a_measurement_has_a_plot_that_explains_it(example, variant):
    project = hs.load_example(example)
    record = hs.simulate(project, f"{next(iter(project.lines))}:150", "pg", 50)
    run = hs.replay(project, record, variant=variant, traces=True)
    trips = [trip for trip in run.trips if trip.measured is not None]
    assert trips
    for trip in trips:
        assert any(plot.explains(trip) for plot in relay_plots(run, trip.relay)), trip
