"""What the diagram shows, and where on the screen."""

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import median

from PySide6.QtCore import QLineF, QPointF

from hvdcstudio.grid.places import Place
from hvdcstudio.project.placement import SPACING, Point
from hvdcstudio.scheme.drafts import Draft
from hvdcstudio.simulation.load_flow import load_flow

# A group of the project file and a name in it, or "relays" and a relay.
Item = tuple[str, str]

STATION_RADIUS, RELAY_HALF, RELAY_AT, REACTOR_AT, JOINT_HALF = 19, 6, 46, 29, 5
# Signs have their full size on lines at least this long.
_ROOMY_PX = 165


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else 0.0


@dataclass(frozen=True)
class Link:
    stations: tuple[str, str]
    edges_km: list[float]
    reactors: tuple[bool, bool]
    cables: list[bool]  # by section
    mw: float | None

    @property
    def km(self) -> float:
        return self.edges_km[-1]


class DiagramScene:
    """As much of a draft as can be drawn. The load flow is there only if the draft is complete."""

    def __init__(self, draft: Draft | None = None) -> None:
        self.places: dict[str, Point] = dict(draft.positions) if draft else {}
        self.links: dict[str, Link] = {}
        self.captions: dict[str, list[str]] = {}
        self.troubled: set[Item] = set()
        self.switching: set[str] = set()
        if not draft:
            return
        self.switching = {name for name in self.places if draft.value("stations", name, "converter") is False}
        for name, ends in draft.links.items():
            first, second = (bool(draft.value("lines", name, "reactor_mh", end)) for end in range(2))
            sections = draft.sections(name) or [{}]
            cables = [draft.value("line_types", str(s.get("type")), "kind") == "cable" for s in sections]
            mw = draft.line_mw[name][0] if draft.project else None
            edges_km = [
                0,
                *(round(km, 9) for km in accumulate(_number(s.get("length_km")) for s in sections)),
            ]
            self.links[name] = Link(ends, edges_km, (first, second), cables, mw)
        voltages = load_flow(draft.project).voltages if draft.project else {}
        for name, voltage in voltages.items():
            held = " held" * bool(draft.value("stations", name, "regulates_voltage"))
            power = f"{round(draft.station_mw[name]):+d} MW".replace("-", "−").replace("+0 ", "0 ")
            duty = held or ", droop" * bool(draft.value("stations", name, "droop_percent"))
            kv = f"{(voltage[0] - voltage[-1]) / 2e3:.1f} kV{duty}"
            self.captions[name] = [kv] if name in self.switching else [power, kv]
        self.troubled = {(str(f.key[0]), str(f.key[1])) for f in draft.findings if len(f.key) > 1}


class Geometry:
    """A scene in pixels, with symbols drawn `size` times as large.

    `routes` run between each line's relays, and `leads` from its stations to those.
    """

    def __init__(self, scene: DiagramScene, scale: float, origin: QPointF) -> None:
        self.scene = scene
        self.stations = {name: origin + QPointF(*place) * scale for name, place in scene.places.items()}
        straight = {n: QLineF(*(self.stations[s] for s in link.stations)) for n, link in scene.links.items()}
        usual = median([line.length() for line in straight.values()] or [SPACING * scale])
        self.size = min(max(usual / _ROOMY_PX, 0.22), 1)
        total = Counter(frozenset(link.stations) for link in scene.links.values())
        drawn: Counter[frozenset[str]] = Counter()
        self.routes: dict[str, QLineF] = {}
        for name, route in straight.items():
            pair = frozenset(scene.links[name].stations)
            if route.length():
                across = QLineF(*(self.stations[s] for s in sorted(pair))).normalVector().unitVector()
                offset = 44 * self.size * (drawn[pair] - (total[pair] - 1) / 2)
                route.translate((across.p2() - across.p1()) * offset)
            drawn[pair] += 1
            inset = min(RELAY_AT * self.size / max(route.length(), 1), 0.38)
            self.routes[name] = QLineF(route.pointAt(inset), route.pointAt(1 - inset))
        self.relays = {
            f"{name}@{station}": self.routes[name].pointAt(end)
            for name, link in scene.links.items()
            for end, station in enumerate(link.stations)
        }
        self.leads = {
            name: [QLineF(self.stations[s], self.relays[f"{name}@{s}"]) for s in link.stations]
            for name, link in scene.links.items()
        }

    def point_of(self, place: Place) -> QPointF | None:
        if place.km is None:
            return (
                self.stations[place.name] + QPointF(16, -14) * self.size
                if place.name in self.stations
                else None
            )
        if place.name not in self.routes:
            return None
        return self._point_at(place.name, place.km)

    def _point_at(self, line: str, km: float) -> QPointF:
        share = min(max(km / max(self.scene.links[line].km, 1e-9), 0), 1)
        return self.routes[line].pointAt(0.1 + 0.8 * share)

    def sections(self, line: str) -> list[QLineF]:
        """Return the parts of a line's route, from relay to relay through the joints."""
        route, joints = self.routes[line], self.scene.links[line].edges_km[1:-1]
        points = [route.p1(), *(self._point_at(line, km) for km in joints), route.p2()]
        return [QLineF(*pair) for pair in pairwise(points)]

    def _along(self, line: str, point: QPointF) -> float:
        route = self.routes[line]
        along = QPointF.dotProduct(point - route.p1(), route.p2() - route.p1()) / max(route.length(), 1) ** 2
        return min(max(along, 0), 1)

    def item_at(self, point: QPointF) -> Item | None:
        for group, points, reach in (
            ("stations", self.stations, max(STATION_RADIUS * self.size, 6)),
            ("relays", self.relays, 2 * RELAY_HALF * self.size),
        ):
            for name, at in reversed(points.items()):
                if QLineF(point, at).length() < reach:
                    return group, name
        away = {
            n: QLineF(point, route.pointAt(self._along(n, point))).length()
            for n, route in self.routes.items()
        }
        nearest = min(away, key=away.__getitem__, default=None)
        return ("lines", nearest) if nearest and away[nearest] < 8 else None

    def place_at(self, point: QPointF) -> Place | None:
        """Return the bus or the spot on a line under a point. A relay stands for its end, and a joint's sign for it."""
        if not (item := self.item_at(point)):
            return None
        if item[0] == "stations":
            return Place(item[1])
        line = item[1].partition("@")[0]
        km = self.scene.links[line].km
        for joint_km in self.scene.links[line].edges_km[1:-1]:
            if QLineF(point, self._point_at(line, joint_km)).length() <= JOINT_HALF * self.size:
                return Place(line, joint_km)
        share = min(max((self._along(line, point) - 0.1) / 0.8, 0), 1)
        return Place(line, min(round(share * km, 0 if km >= 30 else 1), km))
