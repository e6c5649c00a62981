import hvdcstudio as hs
from hvdcstudio.gui.pages.clearing.page import ClearingPage
from tests.grids import make_grid, tower
from tests.gui.driving import trigger, tripped, type_in


def test_the_page_studies_clearing_lightning_and_one_event(window):
    methods = ("reactor-voltage",)
    project = make_grid(
        ("AB", 160), types={"t": tower()}, reactor_mh=200, arm_mh=60, noise_db=50, methods=methods
    )
    window.session.open(project)
    page = window.findChild(ClearingPage)
    trigger(window, "Study clearing")
    page.setCurrentWidget(page.lightning)
    page.lightning.button.click()
    page.setCurrentWidget(page.one_event)
    type_in(page.one_event.km, "40")
    page.one_event.failed.setCurrentText("L1@B stuck")
    page.one_event.button.click()
    window.settle()

    study = page.clearing
    assert window.page == "Clearing"
    assert study.lines.rows[0][:2] == ["L1", "passed"]
    study.faults.selectRow(3)
    assert study.timeline.rows[0][1:4] == ["L1:40", "fault", "p"]
    assert study.problems.text() == "pg at L1:40: cleared in time."
    assert page.one_event.reclose.isEnabled()
    assert list(study.currents.chart.curves) == ["L1@A", "L1@B", "breaker's limit"]
    assert page.lightning.limits.rows[0][:2] == ["L1", "reactor-voltage"]
    assert ["L1@B", "fails to open"] in [row[1:3] for row in page.one_event.timeline.rows]
    page.one_event.waveforms.click()
    window.settle()
    assert (window.page, tripped(window)[:2]) == ("Waveforms", [("L1@A", "p"), ("L1@B", "p")])

    assert study.stale.isHidden()
    window.session.change(hs.edit_project(project, {("switching", "lines", "L1", "breaker_ka"): 5}))
    assert not study.stale.isHidden()
    window.session.open(project)
    assert study.results.isHidden()
    window.settle()
