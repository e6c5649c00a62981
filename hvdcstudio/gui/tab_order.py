"""Making Tab follow the layout. Qt would follow the order in which the widgets were made."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QTabWidget, QWidget


def _parts(layout: QLayout) -> Iterator[QWidget]:
    for index in range(layout.count()):
        if (item := layout.itemAt(index)) and (widget := item.widget()):
            yield widget
        elif item and (inner := item.layout()):
            yield from _parts(inner)


def tab_stops(widget: QWidget | None) -> Iterator[QWidget]:
    """Yield the controls that are on show, in the order of their layouts."""
    if widget is None or not widget.isVisible():
        return
    parts: list[QWidget | None] = []
    if isinstance(widget, QTabWidget):
        parts = [widget.tabBar(), widget.currentWidget()]
    elif isinstance(widget, QSplitter):
        parts = [widget.widget(index) for index in range(widget.count())]
    elif isinstance(widget, QScrollArea):
        parts = [widget.widget()]
    elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
        yield widget
    elif layout := widget.layout():
        parts = list(_parts(layout))
    for part in parts:
        yield from tab_stops(part)


def order_tabs(window: QWidget) -> None:
    for first, second in pairwise(tab_stops(window)):
        QWidget.setTabOrder(first, second)
