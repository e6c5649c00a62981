import pytest
from PySide6.QtWidgets import QDialogButtonBox

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from hvdcstudio.gui.pages.location.calibrating import CalibrationDialog
from hvdcstudio.gui.pages.location.page import LocationPage
from tests.gui.driving import trigger, type_in


def located(window, place):
    window.session.simulate(place, "pg", 2, False)
    window.settle()
    trigger(window, "Locate the fault")
    window.settle()
    return window.findChild(LocationPage)


def test_a_trip_is_located_drawn_logged_and_calibrated_from(window, qtbot):
    page = located(window, Place("MN", 60))
    results = page.results
    assert float(results.headline.text().split()[0]) == pytest.approx(60, abs=0.5)
    assert [row[0] for row in results.table.rows][:3] == ["waveform", "tau-curve", "tau"]
    for dark in (True, False):
        window.set_dark(dark)
        for tab in range(results.tabs.count()):
            results.tabs.setCurrentIndex(tab)
    window.settle()
    views = (results.fits, results.tau, results.bewley.panels)
    assert [len(panels.plots) for panels in views] == [4, 2, 3]

    first, echo = results.bewley.cursors[0]
    echo.setValue(first.value() + 2 * (echo.value() - first.value()))
    assert float(results.bewley.readout.text().split("at M: ")[1].split()[0]) == pytest.approx(120, abs=1)

    def logged():
        events = hs.read_logged_run(window.session.run.log_number)["events"]
        return [event["location"]["distance_km"] for event in events if event.get("location")]

    qtbot.waitUntil(lambda: len(logged()) == 2, timeout=60_000)
    assert logged() == pytest.approx([60, 60], abs=0.5)

    page.calibrate.click()
    dialog = page.findChild(CalibrationDialog)
    type_in(dialog.km, "60")
    if dialog.isVisible():
        dialog.buttons.button(QDialogButtonBox.StandardButton.Ok).click()
    window.settle()
    assert "fault at 60 km" in window.session.project.calibrations["MN"].source


def test_plots_that_are_drawn_again_fill_their_room(window, qtbot):
    results = located(window, Place("MN", 60)).results
    for _ in range(2):
        results.redraw()
        qtbot.wait(20)
        assert sum(plot.height() for plot in results.fits.plots[:2]) > 0.9 * results.fits.height()


def test_an_outside_fault_shows_no_distance_and_why(window):
    page = located(window, Place("N"))
    assert {row[1] for row in page.results.table.rows} == {"none"}
    assert "not on MN" in page.results.table.rows[0][3]
