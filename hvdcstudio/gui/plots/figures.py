"""A method's own pictures, such as histograms and a phase plane."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from hvdcstudio.gui.plots.themed import style_plot
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.protection.results import Figure, Mark

_COLUMN_ROWS = 2


def _draw(plot: Any, mark: Mark) -> None:
    x, y, ink = np.asarray(mark.x, float), np.asarray(mark.y, float), colour(mark.pole or "curve 1")
    if mark.kind == "bars":
        # The poles' bars stand side by side, and one is hollow, so that colour is not the only cue.
        half, hollow = (x[1] - x[0]) / 2, mark.pole == "n"
        bars = pg.BarGraphItem(
            x=x + half * (hollow - 0.5),
            height=y,
            width=half,
            pen=ink,
            brush=colour("base") if hollow else ink,
        )
        bars.setOpts(x=bars.opts["x"][y > 0], height=y[y > 0])
        plot.addItem(bars)
    elif mark.kind == "points":
        plot.plot(
            x,
            y,
            pen=None,
            symbol="s" if mark.pole == "n" else "o",
            symbolBrush=ink,
            symbolPen=colour("base"),
            symbolSize=11,
        )
    elif mark.kind == "name":
        text = pg.TextItem(mark.label, colour("text"), anchor=(0.5, 0.5), fill=colour("base"))
        text.setZValue(1)
        text.setPos(x[0], y[0])
        plot.addItem(text)
    elif mark.kind == "boundary":
        plot.plot(x, y, pen=pg.mkPen(colour("faint"), style=Qt.PenStyle.DashLine))
    else:
        plot.plot(x, y, pen=pg.mkPen(ink, width=1.6), antialias=True)


class FigureGrid(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Figures of bars go two to a column. Any other gets a whole one."""

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[Any] = []

    def show_figures(self, figures: Sequence[Figure]) -> None:
        self.clear()
        self.setBackground(colour("base"))
        self.plots, slot = [], 0
        for figure in figures:
            has_bars = any(mark.kind == "bars" for mark in figure.marks)
            slot += 0 if has_bars else -slot % _COLUMN_ROWS
            span = 1 if has_bars else _COLUMN_ROWS
            plot = self.addPlot(
                row=slot % _COLUMN_ROWS, col=slot // _COLUMN_ROWS, rowspan=span, enableMenu=False
            )
            slot += span
            signs = {"bars": "■□", "points": "●■", "path": "──"}
            key = [
                (m.label, m.pole or "curve 1", signs[m.kind][m.pole == "n"])
                for m in figure.marks
                if m.kind in signs
            ]
            style_plot(plot, figure.title, key)
            plot.setLabel("bottom", escape(figure.x_label))
            plot.setLabel("left", escape(figure.y_label))
            for mark in figure.marks:
                _draw(plot, mark)
            if has_bars:
                plot.setXRange(0, max(float(np.max(mark.x)) for mark in figure.marks))
            self.plots.append(plot)
