from PySide6.QtWidgets import QFileDialog

import hvdcstudio as hs
from tests.gui.driving import trigger, type_in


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
