import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

import hvdcstudio as hs
from hvdcstudio.gui.widgets import NumberEdit
from tests.gui.driving import open_record, trigger, tripped, type_in
from tests.shared import REFERENCE, needs_shared, reference_cases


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


def test_the_wizard_changes_options_and_overrides_and_they_are_saved(window, monkeypatch, tmp_path):
    wizard = window.open_wizard()
    wizard.step.boxes["current-trend"].click()
    wizard.next.click()
    wizard.next.click()
    margins = wizard.step
    form = margins.forms["protection", "backward-wave"]
    type_in(form.field("ripple_pu"), "5")
    wizard.next.click()
    assert wizard.step is margins
    assert "is 5" in form.rows["ripple_pu",].problem.text()
    type_in(form.field("ripple_pu"), "0,1")
    wizard.next.click()
    window.settle()
    view = wizard.step.view
    assert view.table.rows[1][:2] == ["xi1_pu", "0.1697"]
    view.value.setText("0.2")
    view.apply.click()
    assert "needs a reason" in view.problem.text()
    view.reason.setText("<b>Site test</b>")
    view.apply.click()
    window.settle()
    assert "<b>Site test</b>" in view.details.toPlainText()
    for _ in ("verification", "apply", "done"):
        wizard.next.click()
        window.settle()
    assert window.isWindowModified()
    assert (
        next(
            e for e in window.session.run.events if (e.relay, e.method) == ("MN@M", "backward-wave")
        ).threshold
        == 0.2
    )
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "mine.toml"), ""))
    trigger(window, "Save project")
    assert not window.isWindowModified()
    saved = hs.load_project(tmp_path / "mine.toml")
    assert saved.protection.methods == ("backward-wave", "current-trend")
    assert saved.protection.options("backward-wave") == {"ripple_pu": 0.1}
    assert saved.overrides["MN@M"]["backward-wave"]["xi1_pu"].value == 0.2


def test_cancelling_the_wizard_changes_nothing(window):
    wizard = window.open_wizard()
    wizard.next.click()
    type_in(wizard.step.form.field("noise_db"), "50")
    wizard.next.click()
    assert wizard.work.project.protection.noise_db == 50
    wizard.reject()
    assert window.session.project.protection.noise_db == 35


def test_unsaved_work_keeps_the_window_open(window, monkeypatch):
    window.session.change(hs.edit_project(window.session.project, {("name",): "Mine"}))
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Cancel)
    assert not window.close()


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

    window.session.jobs.start("test", "Working", endless, results.append)
    qtbot.waitUntil(lambda: window.progress.value() == 50)
    window.cancel.click()
    qtbot.waitUntil(stopped.is_set)
    assert threads != [threading.main_thread()]
    assert (results, window.cancel.isVisible()) == ([], False)


@pytest.mark.parametrize(
    ("text", "value"), [("1.5", 1.5), ("1,5", 1.5), (" 0,125", 0.125), ("1,500", None), ("inf", None)]
)
def test_a_number_is_read_as_meant_or_refused(qapp, text, value):
    edit = NumberEdit("Length")
    edit.setText(text)
    if value is None:
        with pytest.raises(hs.InputError, match="Length"):
            edit.value()
    else:
        assert edit.value() == value


@needs_shared
@pytest.mark.parametrize("name", ["cable-no-reactors", "cable-reactors"])
def test_reference_records_get_their_decisions_into_the_log(window, monkeypatch, name):
    window.open_project(REFERENCE / "projects" / f"{name}.toml")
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

    window.session.jobs.start("test", "Working", litter, freed_on.append)
    qtbot.waitUntil(lambda: len(freed_on) == 2)
    assert threading.main_thread() in freed_on
