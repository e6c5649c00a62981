"""The line and its sections, with the fault and its uncertainty drawn on it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from hvdcstudio.grid.network import Line
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.lines.model import LineModel
from hvdcstudio.location.answer import Location
from hvdcstudio.project.model import Project

_MARGIN = 24
Align = Qt.AlignmentFlag


def _end_names(line: Line) -> tuple[str, str]:
    return f"{line.start}, 0 km", f"{line.end}, {line.length_km:g} km"


class LineStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._line: Line | None = None
        self._location: Location | None = None
        self._in_air: list[bool] = []
        self.setFixedHeight(3 * self.fontMetrics().height() + 12)
        self.setAccessibleName("The fault's place on the line")

    def show_location(self, project: Project, location: Location) -> None:
        self._line, self._location = project.line(location.line or ""), location
        self._in_air = [LineModel.of_type(project, section.type).is_in_air for section in self._line.sections]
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

    def _draw_sections(self, painter: QPainter, line: Line, middle: float, below: float) -> None:
        """A cable is thick and an overhead line thin. Each is named where there is room beside the stations' names."""
        metrics, edges = self.fontMetrics(), [self._x(km) for km in line.edges_km]
        ends = [metrics.horizontalAdvance(text) + 12 for text in _end_names(line)]
        for index, (section, in_air) in enumerate(zip(line.sections, self._in_air, strict=True)):
            left, right = edges[index : index + 2]
            painter.setPen(QPen(colour("text"), 1.5 if in_air else 4, c=Qt.PenCapStyle.FlatCap))
            painter.drawLine(QPointF(left, middle), QPointF(right, middle))
            if index:
                painter.fillRect(QRectF(left - 1, middle - 6, 2, 12), colour("text"))
            left, right = max(left, ends[0]), min(right, self.width() - ends[1])
            names = (f"{index + 1}: {section.type}, {section.length_km:g} km", str(index + 1))
            fitting = [name for name in names if metrics.horizontalAdvance(name) + 6 < right - left]
            if line.joints_km and fitting:
                self._write(painter, fitting[0], (left + right) / 2, below)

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
            self._draw_sections(painter, line, middle, below)
            for at, name in zip((0.0, line.length_km), _end_names(line), strict=True):
                painter.fillRect(QRectF(self._x(at) - 2, middle - 11, 4, 22), colour("text"))
                self._write(painter, name, self._x(at), below)
            if km is not None:
                x = self._x(km)
                painter.setPen(colour("trip"))
                painter.setBrush(colour("trip"))
                corners = ((0, 0), (-6, -11), (6, -11))
                painter.drawPolygon(QPolygonF([QPointF(x + dx, middle + dy) for dx, dy in corners]))
                self._write(painter, self._location.summary, x, 0)
