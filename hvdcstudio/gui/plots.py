"""Plots in the theme's colours, and the stack of them that shares a time axis."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QPen
from PySide6.QtWidgets import QApplication

from hvdcstudio.grid.setting import Chart
from hvdcstudio.gui.plot_specs import PlotSpec, Series
from hvdcstudio.gui.theme import colour
from hvdcstudio.protection.results import Event

_STYLES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DashDotLine, Qt.PenStyle.DashDotDotLine)
_MARKS = ("───", "╌╌╌", "─·─", "─··")
# Wide, dashed or smooth pens are slow on long curves.
_FEW_POINTS = 4000
_MOST_MARKERS = 60
ROW_HEIGHT = 86


def _pen(name: str, style: int, points: int) -> QPen:
    few = points <= _FEW_POINTS
    return pg.mkPen(colour(name), width=1.6 if few else 1, style=_STYLES[style % 4 if few else 0])


def dress(plot: Any, title: str, key: Sequence[tuple[str, str, str]]) -> None:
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
        dress(plot, "", [(label, f"curve {k}", _MARKS[k]) for k, label in enumerate(chart.curves)])
        plot.setLogMode(x=chart.log_x)
        # pyqtgraph's own labels on a log axis run into each other.
        decades = [(k, f"{10.0**k:,.0f}".replace(",", " ")) for k in range(9)]
        between = [(k + np.log10(step), "") for k in range(9) for step in range(2, 10)]
        plot.getAxis("bottom").setTicks([decades, between] if chart.log_x else None)
        plot.setLabel("bottom", escape(chart.x_label))
        plot.setLabel("left", escape(chart.y_label))
        for k, values in enumerate(chart.curves.values()):
            plot.plot(chart.x, values, pen=_pen(f"curve {k}", k, 0), antialias=True)
        plot.layout.setContentsMargins(4, 0, 30, 0)  # room for the last tick label
        plot.enableAutoRange()


class PlotStack(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Plots over one another, in ms. A curtain hides what playback has not reached."""

    def __init__(self) -> None:
        super().__init__()
        self.ci.setSpacing(0)
        self.ci.setContentsMargins(4, 2, 10, 2)
        self.plots: list[Any] = []
        self._curtains: list[Any] = []
        self._span = (0.0, 1.0)

    def _draw(self, plot: Any, series: Series) -> None:
        time_ms, values = 1e3 * series.time_s, series.values
        if series.gaps:
            after = np.array(series.gaps) + 1
            time_ms, values = (
                np.insert(time_ms, after, time_ms[after - 1]),
                np.insert(values.astype(float), after, np.nan),
            )
        few = len(values) <= _FEW_POINTS
        curve = plot.plot(pen=_pen(series.colour, series.style, len(values)), connect="finite", antialias=few)
        if not few and not series.gaps:
            curve.setDownsampling(auto=True, method="peak")
            curve.setClipToView(True)
        if np.isfinite(values).any():
            curve.setData(time_ms, values)
        for level in series.thresholds:
            plot.addLine(y=level, pen=pg.mkPen(colour(series.colour), style=Qt.PenStyle.DotLine))

    def _mark(self, plot: Any, events: Sequence[Event], labelled: bool) -> None:
        for event in sorted(events, key=lambda event: event.kind != "trip")[:_MOST_MARKERS]:
            tripped = event.kind == "trip"
            ink = colour("trip" if tripped else "faint")
            line = pg.InfiniteLine(
                event.time_ms, pen=pg.mkPen(ink, width=1 + tripped, style=_STYLES[not tripped])
            )
            if labelled:
                text = f"trip {'+'.join(event.poles)}" if tripped else event.kind
                side = (1, 0.5) if event.kind == "start" else (0, 0.5)
                position = 0.6 if event.kind == "restrain" else 0.35
                pg.InfLineLabel(
                    line, text, position=position, anchors=[side, side], color=ink, fill=colour("base")
                )
            plot.addItem(line, ignoreBounds=True)

    def show_plots(
        self, specs: Sequence[PlotSpec], events: Sequence[Event], span_ms: tuple[float, float]
    ) -> None:
        """Draw these plots. The zoom stays as it was unless the span has changed."""
        view = self.plots[0].viewRange()[0] if self.plots and span_ms == self._span else span_ms
        self.clear()
        self.setBackground(colour("base"))
        self.plots, self._curtains, self._span = [], [], span_ms
        self.setMinimumHeight(ROW_HEIGHT * len(specs))
        for row, spec in enumerate(specs):
            plot = self.addPlot(row=row, col=0)
            key = [(series.label, series.colour, _MARKS[series.style % 4]) for series in spec.series]
            limits = any(series.thresholds for series in spec.series)
            dress(plot, spec.title + " (thresholds dotted)" * limits, key)
            plot.setLabel("left", escape(spec.unit))
            plot.getAxis("left").setWidth(62)
            plot.getAxis("bottom").setStyle(showValues=spec is specs[-1])
            plot.setMouseEnabled(y=False)
            plot.setLimits(xMin=span_ms[0], xMax=span_ms[1])
            plot.setXRange(*view, padding=0)
            if self.plots:
                plot.setXLink(self.plots[0])
            for series in spec.series:
                self._draw(plot, series)
            self._mark(plot, events, labelled=not row)
            curtain = pg.LinearRegionItem(span_ms, brush=colour("base"), pen=colour("accent"), movable=False)
            curtain.setZValue(100)
            curtain.hide()
            plot.addItem(curtain, ignoreBounds=True)
            self.plots.append(plot)
            self._curtains.append(curtain)
            self.ci.layout.setRowStretchFactor(row, 13 if spec is specs[-1] else 10)
        if self.plots:
            self.plots[-1].setLabel("bottom", "Time (ms)")

    def reveal(self, time_ms: float) -> None:
        """Show what happens up to a time."""
        for curtain in self._curtains:
            curtain.setVisible(time_ms < self._span[1])
            curtain.setRegion((time_ms, 2 * self._span[1] - self._span[0]))

    def fit(self) -> None:
        for plot in self.plots:
            plot.setXRange(*self._span, padding=0)
