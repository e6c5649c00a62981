import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

import hvdcstudio as hs
from tests.gui.driving import open_record, tripped
from tests.shared import REFERENCE, REFERENCE_PROJECTS, reference_cases


def test_a_typed_fault_is_simulated_and_a_clicked_relay_is_shown(window, qtbot):
    window.fault.site.setCurrentText("line PQ")
    window.fault.type.setCurrentText("ng")
    window.fault.km.setText("12,5")
    window.fault.button.click()
    window.settle()
    assert "PQ:12.5" in window.replay.source.text()
    assert tripped(window) == [("PQ@P", "n"), ("PQ@Q", "n")]
    diagram = window.grid.diagram
    at = diagram.relay_position(window.session.project.ends("NQ")[1])
    qtbot.mouseClick(diagram, Qt.MouseButton.LeftButton, pos=at.toPoint())
    assert (window.replay.subject.currentText(), window.settings.relay.currentText()) == (
        "Relay NQ@Q",
        "NQ@Q",
    )


def test_a_bad_project_is_explained_and_the_open_one_stays(window, tmp_path):
    (tmp_path / "bad.toml").write_text("format = 1\n[grid")
    window.open_project(tmp_path / "bad.toml")
    assert "bad.toml" in window.findChild(QMessageBox).text()
    assert len(tripped(window)) == 2


def test_work_runs_off_the_window_thread_and_can_be_cancelled(window, qtbot):
    threads, results, stopped = [], [], threading.Event()

    def endless(progress):
        threads.append(threading.current_thread())
        try:
            while not stopped.wait(0.01):
                progress(0.5)
        finally:
            stopped.set()

    window.session.tasks.start("test", "Working", endless, results.append)
    qtbot.waitUntil(lambda: window.progress.value() == 50)
    window.cancel.click()
    qtbot.waitUntil(stopped.is_set)
    assert threads != [threading.main_thread()]
    assert (results, window.cancel.isVisible()) == ([], False)


def test_a_flood_of_progress_reports_does_not_reach_the_window(window):
    tasks, shares = window.session.tasks, []
    tasks.progressed.connect(lambda title, share: shares.append(share))
    tasks.start("test", "Working", lambda progress: [progress(k / 5000) for k in range(5000)], len)
    window.settle()
    assert 0 < len(shares) < 500


@pytest.mark.parametrize("name", ["cable-no-reactors", "cable-reactors"])
def test_reference_records_get_their_decisions_into_the_log(window, monkeypatch, name):
    window.open_project(REFERENCE_PROJECTS / f"{name}.toml")
    for case in reference_cases(name):
        open_record(window, monkeypatch, REFERENCE / case["record"])
        poles = "+".join(case["type"].strip("g"))
        assert [pole for _, pole in tripped(window)] == [poles] * 2 * (case["internal"] == "True")
    logged = [run["trips"] for run in hs.read_log()["runs"][1:]]
    assert logged == [2 * (case["internal"] == "True") for case in reference_cases(name)]


def test_a_verification_shows_its_cases_and_goes_stale(window, qtbot):
    window.show_page("Verification")
    window.verify_form.line.setCurrentText("line MN")
    window.verify_form.cases.setText("1000")
    window.verify_form.button.click()
    window.settle()
    view = window.verification
    assert view.verdict.text().startswith("Passed: 0 false and 0 missed trips in 1000 cases")
    assert not view.stale.isVisible()
    view.grab()
    cell, case = min(
        window.session.verification.lines[0].scores[0][0].coverage.worst.items(), key=lambda item: item[0]
    )
    qtbot.mouseClick(view.map, Qt.MouseButton.LeftButton, pos=view.map.cell_box(*cell).center().toPoint())
    window.settle()
    assert str(case) in window.replay.source.text()
    assert (window.page, len(tripped(window))) == ("Waveforms", 2)
    window.session.change(hs.edit_project(window.session.project, {("protection", "noise_db"): 40}))
    window.show_page("Verification")
    assert view.stale.isVisible()


def test_a_verification_says_why_a_method_does_not_suit(window):
    project = hs.edit_project(window.session.project, {("protection", "methods"): ["reactor-voltage"]})
    view = window.verification
    view.show_result(hs.verify(project, lines=["MN"], cases=20), project, False)
    assert [row[-1] for row in view.scores.rows] == ["does not suit"] * 2
    assert "no reactor" in view.map.why_empty


def test_garbage_is_never_freed_on_the_workers_thread(window, qtbot):
    freed_on = []

    class Cycle:
        def __del__(self):
            freed_on.append(threading.current_thread())

    def litter(progress):
        cycle = Cycle()
        cycle.itself = cycle
        del cycle
        return [[] for _ in range(100_000)]

    window.session.tasks.start("test", "Working", litter, freed_on.append)
    qtbot.waitUntil(lambda: len(freed_on) == 2)
    assert threading.main_thread() in freed_on


def test_a_page_scrolls_only_while_it_does_not_fit(window, qtbot):
    area = window.splitter.widget(1)
    for height, page, scrolls in ((697, "Start", False), (330, "Waveforms", True), (697, "Waveforms", False)):
        window.resize(1366, height)
        window.show_page(page)
        qtbot.waitUntil(lambda scrolls=scrolls: area.verticalScrollBar().isVisible() == scrolls)
        qtbot.waitUntil(lambda: window.tabs.width() == area.viewport().width())
