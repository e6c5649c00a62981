"""Making Tab follow the layout. Qt would follow the order in which the widgets were made."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QSplitter, QTabWidget, QWidget


def _parts(layout: QLayout, widgets: list[QWidget]) -> Iterator[QWidget]:
    # Not by itemAt: PySide keeps each item after Qt has deleted it, and crashes when its address is used again.
    inner = [child for child in layout.children() if isinstance(child, QLayout)]
    candidates: list[QWidget | QLayout] = [*widgets, *inner]
    placed = {layout.indexOf(part): part for part in candidates}
    for index in sorted(placed.keys() - {-1}):
        part = placed[index]
        yield from _parts(part, widgets) if isinstance(part, QLayout) else [part]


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
    else:
        children, layout = (
            [child for child in widget.children() if isinstance(child, QWidget)],
            widget.layout(),
        )
        parts = list(_parts(layout, children) if layout else children)
    for part in parts:
        yield from tab_stops(part)


def order_tabs(window: QWidget) -> None:
    for first, second in pairwise(tab_stops(window)):
        QWidget.setTabOrder(first, second)
