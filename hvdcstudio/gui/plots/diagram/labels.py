"""Finding room for the diagram's labels. One that has no room is shortened, and then left to its tooltip."""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF

from hvdcstudio.gui.plots.diagram.scene import STATION_RADIUS, Geometry

_INK_STEP_PX, _MOST_INK = 7, 200
_LONGEST_PX, _LEAST_NAME_SCALE = 130, 0.8


@dataclass(frozen=True)
class Label:
    """Rows of text, of which the first `strong` are names and the rest are figures."""

    box: QRectF
    rows: Sequence[str]
    strong: int


def scale_inside(name: str, geometry: Geometry, metrics: QFontMetricsF) -> float | None:
    """Return the scale at which a name fits in its station's circle, if it can still be read at that."""
    scale = (2 * STATION_RADIUS * geometry.size - 4) / max(metrics.horizontalAdvance(name), metrics.height())
    return min(scale, 1) if scale >= _LEAST_NAME_SCALE else None


def _ink(geometry: Geometry) -> tuple[list[float], list[float]]:
    """Return the x and y of points along everything that is drawn, from left to right."""
    drawn = [line for name, route in geometry.routes.items() for line in (route, *geometry.leads[name])]
    starts, spans = np.array([line.toTuple() for line in drawn]).reshape(-1, 4).view(complex).T
    spans = spans - starts
    steps = np.minimum(np.abs(spans) // _INK_STEP_PX, _MOST_INK).astype(int) + 1
    owner = np.repeat(np.arange(len(drawn)), steps + 1)
    counted = np.arange(len(owner)) - np.searchsorted(owner, owner)
    points = np.sort(starts[owner] + spans[owner] * counted / steps[owner])
    return points.real.tolist(), points.imag.tolist()


class _Room:
    def __init__(self, geometry: Geometry, metrics: QFontMetricsF, area: QRectF) -> None:
        self._metrics, self._area = metrics, area
        self._xs, self._ys = _ink(geometry)
        self._clear = 1 + 6 * geometry.size
        reach = STATION_RADIUS * geometry.size * 0.85
        self._taken = [
            QRectF(at, at).adjusted(-reach, -reach, reach, reach) for at in geometry.stations.values()
        ]

    def _is_free(self, box: QRectF) -> bool:
        top, bottom = box.top() - self._clear, box.bottom() + self._clear
        first, last = bisect(self._xs, box.left() - self._clear), bisect(self._xs, box.right() + self._clear)
        return (
            self._area.contains(box)
            and not any(top < y < bottom for y in self._ys[first:last])
            and not any(map(box.intersects, self._taken))
        )

    def take(self, at: QPointF, gap: float, angles: Sequence[float], rows: Sequence[str]) -> QRectF | None:
        """Return the first free box that lies `gap` from a point in one of the directions."""
        width = max(map(self._metrics.horizontalAdvance, rows)) + 2
        box = QRectF(0, 0, width, self._metrics.height() * len(rows))
        for angle in angles:
            x, y = math.cos(angle), math.sin(angle)
            reach = gap + (abs(x) * box.width() + abs(y) * box.height()) / 2
            box.moveCenter(at + QPointF(x, y) * reach)
            if abs(y) > 0.7:
                box.moveLeft(min(max(box.left(), self._area.left()), self._area.right() - width - 0.01))
            if self._is_free(box):
                self._taken.append(box)
                return box
        return None


def place_labels(geometry: Geometry, metrics: QFontMetricsF, area: QRectF) -> list[Label]:
    scene, room, labels = geometry.scene, _Room(geometry, metrics, area), []
    roomy, middle = geometry.size > 0.72, area.center()

    def short(name: str) -> str:
        return metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, _LONGEST_PX)

    def add(at: QPointF, gap: float, angles: Sequence[float], rows: list[str], strong: int) -> None:
        for count in range(len(rows) if roomy else strong, 0, -1) if area.contains(at) else ():
            if box := room.take(at, gap, angles, rows[:count]):
                labels.append(Label(box, rows[:count], strong))
                return

    for name, at in geometry.stations.items():
        outwards = math.pi / 2 if at.y() > middle.y() + 1 else -math.pi / 2
        angles = [outwards + math.pi * turn for turn in (0, 1, 0.5, -0.5, 0.25, -0.25, 0.75, -0.75)]
        named = [] if scale_inside(name, geometry, metrics) else [short(name)]
        add(at, STATION_RADIUS * geometry.size + 3, angles, named + scene.captions.get(name, []), len(named))
    for name, route in geometry.routes.items() if geometry.size > 0.3 else ():
        link, across = scene.links[name], math.atan2(route.dx(), -route.dy())
        inwards = QPointF.dotProduct(QPointF(math.cos(across), math.sin(across)), middle - route.center()) > 0
        rows = [short(name), f"{link.km:g} km"] + ([] if link.mw is None else [f"{abs(link.mw):.0f} MW"])
        add(
            route.center(),
            3 + 9 * geometry.size,
            [across + math.pi * (k != inwards) for k in (True, False)],
            rows,
            1,
        )
    return labels
