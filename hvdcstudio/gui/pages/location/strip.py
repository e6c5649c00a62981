"""The line, with the fault and its uncertainty drawn on it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from hvdcstudio.grid.network import Line
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.location.answer import Location

_MARGIN = 24
Align = Qt.AlignmentFlag


class LineStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._line: Line | None = None
        self._location: Location | None = None
        self.setFixedHeight(3 * self.fontMetrics().height() + 12)
        self.setAccessibleName("The fault's place on the line")

    def show_location(self, line: Line, location: Location) -> None:
        self._line, self._location = line, location
        self.update()

    def _x(self, km: float) -> float:
        assert self._line
        return _MARGIN + (self.width() - 2 * _MARGIN) * min(max(km / self._line.length_km, 0), 1)

    def _write(self, painter: QPainter, text: str, x: float, top: float) -> None:
        """Centre a text on x, as far as the widget's edges let it."""
        text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, self.width() // 3)
        width = self.fontMetrics().horizontalAdvance(text) + 4
        left = min(max(x - width / 2, 0), self.width() - width)
        painter.drawText(QRectF(left, top, width, self.fontMetrics().height()), Align.AlignCenter, text)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._line or not self._location:
            return
        line, km, middle = self._line, self._location.distance_km, self.height() / 2
        below = self.height() - self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if km is not None:
                reach, band = self._location.uncertainty_km or 0, colour("trip")
                band.setAlpha(70)
                left, right = self._x(km - reach) - 1.5, self._x(km + reach) + 1.5
                painter.fillRect(QRectF(left, middle - 9, right - left, 18), band)
            painter.setPen(QPen(colour("text"), 2))
            painter.drawLine(QPointF(self._x(0), middle), QPointF(self._x(line.length_km), middle))
            for at, station in ((0.0, line.start), (line.length_km, line.end)):
                painter.fillRect(QRectF(self._x(at) - 2, middle - 11, 4, 22), colour("text"))
                self._write(painter, f"{station}, {at:g} km", self._x(at), below)
            if km is not None:
                x = self._x(km)
                painter.setPen(colour("trip"))
                painter.setBrush(colour("trip"))
                corners = ((0, 0), (-6, -11), (6, -11))
                painter.drawPolygon(QPolygonF([QPointF(x + dx, middle + dy) for dx, dy in corners]))
                self._write(painter, self._location.summary, x, 0)
