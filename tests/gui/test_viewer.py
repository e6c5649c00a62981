import pytest
from PySide6.QtCore import Qt

import hvdcstudio as hs
from tests.gui.driving import open_record, tripped
from tests.shared import PUBLIC, needs_shared


def test_it_opens_on_a_grid_its_settings_and_a_logged_trip(window):
    assert tripped(window) == [("MN@M", "p"), ("MN@N", "p")]
    assert window.grid.table.rows[1] == ("xi1_pu", "0.08485", "p.u.")
    assert [len(plot.listDataItems()[0].getData()[0]) for plot in window.replay.stack.plots] == [180] * 4
    window.show_page("Trip log")
    window.settle()
    assert sum("trip" in row for row in window.tabs.currentWidget().table.rows) == 2


def test_playback_reveals_events_as_their_time_comes(window, qtbot):
    playback = window.replay.playback
    playback.slider.setValue(playback.slider.maximum() * 30 // 100)
    assert tripped(window) == [("MN@M", "p")]
    playback.speed.setCurrentText("100 ms/s")
    playback.button.click()
    qtbot.waitUntil(lambda: not playback.playing)
    assert len(tripped(window)) == 2


def test_every_view_draws_in_both_themes_and_variants(window):
    for variant, dark in (("published", True), ("secure", False)):
        window.variant.setCurrentText(variant)
        window.settle()
        window.set_dark(dark)
        for row in range(window.replay.signals.count()):
            window.replay.signals.item(row).setCheckState(Qt.CheckState.Checked)
        for row in range(len(window.settings.table.rows)):
            window.settings.table.selectRow(row)
        assert len(window.replay.stack.plots) >= 8
        assert (window.grab().toImage().pixelColor(2, 60).lightness() < 128) == dark


@needs_shared
def test_a_station_record_shows_its_channels_and_says_that_none_binds(window, monkeypatch):
    open_record(window, monkeypatch, min((PUBLIC / "records" / "ModerRAS__ComtradeTool").glob("*.CFG")))
    assert window.replay.signals.count() == 20 + 32
    assert len(window.replay.stack.plots) == 4
    assert "No channel binds" in window.replay.warnings.text()


@pytest.mark.parametrize(("example", "plots"), [("overhead-bipole", 5), ("overhead-metallic-return", 1)])
def test_a_method_shows_its_own_picture(window, example, plots):
    window.show_example(hs.load_example(example))
    window.settle()
    window.replay.picture.click()
    assert window.replay.figures.isVisible()
    assert len(window.replay.figures.plots) == plots
