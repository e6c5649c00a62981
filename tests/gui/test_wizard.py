from PySide6.QtWidgets import QFileDialog, QMessageBox

import hvdcstudio as hs
from tests.grids import grid_text, tower
from tests.gui.driving import press, trigger, type_in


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


def test_cancelling_the_wizard_asks_and_changes_nothing(blank, monkeypatch):
    blank.files.new("Point to point")
    wizard = blank.open_wizard()
    wizard.next.click()
    type_in(wizard.step.form.field("noise_db"), "50")
    wizard.next.click()
    assert wizard.work.project.protection.noise_db == 50
    for answer, stays in (
        (QMessageBox.StandardButton.Cancel, True),
        (QMessageBox.StandardButton.Discard, False),
    ):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        wizard.cancel.click()
        assert wizard.isVisible() == stays
    assert not blank.isWindowModified()


def test_lightning_is_stated_and_a_later_edit_shows_old_beside_new(blank, tmp_path):
    del blank.session._compute_next_line
    text = grid_text(types={"own": tower()}, reactor_mh=100, methods=["voltage-derivative"])
    (tmp_path / "towers.toml").write_text(text)
    blank.open_project(tmp_path / "towers.toml")
    wizard = blank.open_wizard()
    for _ in range(5):
        press(wizard, "Next >")
        blank.settle()
    # A stroke's front is as steep as a fault's, which is all that this method looks at.
    assert "can trip a healthy line: voltage-derivative above" in wizard.step.lightning.text()
    press(wizard, "Apply")
    blank.settle()
    applied = [list(row) for row in blank.settings.table.rows]
    press(blank, "Grid")
    blank.editor.choose(("lines", "L1"))
    type_in(blank.editor.inspector.line.main.field("reactor_mh", 1), "20")
    assert "lines.L1.reactor_mh" in blank.notices.shown["applied"].label.text()
    press(blank, "Settings")
    blank.settle()
    assert [row[:3] for row in blank.settings.table.rows[:3]] == [row[:3] for row in applied[:3]]
    assert blank.settings.table.rows[1][3].startswith("new: ")
    press(blank, "Undo")
    assert not blank.notices.shown
