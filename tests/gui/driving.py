"""Working the window as a user does."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog


def trigger(window, text):
    menus = [action.menu() for action in window.menuBar().actions()]
    next(
        action for menu in menus for action in menu.actions() if action.text().replace("&", "") == text
    ).trigger()


def type_in(field, text):
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    for letter in text:
        QTest.sendKeyEvent(QTest.KeyAction.Click, field, Qt.Key.Key_unknown, letter, Qt.KeyboardModifier(0))
    QTest.keyClick(field, Qt.Key.Key_Return)


def open_record(window, monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    trigger(window, "Open record…")
    window.settle()


def tripped(window):
    return [(row[1], row[3]) for row in window.replay.events.rows if row[2] == "trip"]
