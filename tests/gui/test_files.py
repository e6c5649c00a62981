import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from hvdcstudio.gui.main_window import MainWindow
from hvdcstudio.gui.shell.errors import ERROR_LOG
from hvdcstudio.gui.shell.saving import ask_where
from hvdcstudio.gui.widgets.theme import is_dark
from tests.grids import grid_text
from tests.gui.driving import LEFT, answer_with, press, trigger, type_in

Button = QMessageBox.StandardButton
TEXT = "# Our link\n" + grid_text().replace("pole_kv = 400", "pole_kv = 400  # as in the contract")
CRASH = """
import os, sys
from pathlib import Path
from hvdcstudio.gui.shell.document import Document
from hvdcstudio.gui.shell.recovery import Recovery
from hvdcstudio.scheme.drafts import Draft

document = Document()
recovery = Recovery(document, Path(sys.argv[1]), document)
document.open(Draft.load(Path(sys.argv[2])))
document.edit(document.draft.edited({("grid", "pole_kv"): 525}), "an edit")
recovery.flush()
os._exit(1)
"""


@pytest.fixture
def file(blank, tmp_path):
    (path := tmp_path / "link.toml").write_bytes(TEXT.encode())
    blank.open_project(path)
    return path


def voltage(window):
    return window.editor.inspector.grid.main.field("pole_kv")


def answer(monkeypatch, button):
    monkeypatch.setattr(QMessageBox, "question", lambda *_: button)


def test_saving_changes_only_what_was_typed_even_without_enter(blank, file, monkeypatch, tmp_path):
    voltage(blank).setFocus()
    voltage(blank).selectAll()
    QTest.keyClicks(voltage(blank), "380")
    press(blank, "Save")
    assert file.read_text() == TEXT.replace("= 400  #", "= 380  #")
    assert not blank.isWindowModified()
    answer_with(monkeypatch, tmp_path / "copy 1.2")
    trigger(blank, "Save project as…")
    assert blank.preferences.recent == [tmp_path / "copy 1.2.toml", file]
    assert (tmp_path / "copy 1.2.toml").read_text() == file.read_text()


def test_unsaved_work_is_asked_about(blank, file, monkeypatch):
    type_in(voltage(blank), "380")
    answer(monkeypatch, Button.Cancel)
    blank.files.new("Ring")
    blank.open_example("cable-reactors")
    assert not blank.close()
    assert blank.session.project.grid.pole_kv == 380
    answer(monkeypatch, Button.Discard)
    blank.open_project(file)
    assert blank.session.project.grid.pole_kv == 400
    type_in(voltage(blank), "390")
    answer(monkeypatch, Button.Save)
    assert blank.close()
    assert "pole_kv = 390" in file.read_text()


def test_a_failed_save_says_so_and_keeps_the_work(blank, monkeypatch, tmp_path):
    type_in(voltage(blank), "380")
    (tmp_path / "taken").touch()
    answer_with(monkeypatch, tmp_path / "taken" / "grid.toml")
    answer(monkeypatch, Button.Save)
    assert not blank.close()
    assert "taken" in blank.findChild(QMessageBox).text()
    assert blank.isWindowModified()


def test_a_file_changed_on_disk_is_noticed_and_never_overwritten_unasked(blank, file, qtbot, monkeypatch):
    type_in(voltage(blank), "380")
    file.write_bytes(theirs := TEXT.replace("= 400  #", "= 500  #").encode())
    qtbot.waitUntil(lambda: "disk" in blank.notices.shown)
    answer(monkeypatch, Button.Cancel)
    press(blank, "Save")
    assert file.read_bytes() == theirs
    press(blank, "Reload")
    assert (voltage(blank).text(), blank.isWindowModified(), blank.notices.shown) == ("500", False, {})
    press(blank, "Undo")
    assert (voltage(blank).text(), blank.isWindowModified()) == ("380", True)
    file.unlink()
    qtbot.waitUntil(
        lambda: (
            "no longer on the disk" in blank.notices.shown["disk"].label.text()
            if blank.notices.shown
            else False
        )
    )


def test_work_is_recovered_after_a_crash_but_not_taken_from_a_running_window(blank, file, start):
    type_in(voltage(blank), "380")
    blank.files.recovery.flush()
    other = start(MainWindow)
    other.session._compute_next_line = lambda: None
    other.show()
    other.files.offer_recovery()
    assert not other.notices.shown
    assert (
        subprocess.run([sys.executable, "-c", CRASH, blank.preferences.folder / "unsaved", file]).returncode
        == 1
    )
    other.files.offer_recovery()
    press(other, "Recover")
    assert other.session.document.text == TEXT.replace("= 400  #", "= 525  #")
    assert (other.session.document.path, other.isWindowModified()) == (file, True)
    assert not other.notices.shown
    assert file.read_text() == TEXT


def test_a_dropped_project_with_mistakes_opens_to_be_put_right(blank, tmp_path, qtbot):
    (path := tmp_path / "typo.toml").write_text(TEXT.replace("length_km", "lenght_km = 1\nlength_km"))
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    blank.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier(0)))
    qtbot.waitUntil(lambda: blank.session.document.path == path)
    assert "lenght_km" in blank.editor.problems.item(0).text()
    blank.editor.problems.setCurrentRow(0)
    press(blank, "Remove this key")
    assert blank.session.document.text == TEXT


def test_an_unexpected_error_is_shown_once_and_logged_and_loses_nothing(blank, file):
    type_in(voltage(blank), "380")
    for _ in range(2):
        blank.session.tasks.start("test", "Working", lambda progress: 1 / 0, print)
        blank.settle()
    (box,) = blank.findChildren(QMessageBox)
    assert str(blank.preferences.folder / ERROR_LOG) in box.text()
    assert "ZeroDivisionError" in (blank.preferences.folder / ERROR_LOG).read_text()
    assert blank.session.project.grid.pole_kv == 380


def test_the_window_fits_the_screen_with_its_title_bar(start):
    window = start(MainWindow)
    assert window.height() + 31 <= window.screen().availableSize().height()
    # A full-HD screen at 200 %, less its task bar and the title bar.
    assert window.minimumSizeHint().width() <= 960
    assert window.minimumSizeHint().height() <= 540 - 40 - 31


def test_the_layout_is_remembered(blank, start):
    assert blank.menus.side.isChecked()
    blank.resize(700, 560)
    QApplication.processEvents()
    assert not blank.menus.side.isChecked()
    trigger(blank, "Side panel")
    trigger(blank, "Light or dark")
    theme = "dark" if is_dark() else "light"
    trigger(blank, "Light or dark")
    assert blank.preferences.value("theme") not in (theme, None)
    blank.close()
    again = start(MainWindow)
    assert (again.size().toTuple(), again.menus.side.isChecked()) == ((700, 560), True)


def test_a_new_project_is_offered_its_own_name_beside_its_report(blank, monkeypatch, tmp_path):
    type_in(blank.editor.inspector.grid.name.field("name"), "Nord/Süd: 2")
    offered = []

    def answer(parent, title, proposal, filters):
        offered.append(Path(proposal))
        return str(tmp_path / Path(proposal).name), ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", answer)
    ask_where(blank, "Report", Path("Report"), {".pdf": "PDF"})
    trigger(blank, "Save project")
    assert offered == [Path.home() / "Report", tmp_path / "Nord Süd 2.toml"]


@pytest.mark.parametrize("width", [1366, 800])
def test_no_notice_moves_the_page(blank, qtbot, width):
    def geometry():
        qtbot.wait(20)
        return blank.size(), blank.editor.size(), voltage(blank).mapTo(blank, voltage(blank).rect().center())

    blank.resize(width, 697)
    before, answered = geometry(), []
    blank.notices.post("first", "A long notice. " * 60, {"Review and apply…": lambda: answered.append(1)})
    blank.notices.post("second", "A short one.", {"Reload": lambda: None, "Keep mine": lambda: None})
    assert geometry() == before
    assert [notice.isVisible() for notice in blank.notices.shown.values()] == [False, True]
    blank.notices.next.click()
    press(blank, "Review and apply…")
    blank.notices.withdraw("first")
    assert (answered, blank.notices.shown["second"].isVisible()) == ([1], True)
    blank.notices.withdraw("second")
    assert (geometry(), blank.notices.isVisible()) == (before, False)
