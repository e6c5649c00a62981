"""The rolling traces of one relay."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from hvdcstudio.gui.pages.live.marks import Mark, marks_of, paint_marks
from hvdcstudio.gui.plots.themed import PEN_SIGNS, PEN_STYLES, style_plot
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.live.event_logger import LiveEvent
from hvdcstudio.live.history import History, TraceRows
from hvdcstudio.live.signals import Signal, Strip

_PIXELS_PER_COLUMN, _PIXELS_PER_TICK = 2, 17
# A plot that is lower than so many lines of text has no room for its title and its numbers.
_LEAST_LINES = 4


class _Plot(NamedTuple):
    strip: Strip
    item: Any
    curves: list[Any]
    shade: Any


def _range(low: float, high: float, shown: Sequence[float]) -> tuple[float, float] | None:
    """Return a new range for an axis, or None while the present one serves: one that follows noise flickers."""
    size = high - low or abs(high) or 1.0
    if shown[0] <= low and high <= shown[1] and shown[1] - shown[0] < 2.5 * size:
        return None
    return low - 0.2 * size, high + 0.2 * size


def _tick_step(size: float, most: float) -> float:
    """Return the least round step that divides a range into no more than so many parts."""
    decade = 10.0 ** math.floor(math.log10(size / most))
    return next(decade * k for k in (1, 2, 3, 5, 10) if size / (decade * k) <= most or k == 10)


class _ValueAxis(pg.AxisItem):  # type: ignore[misc]
    """pyqtgraph's own numbers run into each other on a low plot."""

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        return [(_tick_step(high - low, max(3.5, pixels / _PIXELS_PER_TICK)), 0)] if high > low else []


class Traces(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """The time axis stands still and the curves move along it, since new tick labels cost more than curves."""

    def __init__(self) -> None:
        super().__init__()
        self.ci.setSpacing(0)
        self.ci.setContentsMargins(4, 2, 18, 2)
        self.setAccessibleName("Live traces")
        self.plots: list[_Plot] = []
        self.marks: list[Mark] = []
        self._relay_traces: Sequence[TraceRows] = ()
        self._axis: tuple[float, float, str] | None = None
        self._dashed = False
        self.frames = 0

    def _add_plot(self, strip: Strip, last: bool) -> _Plot:
        item = self.addPlot(
            row=len(self.plots), col=0, axisItems={"left": _ValueAxis("left")}, enableMenu=False
        )
        key = [(signal.label, signal.colour, PEN_SIGNS[k % 4]) for k, signal in enumerate(strip.signals)]
        key += [("thresholds", "faint", "·····")] * any(signal.thresholds for signal in strip.signals)
        style_plot(item, strip.title, key)
        item.showGrid(x=False, y=False)
        item.setLabel("left", escape(strip.unit))
        item.getAxis("left").setWidth(62)
        item.getAxis("bottom").setStyle(showValues=last)
        item.getAxis("bottom").setHeight(time_axis := 2 * self.fontMetrics().height() + 8 if last else 1)
        item.setMouseEnabled(x=False, y=False)
        item.disableAutoRange()
        item.hideButtons()
        for signal in strip.signals:
            for level in signal.thresholds:
                item.addLine(y=level, pen=pg.mkPen(colour(signal.colour), style=Qt.PenStyle.DotLine))
        tint = colour("warning")
        tint.setAlpha(50)
        shade = pg.BarGraphItem(x0=[], x1=[], y0=0, y1=0, brush=tint, pen=pg.mkPen(None))
        curves = [pg.PlotCurveItem(connect="finite") for _ in strip.signals]
        for part in (shade, *curves):
            item.addItem(part, ignoreBounds=True)
        # The plots share what their titles and the time axis leave.
        item.setMinimumHeight(least := 2 * self.fontMetrics().height() + time_axis)
        item.setPreferredHeight(least)
        self.ci.layout.setRowStretchFactor(len(self.plots), 1)
        return _Plot(strip, item, curves, shade)

    def _set_pens(self, dashed: bool) -> None:
        """Dashes tell curves apart without colour. They, and a pen of over one pixel, are too slow to roll."""
        self._dashed, width = dashed, self.devicePixelRatioF() if dashed else 1
        for plot in self.plots:
            for k, (signal, curve) in enumerate(zip(plot.strip.signals, plot.curves, strict=True)):
                curve.setPen(pg.mkPen(colour(signal.colour), width=width, style=PEN_STYLES[k % 4 * dashed]))

    def show_strips(self, strips: Sequence[Strip], relay_traces: Sequence[TraceRows]) -> None:
        self._relay_traces = relay_traces
        self.plots = []
        self.clear()
        self.setBackground(colour("base"))
        for strip in strips:
            self.plots.append(self._add_plot(strip, strip is strips[-1]))
        self.setMinimumHeight((_LEAST_LINES * len(strips) + 3) * self.fontMetrics().height())
        self._axis = None
        self._set_pens(self._dashed)

    def _label_time(self, label: str) -> None:
        item = self.plots[-1].item
        item.setLabel("bottom", label)
        # pyqtgraph places a plot's parts and its label only when its size changes, and the last plot's does not.
        item.layout.invalidate()
        item.layout.activate()
        item.getAxis("bottom").resizeEvent()

    def _points(self, history: History, signal: Signal, start_s: float, stop_s: float) -> tuple[Any, Any]:
        hz = signal.inner_hz or history.plan.rate_hz
        ring = history.traces[hz] if signal.inner_hz else history.channels
        columns = max(100, self.width() // _PIXELS_PER_COLUMN)
        positions, values = ring.envelope(signal.row, int(start_s * hz), int(stop_s * hz) + 1, columns)
        return positions * (1e3 / hz), values * signal.scale

    def _blocked(self, history: History, start_s: float, stop_s: float) -> tuple[Any, Any]:
        """Return when each stretch begins and ends in which one of the relay's methods was blocked."""
        spans = sorted(
            span for own in self._relay_traces for span in history.blocked_ms(own, start_s, stop_s)
        )
        if not spans:
            return np.empty(0), np.empty(0)
        begins, ends = np.array(spans).T
        ends = np.maximum.accumulate(ends)
        # Stretches that overlap, or lie within a pixel of each other, are drawn as one.
        apart = begins[1:] - ends[:-1] > 1e3 * (stop_s - start_s) / self.width()
        return begins[np.append(True, apart)], ends[np.append(apart, True)]

    def _fit(self, plot: _Plot, drawn: Sequence[Any]) -> None:
        levels = [level for signal in plot.strip.signals for level in signal.thresholds]
        values = np.concatenate([*drawn, levels])
        if len(values := values[np.isfinite(values)]) and (
            new := _range(float(values.min()), float(values.max()), plot.item.viewRange()[1])
        ):
            plot.item.setYRange(*new, padding=0)

    def draw(
        self,
        history: History,
        span_s: tuple[float, float],
        zero_s: float,
        events: Sequence[LiveEvent],
        label: str,
    ) -> None:
        """Draw a stretch of the stream, on an axis that has this label and counts from `zero_s`."""
        zero_ms = 1e3 * zero_s
        axis = (round(1e3 * span_s[0] - zero_ms, 6), round(1e3 * span_s[1] - zero_ms, 6), label)
        if axis != self._axis and self.plots:
            self._axis = axis
            for plot in self.plots:
                plot.item.setXRange(*axis[:2], padding=0)
            self._label_time(label)
        begins, ends = self._blocked(history, *span_s)
        for plot in self.plots:
            points = [self._points(history, signal, *span_s) for signal in plot.strip.signals]
            for curve, (time_ms, values) in zip(plot.curves, points, strict=True):
                curve.setData(time_ms - zero_ms, values)
            self._fit(plot, [values for _, values in points])
            plot.shade.setVisible(bool(len(begins)))
            if len(begins):
                low, high = plot.item.viewRange()[1]
                plot.shade.setOpts(x0=begins - zero_ms, x1=ends - zero_ms, y0=low, y1=high)
        room = self.fontMetrics().horizontalAdvance("trip p+n ") / self.width()
        if (marks := marks_of(events, span_s, room)) != self.marks:
            self.marks = marks
            for view in self._views():
                self.scene().update(view)

    def _views(self) -> list[QRectF]:
        return [plot.item.getViewBox().sceneBoundingRect() for plot in self.plots]

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if self.marks and self.plots:
            paint_marks(painter, self._views(), self.marks)

    def set_still(self, still: bool) -> None:
        if still != self._dashed:
            self._set_pens(still)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # so that many plots scroll

    def paintEvent(self, event: Any) -> None:
        self.frames += 1
        super().paintEvent(event)
