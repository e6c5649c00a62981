"""What the diagram shows, and where on the screen."""

from collections import Counter
from dataclasses import dataclass
from statistics import median

from PySide6.QtCore import QLineF, QPointF

from hvdcstudio.grid.places import Place
from hvdcstudio.project.placement import SPACING, Point
from hvdcstudio.scheme.drafts import Draft
from hvdcstudio.simulation.load_flow import load_flow

# A group of the project file and a name in it, or "relays" and a relay.
Item = tuple[str, str]

STATION_RADIUS, RELAY_HALF, RELAY_AT, REACTOR_AT = 19, 6, 46, 29
# Signs have their full size on lines at least this long.
_ROOMY_PX = 165


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else 0.0


@dataclass(frozen=True)
class Link:
    stations: tuple[str, str]
    km: float
    reactors: tuple[bool, bool]
    is_cable: bool
    mw: float | None


class Scene:
    """As much of a draft as can be drawn. The load flow is there only if the draft is complete."""

    def __init__(self, draft: Draft | None = None) -> None:
        self.places: dict[str, Point] = dict(draft.positions) if draft else {}
        self.links: dict[str, Link] = {}
        self.captions: dict[str, list[str]] = {}
        self.troubled: set[Item] = set()
        if not draft:
            return
        for name, ends in draft.links.items():
            first, second = (bool(draft.value("lines", name, "reactor_mh", end)) for end in range(2))
            kind = draft.value("line_types", str(draft.value("lines", name, "type")), "kind")
            mw = draft.line_mw[name][0] if draft.project else None
            km = _number(draft.value("lines", name, "length_km"))
            self.links[name] = Link(ends, km, (first, second), kind == "cable", mw)
        voltages = load_flow(draft.project).voltages if draft.project else {}
        for name, voltage in voltages.items():
            held = " held" * bool(draft.value("stations", name, "regulates_voltage"))
            power = f"{round(draft.station_mw[name]):+d} MW".replace("-", "−").replace("+0 ", "0 ")
            self.captions[name] = [power, f"{(voltage[0] - voltage[-1]) / 2e3:.1f} kV{held}"]
        self.troubled = {(str(f.key[0]), str(f.key[1])) for f in draft.findings if len(f.key) > 1}


class Geometry:
    """A scene in pixels, with signs drawn `size` times as large.

    `routes` run between each line's relays, and `leads` from its stations to those.
    """

    def __init__(self, scene: Scene, scale: float, origin: QPointF) -> None:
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
                aside = 44 * self.size * (drawn[pair] - (total[pair] - 1) / 2)
                route.translate((across.p2() - across.p1()) * aside)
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
        share = min(place.km / max(self.scene.links[place.name].km, 1e-9), 1)
        return self.routes[place.name].pointAt(0.1 + 0.8 * share)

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
        """Return the bus or the spot on a line under a point. A relay stands for its end of the line."""
        if not (item := self.item_at(point)):
            return None
        if item[0] == "stations":
            return Place(item[1])
        line = item[1].partition("@")[0]
        km = self.scene.links[line].km
        share = min(max((self._along(line, point) - 0.1) / 0.8, 0), 1)
        return Place(line, min(round(share * km, 0 if km >= 30 else 1), km))
