"""A cable or a tower, drawn to scale."""

import math

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from hvdcstudio.grid.line_types import Cable, Conductor, LineType, Overhead
from hvdcstudio.gui.widgets.theme import colour

_METALS = ("#c8793a", "#7d8794", "#4f5966")
_INSULATIONS = ("#efe6cf", "#b9c0c9")
_INKS = {"positive": "p", "negative": "n", "return": "m", "shield": "faint"}
_CENTRED = Qt.AlignmentFlag.AlignCenter


def layer_name(index: int) -> str:
    usual = ("core", "insulation", "sheath", "jacket", "armour", "serving")
    return usual[index] if index < len(usual) else "insulation" if index % 2 else "conductor"


def _write(painter: QPainter, centre: QPointF, text: str, ink: str = "text") -> None:
    painter.setPen(colour(ink))
    painter.drawText(QRectF(centre, centre).adjusted(-300, -20, 300, 20), _CENTRED, text)


def _cable(painter: QPainter, area: QRectF, cable: Cable) -> None:
    row = painter.fontMetrics().height()
    texts = [f"{layer_name(k)}, {layer.outer_radius_mm:g} mm" for k, layer in enumerate(cable.layers)]
    key_width = max(map(painter.fontMetrics().horizontalAdvance, texts)) + 30
    radius = max(min(area.height() - 1.5 * row, area.width() - key_width) / 2, 10)
    centre = QPointF(area.center().x() - key_width / 2, area.center().y() - 0.75 * row)
    step = min(row + 2, (area.height() - row) / len(texts))
    for k, layer in reversed(list(enumerate(cable.layers))):
        painter.setPen(QPen(colour("text"), 0.6))
        painter.setBrush(QColor(_INSULATIONS[k > 1] if k % 2 else _METALS[min(k // 2, 2)]))
        own = radius * layer.outer_radius_mm / cable.layers[-1].outer_radius_mm
        painter.drawEllipse(centre, own, own)
        at = centre + QPointF(radius + 12, step * (k - len(texts) / 2))
        painter.drawRect(QRectF(at.x(), at.y() + step / 2 - 5, 10, 10))
        painter.drawText(
            QRectF(at.x() + 16, at.y(), key_width, step), Qt.AlignmentFlag.AlignVCenter, texts[k]
        )
    laid = f"Outer radii. Laid {cable.spacing_m:g} m apart, {cable.depth_m:g} m deep."
    _write(painter, QPointF(area.center().x(), area.bottom() - row / 2), laid, "faint")


def _bundle(painter: QPainter, at: QPointF, wire: Conductor) -> None:
    """Draw a bundle larger than life, since to scale it would be a speck."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(_INKS[wire.role]))
    for k in range(wire.bundle):
        angle = 2 * math.pi * (k + 0.5) / wire.bundle
        painter.drawEllipse(at + QPointF(math.sin(angle), math.cos(angle)) * 5 * (wire.bundle > 1), 2.2, 2.2)


def _tower(painter: QPainter, area: QRectF, tower: Overhead) -> None:
    row, wires = painter.fontMetrics().height(), tower.conductors
    left, right = min(w.x_m for w in wires), max(w.x_m for w in wires)
    top, margin = (
        max(w.height_m for w in wires),
        painter.fontMetrics().horizontalAdvance("negative 00.0 m") + 14,
    )
    scale = max(
        min((area.height() - 2 * row) / top, (area.width() - 2 * margin) / max(right - left, 1)), 0.01
    )
    foot = QPointF(area.center().x(), area.bottom() - 1.3 * row)
    points = [foot + QPointF(w.x_m - (left + right) / 2, -w.height_m) * scale for w in wires]
    peak = foot - QPointF(0, top * scale)
    painter.setPen(QPen(colour("rule"), 2))
    painter.drawLines([QLineF(foot + QPointF(side * 0.07 * top * scale, 0), peak) for side in (-1, 1)])
    painter.drawLines([QLineF(QPointF(foot.x(), at.y()), at) for at in points])
    painter.setPen(QPen(colour("faint"), 1.5))
    painter.drawLine(QLineF(area.left(), foot.y(), area.right(), foot.y()))
    for wire, at in zip(wires, points, strict=True):
        _bundle(painter, at, wire)
        text = f"{wire.role} {wire.height_m:g} m"
        offset = painter.fontMetrics().horizontalAdvance(text) / 2 + 11
        _write(painter, at + QPointF(-offset if at.x() < foot.x() - 1 else offset, 0), text, _INKS[wire.role])
    _write(painter, foot + QPointF(0, 0.8 * row), f"Mean heights. {right - left:g} m wide.", "faint")


class CrossSection(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._line_type: LineType | None = None
        self.setMinimumSize(270, 170)
        self.setAccessibleName("Cross-section")

    def show_type(self, line_type: LineType | None) -> None:
        self._line_type = line_type
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        area = QRectF(self.rect()).adjusted(8, 8, -8, -6)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), colour("base"))
            if isinstance(self._line_type, Cable):
                _cable(painter, area, self._line_type)
            elif isinstance(self._line_type, Overhead):
                _tower(painter, area, self._line_type)
            else:
                why = (
                    "This kind has no geometry." if self._line_type else "It is drawn once it has no problem."
                )
                _write(painter, area.center(), why, "faint")
