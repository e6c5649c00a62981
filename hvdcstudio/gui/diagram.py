"""The single-line diagram."""

import math
from collections import Counter

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from hvdcstudio.grid.model import Project, Relay
from hvdcstudio.grid.places import Place
from hvdcstudio.gui.theme import colour

_STATION_RADIUS, _RELAY_HALF, _RELAY_AT, _REACTOR_AT = 19, 6, 48, 30
_BOLT = ((3, -13), (-6, 2), (-1, 2), (-3, 13), (6, -3), (1, -3))


def ring_order(project: Project) -> list[str]:
    """Return the stations depth first, which puts a ring's neighbours side by side."""
    order: list[str] = []
    waiting = list(project.stations)[::-1]
    while waiting:
        if (station := waiting.pop()) not in order:
            order.append(station)
            ends = [line.stations for line in project.lines.values() if station in line.stations]
            waiting += [name for pair in reversed(ends) for name in pair]
    return order


class Diagram(QWidget):
    """Stations, lines, reactors and relays. A click picks a relay, or a place for a fault."""

    relay_clicked = Signal(str)
    place_clicked = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._project: Project | None = None
        self._fault: Place | None = None
        self._tripped: set[str] = set()
        self._selected = ""
        self.setMinimumSize(300, 270)
        self.setAccessibleName("Single-line diagram")
        self.setToolTip("Click a relay to see its waveforms, or a line or station to put the fault there.")

    def show_grid(self, project: Project | None, fault: Place | None, tripped: set[str]) -> None:
        self._project, self._fault, self._tripped = project, fault, tripped
        self.update()

    def select(self, relay: str) -> None:
        self._selected = relay
        self.update()

    def _stations(self, project: Project) -> dict[str, QPointF]:
        order = ring_order(project)
        first = {2: math.pi, 4: 1.25 * math.pi}.get(len(order), 1.5 * math.pi)
        angles = [first + 2 * math.pi * k / len(order) for k in range(len(order))]
        area = QRectF(self.rect()).adjusted(52, 46, -52, -66)

        def spread(values: list[float], low: float, size: float) -> list[float]:
            span = max(values) - min(values)
            return [low + size * ((value - min(values)) / span if span > 1e-6 else 0.5) for value in values]

        xs = spread([math.cos(angle) for angle in angles], area.left(), area.width())
        ys = spread([math.sin(angle) for angle in angles], area.top(), area.height())
        return {name: QPointF(x, y) for name, x, y in zip(order, xs, ys, strict=True)}

    def _routes(self, project: Project) -> dict[str, QLineF]:
        """Return each line's stretch between its relays. Parallel lines are moved apart."""
        stations = self._stations(project)
        total = Counter(frozenset(line.stations) for line in project.lines.values())
        drawn: Counter[frozenset[str]] = Counter()
        routes = {}
        for name, line in project.lines.items():
            pair, route = frozenset(line.stations), QLineF(stations[line.start], stations[line.end])
            across = QLineF(*(stations[s] for s in sorted(pair))).normalVector().unitVector()
            route.translate((across.p2() - across.p1()) * 40 * (drawn[pair] - (total[pair] - 1) / 2))
            drawn[pair] += 1
            inset = min(_RELAY_AT / max(route.length(), 1), 0.35)
            routes[name] = QLineF(route.pointAt(inset), route.pointAt(1 - inset))
        return routes

    def relay_position(self, relay: Relay) -> QPointF:
        assert self._project
        return self._routes(self._project)[relay.line].pointAt(relay.end)

    def _text(
        self, painter: QPainter, centre: QPointF, text: str, ink: str = "text", backed: bool = False
    ) -> None:
        box = painter.boundingRect(QRectF(centre, centre), Qt.AlignmentFlag.AlignCenter, text).adjusted(
            -2, 0, 2, 0
        )
        box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
        if backed:
            painter.fillRect(box, colour("base"))
        painter.setPen(colour(ink))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_relay(self, painter: QPainter, at: QPointF, tripped: bool, selected: bool = False) -> None:
        box = QRectF(at, at).adjusted(-_RELAY_HALF, -_RELAY_HALF, _RELAY_HALF, _RELAY_HALF)
        if selected:
            painter.setPen(QPen(colour("accent"), 2.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(box.adjusted(-4, -4, 4, 4), 3, 3)
        painter.setPen(QPen(colour("trip" if tripped else "text"), 1.5))
        painter.setBrush(colour("trip" if tripped else "base"))
        painter.drawRect(box)
        if tripped:
            painter.setPen(QPen(colour("base"), 1.8))
            cross = box.adjusted(3, 3, -3, -3)
            painter.drawLine(cross.topLeft(), cross.bottomRight())
            painter.drawLine(cross.topRight(), cross.bottomLeft())

    def _paint_reactor(self, painter: QPainter, at: QPointF) -> None:
        painter.setPen(QPen(colour("text"), 1.5))
        painter.setBrush(colour("base"))
        painter.drawEllipse(at, 5, 5)

    def _paint_fault(self, painter: QPainter, at: QPointF) -> None:
        painter.setPen(QPen(colour("base"), 1))
        painter.setBrush(colour("trip"))
        painter.drawPolygon(QPolygonF([at + QPointF(x, y) for x, y in _BOLT]))

    def _paint_line(
        self, painter: QPainter, project: Project, name: str, route: QLineF, stations: dict[str, QPointF]
    ) -> None:
        line = project.lines[name]
        leads = [QLineF(stations[relay.station], route.pointAt(relay.end)) for relay in project.ends(name)]
        painter.setPen(QPen(colour("faint"), 2))
        painter.drawLines([route, *leads])
        for relay, lead in zip(project.ends(name), leads, strict=True):
            if line.reactor_mh[relay.end]:
                self._paint_reactor(painter, lead.pointAt(_REACTOR_AT / _RELAY_AT))
            self._paint_relay(painter, lead.p2(), str(relay) in self._tripped, str(relay) == self._selected)
        label = f"{name}, {line.length_km:g} km" if len(project.lines) <= 8 else name
        if abs(route.dx()) > 2 * abs(route.dy()):
            self._text(painter, route.center() + QPointF(0, -22), label)
        else:
            inward = math.copysign(36, self.width() / 2 - route.center().x())
            self._text(painter, route.center() + QPointF(inward, 0), label.replace(", ", "\n"))

    def _paint_legend(self, painter: QPainter) -> None:
        at = QPointF(16, self.height() - 13)
        for word in ("relay", "tripped", "reactor", "fault"):
            if word in ("relay", "tripped"):
                self._paint_relay(painter, at, word == "tripped")
            else:
                (self._paint_reactor if word == "reactor" else self._paint_fault)(painter, at)
            width = painter.fontMetrics().horizontalAdvance(word)
            self._text(painter, at + QPointF(11 + width / 2, 0), word, "faint")
            at += QPointF(width + 28, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), colour("base"))
            if not (project := self._project):
                return
            stations, routes = self._stations(project), self._routes(project)
            for name, route in routes.items():
                self._paint_line(painter, project, name, route, stations)
            for name, at in stations.items():
                painter.setPen(QPen(colour("accent"), 2))
                painter.setBrush(colour("window"))
                painter.drawEllipse(at, _STATION_RADIUS, _STATION_RADIUS)
                wide = painter.fontMetrics().horizontalAdvance(name) > 2 * _STATION_RADIUS
                self._text(painter, at, name, backed=wide)
                if len(stations) <= 8:
                    power = project.stations[name].power_mw
                    above = at.y() < self.height() / 2 - 20
                    text = f"holds {project.grid.pole_kv:g} kV" if power is None else f"{power:+.0f} MW"
                    self._text(painter, at + QPointF(0, -30 if above else 30), text, "faint")
            if fault := self._fault:
                if fault.km is None:
                    self._paint_fault(painter, stations[fault.name] + QPointF(16, -14))
                else:
                    share = fault.km / project.lines[fault.name].length_km
                    self._paint_fault(painter, routes[fault.name].pointAt(0.1 + 0.8 * share))
            self._paint_legend(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not (project := self._project):
            return
        click, routes = event.position(), self._routes(project)
        for relay in project.relays:
            if QLineF(click, routes[relay.line].pointAt(relay.end)).length() < 2 * _RELAY_HALF:
                self.relay_clicked.emit(str(relay))
                return
        for name, at in self._stations(project).items():
            if QLineF(click, at).length() < _STATION_RADIUS:
                self.place_clicked.emit(Place(name))
                return
        for name, route in routes.items():
            along = (
                QPointF.dotProduct(click - route.p1(), route.p2() - route.p1()) / max(route.length(), 1) ** 2
            )
            if 0 <= along <= 1 and QLineF(click, route.pointAt(along)).length() < 8:
                share = min(max((along - 0.1) / 0.8, 0), 1)
                self.place_clicked.emit(Place(name, math.floor(share * project.lines[name].length_km)))
                return
