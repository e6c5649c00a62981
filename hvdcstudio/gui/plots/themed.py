"""pyqtgraph's plots in the theme's colours."""

from collections.abc import Sequence
from html import escape
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from hvdcstudio.gui.widgets.theme import colour

PEN_STYLES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DashDotLine,
    Qt.PenStyle.DashDotDotLine,
)
PEN_SIGNS = ("───", "╌╌╌", "─·─", "─··")


def style_plot(plot: Any, title: str, key: Sequence[tuple[str, str, str]]) -> None:
    """Colour a plot, and put its title and key in one line above it, where they hide no curve."""
    plot.showGrid(x=True, y=True, alpha=0.12)
    plot.setMenuEnabled(False)
    for side in ("left", "bottom"):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setPen(colour("faint"))
        axis.setTextPen(colour("text"))
    entries = [
        f'<span style="color:{colour(name).name()}">{sign}&nbsp;{escape(label)}</span>'
        for label, name, sign in key
        if label
    ]
    heading = "&nbsp;&nbsp;&nbsp;".join([f"<b>{escape(title)}</b>"] * bool(title) + entries)
    plot.setTitle(heading, color=colour("text"), size=f"{QApplication.font().pointSize()}pt", justify="left")
    height = QFontMetrics(QApplication.font()).height() + 4
    plot.titleLabel.setMaximumHeight(height)
    plot.layout.setRowFixedHeight(0, height)
