"""Drawing the diagram's signs."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen, QPolygonF

from hvdcstudio.gui.diagram.labels import Label, scale_inside
from hvdcstudio.gui.diagram.scene import REACTOR_AT, RELAY_AT, RELAY_HALF, STATION_RADIUS, Geometry
from hvdcstudio.gui.theme import colour

_BOLT = ((3, -13), (-6, 2), (-1, 2), (-3, 13), (6, -3), (1, -3))
_CENTRED = Qt.AlignmentFlag.AlignCenter
_LEAST_MW = 0.5


def halo(width: float) -> QPen:
    """Return the pen that marks what is selected."""
    ink = colour("accent")
    ink.setAlpha(95)
    return QPen(ink, width, c=Qt.PenCapStyle.RoundCap)


def relay(painter: QPainter, at: QPointF, size: float, tripped: bool, selected: bool = False) -> None:
    half = RELAY_HALF * (max(size, 0.7) if tripped else size)
    box = QRectF(at, at).adjusted(-half, -half, half, half)
    if selected:
        painter.setPen(QPen(colour("accent"), 2.5))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box.adjusted(-4, -4, 4, 4), 3, 3)
    painter.setPen(QPen(colour("trip" if tripped else "text"), 0.5 + size))
    painter.setBrush(colour("trip" if tripped else "base"))
    painter.drawRect(box)
    if tripped:
        painter.setPen(QPen(colour("base"), 1.6))
        cross = box.adjusted(half / 2, half / 2, -half / 2, -half / 2)
        painter.drawLine(cross.topLeft(), cross.bottomRight())
        painter.drawLine(cross.topRight(), cross.bottomLeft())


def reactor(painter: QPainter, at: QPointF, size: float) -> None:
    painter.setPen(QPen(colour("text"), 0.5 + size))
    painter.setBrush(colour("base"))
    painter.drawEllipse(at, 5 * size, 5 * size)


def fault(painter: QPainter, at: QPointF, size: float = 1) -> None:
    painter.setPen(QPen(colour("base"), 1))
    painter.setBrush(colour("trip"))
    painter.drawPolygon(QPolygonF([at + QPointF(x, y) * size for x, y in _BOLT]))


def _arrow(painter: QPainter, at: QPointF, along: QPointF) -> None:
    across = QPointF(-along.y(), along.x()) * 0.75
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour("faint"))
    painter.drawPolygon(QPolygonF([at + along, at - along + across, at - along - across]))


def line(painter: QPainter, geometry: Geometry, name: str, selected: bool) -> None:
    link, route, leads, size = (
        geometry.scene.links[name],
        geometry.routes[name],
        geometry.leads(name),
        geometry.size,
    )
    if selected:
        painter.setPen(halo(10))
        painter.drawLine(route)
    ink = colour("trip" if ("lines", name) in geometry.scene.troubled else "faint")
    painter.setPen(QPen(ink, 1 + size))
    painter.drawLines(leads)
    painter.setPen(QPen(ink, 1 + size * (2.5 if link.is_cable else 0.5)))
    painter.drawLine(route)
    if link.mw is not None and abs(link.mw) > _LEAST_MW and route.length() > 24 * size:
        along = (route.p2() - route.p1()) * ((2 + 5 * size) / route.length())
        _arrow(painter, route.center(), along if link.mw > 0 else -along)
    for lead, present in zip(leads, link.reactors, strict=True):
        if present and size > 0.35:
            reactor(painter, lead.pointAt(REACTOR_AT / RELAY_AT), size)


def station(painter: QPainter, geometry: Geometry, name: str, selected: bool) -> None:
    at, radius = geometry.stations[name], STATION_RADIUS * geometry.size
    troubled = ("stations", name) in geometry.scene.troubled
    if selected:
        painter.setPen(halo(11))
        painter.drawEllipse(at, radius, radius)
    painter.setPen(QPen(colour("accent"), 1 + geometry.size))
    if troubled:
        painter.setPen(QPen(colour("trip"), 1 + geometry.size, Qt.PenStyle.DashLine))
    painter.setBrush(colour("window"))
    painter.drawEllipse(at, radius, radius)
    if scale := scale_inside(name, geometry, QFontMetricsF(painter.font())):
        painter.save()
        painter.translate(at)
        painter.scale(scale, scale)
        painter.setPen(colour("text"))
        painter.drawText(QRectF(-2 * radius, -2 * radius, 4 * radius, 4 * radius), _CENTRED, name)
        painter.restore()


def label(painter: QPainter, text: Label) -> None:
    row = QRectF(text.box)
    row.setHeight(text.box.height() / len(text.rows))
    for index, words in enumerate(text.rows):
        painter.setPen(colour("text" if index < text.strong else "faint"))
        painter.drawText(row.translated(0, index * row.height()), _CENTRED, words)


def legend(painter: QPainter, strip: QRectF) -> None:
    """Explain as many signs as fit along a strip."""
    painter.fillRect(strip, colour("base"))
    at = QPointF(strip.left() + 14, strip.center().y())
    for word in ("relay", "tripped", "reactor", "fault", "power flow", "cable", "other line"):
        width = painter.fontMetrics().horizontalAdvance(word)
        if at.x() + 12 + width > strip.right():
            return
        if word in ("relay", "tripped"):
            relay(painter, at, 0.9, word == "tripped")
        elif word == "power flow":
            _arrow(painter, at, QPointF(6, 0))
        elif word in ("reactor", "fault"):
            (reactor if word == "reactor" else fault)(painter, at, 0.8 if word == "fault" else 1)
        else:
            painter.setPen(QPen(colour("faint"), 3.5 if word == "cable" else 1.5))
            painter.drawLine(QLineF(at - QPointF(7, 0), at + QPointF(5, 0)))
        painter.setPen(colour("faint"))
        painter.drawText(QRectF(at.x() + 10, strip.top(), width + 2, strip.height()), _CENTRED, word)
        at += QPointF(width + 28, 0)
