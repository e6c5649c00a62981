"""Drawing the diagram's symbols."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import compress

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen, QPolygonF

from hvdcstudio.gui.plots.diagram.labels import Label, scale_inside
from hvdcstudio.gui.plots.diagram.scene import (
    JOINT_HALF,
    REACTOR_AT,
    RELAY_AT,
    RELAY_HALF,
    STATION_RADIUS,
    DiagramScene,
    Geometry,
    Item,
)
from hvdcstudio.gui.widgets.theme import colour

_BOLT = ((3, -13), (-6, 2), (-1, 2), (-3, 13), (6, -3), (1, -3))
_DIAMOND = ((1, 0), (0, 1), (-1, 0), (0, -1))
_CENTRED = Qt.AlignmentFlag.AlignCenter
_LEAST_MW = 0.5


def halo(width: float) -> QPen:
    """Return the pen that marks what is selected."""
    ink = colour("accent")
    ink.setAlpha(95)
    return QPen(ink, width, c=Qt.PenCapStyle.RoundCap)


def _square(at: QPointF, half: float) -> QRectF:
    return QRectF(at.x() - half, at.y() - half, 2 * half, 2 * half)


def relays(painter: QPainter, points: Iterable[QPointF], size: float) -> None:
    painter.setPen(QPen(colour("text"), 0.5 + size))
    painter.setBrush(colour("base"))
    painter.drawRects([_square(at, RELAY_HALF * size) for at in points])


def tripped_relay(painter: QPainter, at: QPointF, size: float) -> None:
    half = RELAY_HALF * max(size, 0.7)
    painter.setPen(QPen(colour("trip"), 0.5 + size))
    painter.setBrush(colour("trip"))
    painter.drawRect(_square(at, half))
    painter.setPen(QPen(colour("base"), 1.6))
    cross = _square(at, half / 2)
    painter.drawLine(cross.topLeft(), cross.bottomRight())
    painter.drawLine(cross.topRight(), cross.bottomLeft())


def relay_halo(painter: QPainter, at: QPointF, size: float, tripped: bool) -> None:
    painter.setPen(QPen(colour("accent"), 2.5))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRoundedRect(_square(at, RELAY_HALF * max(size, 0.7 * tripped) + 4), 3, 3)


def reactors(painter: QPainter, points: Iterable[QPointF], size: float) -> None:
    painter.setPen(QPen(colour("text"), 0.5 + size))
    painter.setBrush(colour("base"))
    for at in points:
        painter.drawEllipse(at, 5 * size, 5 * size)


def joints(painter: QPainter, points: Iterable[QPointF], size: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour("text"))
    for at in points:
        painter.drawPolygon(QPolygonF([at + QPointF(x, y) * JOINT_HALF * size for x, y in _DIAMOND]))


def _station(painter: QPainter, at: QPointF, radius: float, is_switching: bool) -> None:
    if is_switching:
        painter.drawRoundedRect(_square(at, 0.9 * radius), radius / 6, radius / 6)
    else:
        painter.drawEllipse(at, radius, radius)


def fault(painter: QPainter, at: QPointF, size: float = 1) -> None:
    painter.setPen(QPen(colour("base"), 1))
    painter.setBrush(colour("trip"))
    painter.drawPolygon(QPolygonF([at + QPointF(x, y) * size for x, y in _BOLT]))


def _arrows(painter: QPainter, arrows: Iterable[tuple[QPointF, QPointF]]) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour("faint"))
    for at, along in arrows:
        across = QPointF(-along.y(), along.x()) * 0.75
        painter.drawPolygon(QPolygonF([at + along, at - along + across, at - along - across]))


def lines(painter: QPainter, geometry: Geometry, selected: Item | None) -> None:
    """Draw every line with its arrow, joints and reactors. A pen for each would take most of a large grid's time."""
    size, strokes = geometry.size, defaultdict[tuple[str, float], list[QLineF]](list)
    arrows, coils, joined = [], [], []
    for name, link in geometry.scene.links.items():
        route, leads = geometry.routes[name], geometry.leads[name]
        if selected == ("lines", name):
            painter.setPen(halo(10))
            painter.drawLine(route)
        ink = "trip" if ("lines", name) in geometry.scene.troubled else "faint"
        strokes[ink, 1] += leads
        sections = geometry.sections(name)
        for section, is_cable in zip(sections, link.cables, strict=True):
            strokes[ink, 2.5 if is_cable else 0.5].append(section)
        joined += [section.p1() for section in sections[1:]]
        if link.mw is not None and abs(link.mw) > _LEAST_MW and route.length() > 24 * size:
            along = (route.p2() - route.p1()) * ((2 + 5 * size) / route.length())
            arrows.append((max(sections, key=QLineF.length).center(), along if link.mw > 0 else -along))
        coils += [lead.pointAt(REACTOR_AT / RELAY_AT) for lead in compress(leads, link.reactors)]
    for (ink, weight), same in strokes.items():
        painter.setPen(QPen(colour(ink), 1 + size * weight))
        painter.drawLines(same)
    _arrows(painter, arrows)
    joints(painter, joined, max(size, 0.5))
    if size > 0.35:
        reactors(painter, coils, size)


def stations(painter: QPainter, geometry: Geometry, selected: Item | None) -> None:
    radius, metrics = STATION_RADIUS * geometry.size, QFontMetricsF(painter.font())
    usual = QPen(colour("accent"), 1 + geometry.size)
    troubled = QPen(colour("trip"), 1 + geometry.size, Qt.PenStyle.DashLine)
    painter.setBrush(colour("window"))
    for name, at in geometry.stations.items():
        if selected == ("stations", name):
            painter.setPen(halo(11))
            _station(painter, at, radius, name in geometry.scene.switching)
        painter.setPen(troubled if ("stations", name) in geometry.scene.troubled else usual)
        _station(painter, at, radius, name in geometry.scene.switching)
        if scale := scale_inside(name, geometry, metrics):
            painter.save()
            painter.translate(at)
            painter.scale(scale, scale)
            painter.setPen(colour("text"))
            painter.drawText(_square(QPointF(), 2 * radius), _CENTRED, name)
            painter.restore()


def label(painter: QPainter, text: Label) -> None:
    row = QRectF(text.box)
    row.setHeight(text.box.height() / len(text.rows))
    for index, words in enumerate(text.rows):
        painter.setPen(colour("text" if index < text.strong else "faint"))
        painter.drawText(row.translated(0, index * row.height()), _CENTRED, words)


def legend(painter: QPainter, strip: QRectF, scene: DiagramScene) -> None:
    """Explain as many symbols as fit along a strip."""
    painter.fillRect(strip, colour("base"))
    at = QPointF(strip.left() + 14, strip.center().y())
    words = ["relay", "tripped", "reactor", "fault", "power flow", "cable", "other line"]
    words += ["joint"] * any(len(link.cables) > 1 for link in scene.links.values())
    for word in words + ["switching station"] * bool(scene.switching):
        width = painter.fontMetrics().horizontalAdvance(word)
        if at.x() + 12 + width > strip.right():
            return
        if word == "relay":
            relays(painter, [at], 0.9)
        elif word == "tripped":
            tripped_relay(painter, at, 0.9)
        elif word == "power flow":
            _arrows(painter, [(at, QPointF(6, 0))])
        elif word == "reactor":
            reactors(painter, [at], 1)
        elif word == "fault":
            fault(painter, at, 0.8)
        elif word == "joint":
            joints(painter, [at], 1)
        elif word == "switching station":
            painter.setPen(QPen(colour("accent"), 1.5))
            painter.setBrush(colour("window"))
            _station(painter, at, 7, True)
        else:
            painter.setPen(QPen(colour("faint"), 3.5 if word == "cable" else 1.5))
            painter.drawLine(QLineF(at - QPointF(7, 0), at + QPointF(5, 0)))
        painter.setPen(colour("faint"))
        painter.drawText(QRectF(at.x() + 10, strip.top(), width + 2, strip.height()), _CENTRED, word)
        at += QPointF(width + 28, 0)
