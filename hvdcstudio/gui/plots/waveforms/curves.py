"""Drawing one curve. A smooth one is stroked. A crowded one is filled in, column by column of pixels."""

from dataclasses import dataclass

import numpy as np
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.presentation.waveforms import Series

# In pen widths: ink, then space, and so on.
_DASHES = ((), (5, 2), (6, 2, 1, 2), (6, 2, 1, 2, 1, 2))
_WIDTH, _BOLD_WIDTH = 1.5, 3.0
_PIXELS_FOR_A_MARKER = 6
# In samples or pixels: the most of one curve to stroke, and the most of all curves to stroke wide in a frame.
_MOST_STROKED, _WIDE_STROKES = 1200, 16_000


@dataclass(frozen=True)
class Axes:
    """A plot's box, and the times in ms and the values at its edges."""

    box: QRectF
    start: float
    stop: float
    low: float = 0.0
    high: float = 1.0

    def x(self, time_ms: float) -> float:
        return self.box.left() + (time_ms - self.start) * self.box.width() / (self.stop - self.start)

    def y(self, value: float) -> float:
        return self.box.bottom() - (value - self.low) * self.box.height() / (self.high - self.low)

    def time_ms(self, x: float) -> float:
        return self.start + (x - self.box.left()) * (self.stop - self.start) / self.box.width()


def ink(series: Series) -> QColor:
    shade = colour(series.colour)
    shade.setAlphaF(0.45 if series.overlaid else 1)
    return shade


def pen(series: Series, bold: bool = False) -> QPen:
    stroke = QPen(ink(series), _BOLD_WIDTH if bold else _WIDTH)
    stroke.setCapStyle(Qt.PenCapStyle.FlatCap)
    if dashes := _DASHES[series.style % 4]:
        stroke.setDashPattern(dashes)
    return stroke


class CurveSegment:
    """The part of a curve that is in view, as its least and greatest value in each column of pixels."""

    def __init__(self, series: Series, start_ms: float, stop_ms: float, columns: int) -> None:
        self.series, self._envelope = series, series.envelope()
        self._times_s = (start_ms / 1e3 - series.shift_s, stop_ms / 1e3 - series.shift_s)
        self.low, self.high = (
            series.scale * side for side in self._envelope.columns(*self._times_s, columns)
        )
        self._rows = self._envelope.rows(*self._times_s)
        self.samples = self._rows.stop - self._rows.start

    @property
    def extremes(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.low)), float(np.fmax.reduce(self.high))

    def _placed(self, axes: Axes, times_s: Reals, values: Reals) -> tuple[Reals, Reals]:
        box, (start_s, stop_s) = axes.box, self._times_s
        x = box.left() + (times_s - start_s) * (box.width() / (stop_s - start_s))
        return x, box.bottom() - (self.series.scale * values - axes.low) * (
            box.height() / (axes.high - axes.low)
        )

    def draw(self, painter: QPainter, axes: Axes, bold: bool, curves: int) -> None:
        """Draw one of so many curves in view. Qt is slow with long or jagged lines, above all with wide ones."""
        travel = np.nansum(self.high - self.low) * axes.box.height() / (axes.high - axes.low)
        effort = max(self.samples, travel / 2)
        if self.series.stepped or effort > _MOST_STROKED:
            self._fill(painter, axes, bold)
            return
        x, y = self._placed(axes, *self._envelope.points(*self._times_s))
        known = np.isfinite(y)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        stroke = pen(self.series, bold)
        if not bold and curves * (effort + axes.box.width()) > _WIDE_STROKES:
            stroke.setWidth(0)  # a hairline is drawn many times faster
        painter.strokePath(arrayToQPath(x, y, connect="finite"), stroke)
        # A sample between two missing ones has no line to show it.
        alone = 1 + np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])
        self._dots(painter, x[alone], y[alone], 1.5)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _fill(self, painter: QPainter, axes: Axes, bold: bool) -> None:
        box, count = axes.box, len(self.low)
        ratio = count / box.width()
        height, half = round(box.height() * ratio), (_BOLD_WIDTH if bold else _WIDTH) * ratio / 2
        low = np.where(np.isnan(self.low), np.nan, 0) if self.series.stepped else self.low
        top, bottom = ((axes.high - side) * height / (axes.high - axes.low) for side in (self.high, low))
        if dashes := _DASHES[self.series.style % 4]:
            inked = np.repeat(
                np.arange(len(dashes)) % 2 == 0, np.round(np.array(dashes) * 2 * half).astype(int)
            )
            top[~np.resize(inked, count) & (bottom - top < 1)] = np.nan  # a dash never hides a swing
        for _ in range(round(2 * half - 0.6) - 1):  # a steep line must be as wide as a flat one
            top[1:], bottom[1:] = np.fmin(top[1:], top[:-1]), np.fmax(bottom[1:], bottom[:-1])
        missing = np.isnan(top)
        first = np.rint(np.where(missing, height, top - half)).astype(np.int16)
        after = np.rint(np.where(missing, 0, bottom + half)).astype(np.int16)
        rows = np.arange(height, dtype=np.int16)[:, None]
        shade = ink(self.series)
        alpha = shade.alphaF()
        red, green, blue = (round(part * alpha) for part in (shade.red(), shade.green(), shade.blue()))
        pixels = ((rows >= first) & (rows < after)) * np.uint32(
            QColor(red, green, blue, shade.alpha()).rgba()
        )
        image = QImage(pixels.data, count, height, 4 * count, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        painter.drawImage(box.topLeft(), image)

    def mark_samples(self, painter: QPainter, axes: Axes) -> int:
        """Put a dot on each sample in view, if they stand apart, and return how many there are."""
        if self.series.stepped or self.samples * _PIXELS_FOR_A_MARKER > axes.box.width():
            return 0
        x, y = self._placed(axes, self._envelope.time_s[self._rows], self._envelope.values[self._rows])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._dots(painter, x[np.isfinite(y)], y[np.isfinite(y)], 2.3)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        return self.samples

    def _dots(self, painter: QPainter, x: Reals, y: Reals, radius: float) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink(self.series))
        for point in map(QPointF, x.tolist(), y.tolist()):
            painter.drawEllipse(point, radius, radius)
