from collections import Counter

import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLayout, QLayoutItem, QToolBar

from hvdcstudio.gui.shell.manual import DOCS
from hvdcstudio.gui.shell.navigation import PAGES
from hvdcstudio.gui.widgets.tab_order import tab_stops


def keys_on_show(window):
    """Return each key that would do something now, once for each thing."""
    bars = [bar for bar in window.findChildren(QToolBar) if bar.isVisible()]
    menus = window.menuBar().actions()
    actions = {a for holder in bars for a in holder.actions()}
    actions |= {a for a in window.menuBar().findChildren(QAction) if a not in menus}
    keys = [key for action in actions for key in action.shortcuts()]
    keys += [QKeySequence.mnemonic(menu.text()) for menu in menus]
    keys += [b.shortcut() for b in window.findChildren(QAbstractButton) if b.isVisible()]
    keys += [
        QKeySequence.mnemonic(s.text()) for s in window.findChildren(QLabel) if s.isVisible() and s.buddy()
    ]
    return [key.toString() for key in keys if not key.isEmpty()]


def test_no_key_has_two_meanings_on_any_page(window):
    twice = {}
    for title in window.navigation.buttons:
        window.show_page(title)
        QApplication.processEvents()
        keys = Counter(keys_on_show(window))
        assert {"Ctrl+S", "Alt+F", "Ctrl+2"} <= set(keys)
        twice |= {(title, key): count for key, count in keys.items() if count > 1}
    assert not twice


def test_tab_goes_down_a_form(blank):
    blank.files.new("Point to point")
    blank.editor.choose(("lines", "L1"))
    blank.editor.canvas.setFocus()
    QApplication.processEvents()
    visited = []
    for _ in range(7):
        QTest.keyClick(blank.focusWidget(), Qt.Key.Key_Tab)
        visited.append(blank.focusWidget().accessibleName())
    assert visited[1:] == ["Station or line to edit", "Name", "From", "To", "Type", "Length"]


def test_the_tab_order_reaches_into_the_page_on_show(window):
    view, stops = window.replay, list(tab_stops(window))
    first = stops.index(view.fit)
    assert stops[first : first + 4] == [view.fit, view.cursors, view.markers, view.units]


def test_tab_keeps_no_layout_item_which_qt_may_delete_unseen(blank):
    def items():
        wrappers = shiboken6.getAllValidWrappers()
        return sum(isinstance(w, QLayoutItem) and not isinstance(w, QLayout) for w in wrappers)

    blank.notices.post("test", "Something to know", {"Fine": lambda: None})
    QApplication.processEvents()
    before = items()
    QTest.keyClick(blank, Qt.Key.Key_Tab)
    assert items() <= before


def test_f1_opens_the_manual_at_the_pages_topic(blank):
    QTest.keyClick(blank, Qt.Key.Key_F1)
    assert blank.manual.text.toPlainText().startswith("The window")
    blank.manual.search.setText("submodule_mf")
    QTest.keyClick(blank.manual.search, Qt.Key.Key_Return)
    assert blank.manual.text.textCursor().selectedText() == "submodule_mf"


def test_every_page_has_its_topic_in_the_manual():
    assert [topic for _, topic in PAGES.values() if not (DOCS / f"{topic}.md").exists()] == []
