"""pyqtgraph's plots in the theme's colours."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.settings.setting import Chart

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


class ChartPlot(pg.PlotWidget):  # type: ignore[misc]
    """The chart that explains a setting."""

    def show_chart(self, chart: Chart) -> None:
        plot = self.getPlotItem()
        plot.clear()
        self.setBackground(colour("base"))
        style_plot(plot, "", [(label, f"curve {k}", PEN_SIGNS[k]) for k, label in enumerate(chart.curves)])
        plot.setLogMode(x=chart.log_x)
        # pyqtgraph's own labels on a log axis run into each other.
        decades = [(k, f"{10.0**k:,.0f}".replace(",", " ")) for k in range(9)]
        between = [(k + np.log10(step), "") for k in range(9) for step in range(2, 10)]
        plot.getAxis("bottom").setTicks([decades, between] if chart.log_x else None)
        plot.setLabel("bottom", escape(chart.x_label))
        plot.setLabel("left", escape(chart.y_label))
        for k, values in enumerate(chart.curves.values()):
            pen = pg.mkPen(colour(f"curve {k}"), width=1.6, style=PEN_STYLES[k])
            plot.plot(chart.x, values, pen=pen, antialias=True)
        plot.layout.setContentsMargins(4, 0, 30, 0)  # room for the last tick label
        plot.enableAutoRange()
