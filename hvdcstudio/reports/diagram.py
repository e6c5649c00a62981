"""The single-line diagram, as the window lays it out."""

import cmath
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from hvdcstudio.grid.network import Station
from hvdcstudio.project.model import Project
from hvdcstudio.project.placement import station_positions
from hvdcstudio.reports.drawing import (
    ACCENT,
    FAINT,
    INK,
    PAGE_WIDTH,
    SHADE,
    WHITE,
    Box,
    Drawing,
    Label,
    Stroke,
)
from hvdcstudio.reports.fonts import fitted, width

_TALLEST, _MARGIN_X, _MARGIN_Y = 640, 60, 36
# Below this scale there is room for names only.
_ROOMY = 0.45


def _square(middle: complex, size: float, fill: str, outline: str, rounded: bool = False) -> Box:
    return Box(middle.real - size / 2, middle.imag - size / 2, size, size, fill, outline, rounded)


class _Names:
    """Puts each name at the first of its places that is free, or else at the least crowded one."""

    def __init__(self, drawing: Drawing, size: float) -> None:
        self._drawing, self._size = drawing, size
        self.taken = [shape for shape in drawing.shapes if isinstance(shape, Box)]

    def _overlap(self, box: Box) -> float:
        return sum(
            max(min(box.x + box.width, o.x + o.width) - max(box.x, o.x), 0)
            * max(min(box.y + box.height, o.y + o.height) - max(box.y, o.y), 0)
            for o in self.taken
        )

    def put(self, lines: Sequence[str], places: Sequence[tuple[complex, complex]], bold: bool) -> None:
        """A place is a point, and the direction in which the name stands off from it, or 0 to stand on it."""
        size = self._size
        lines = [fitted(text, size, 12 * size, bold and not k) for k, text in enumerate(lines)]
        across = max(width(text, size, bold and not k) for k, text in enumerate(lines)) + 2
        down, boxes = 1.2 * size * len(lines), []
        for point, side in places:
            side /= max(abs(side.real), abs(side.imag), 1e-9)
            x = min(max(point.real + (side.real - 1) * across / 2, 0), PAGE_WIDTH - across)
            boxes.append(Box(x, point.imag + (side.imag - 1) * down / 2, across, down, WHITE))
        box = min(boxes, key=lambda box: round(self._overlap(box)))
        self.taken.append(box)
        self._drawing.add(box)
        for k, text in enumerate(lines):
            y = box.y + size * (0.95 + 1.2 * k)
            self._drawing.add(
                Label(box.x + across / 2, y, text, "middle", size, FAINT if k else INK, bold and not k)
            )


def _places(project: Project) -> tuple[dict[str, complex], float, float]:
    """Return each station's place on the page, the scale, and the height that they take."""
    points = {name: complex(*point) for name, point in station_positions(project).items()}
    xs, ys = [p.real for p in points.values()], [p.imag for p in points.values()]
    across, down = max(max(xs) - min(xs), 1), max(max(ys) - min(ys), 1)
    if across > down and (PAGE_WIDTH - 2 * _MARGIN_X) / across < _ROOMY:  # a page is taller than wide
        points, xs, ys, across, down = (
            {n: complex(p.imag, p.real) for n, p in points.items()},
            ys,
            xs,
            down,
            across,
        )
    scale = min((PAGE_WIDTH - 2 * _MARGIN_X) / across, (_TALLEST - 2 * _MARGIN_Y) / down, 0.75)
    corner = complex((PAGE_WIDTH - scale * across) / 2, _MARGIN_Y) - scale * complex(min(xs), min(ys))
    return {name: corner + scale * p for name, p in points.items()}, scale, scale * down + 2 * _MARGIN_Y


def _cable(start: complex, end: complex) -> Stroke:
    return Stroke([(start.real, start.imag), (end.real, end.imag)], INK, 2.2)


def _joint(at: complex, size: float) -> Box:
    return _square(at, size, ACCENT, ACCENT, True)


def _cables_and_joints(
    project: Project, name: str, start: complex, end: complex, size: float
) -> Iterator[Stroke | Box]:
    """Yield what is drawn over a line's thin route. The relays' signs take no part of its length."""
    line, clear = project.lines[name], min(size / max(abs(end - start), 1e-9), 0.2)
    joints = [
        start + (end - start) * (clear + (1 - 2 * clear) * km / line.length_km) for km in line.joints_km
    ]
    for section, ends in zip(line.sections, pairwise([start, *joints, end]), strict=True):
        if project.line_types[section.type].kind == "cable":
            yield _cable(*ends)
    yield from (_joint(at, 0.75 * size) for at in joints)


def _duty(station: Station) -> str:
    if station.regulates_voltage or not station.converter:
        return "holds the voltage" if station.converter else "no converter"
    return f"{station.power_mw or 0:+g} MW" + ", droop" * bool(station.droop_percent)


def _further_keys(project: Project, y: float) -> Iterator[Stroke | Box | Label]:
    """Yield the legend's second row, with only the signs that this grid has."""
    has_cable = any(project.line_types[name].kind == "cable" for name in project.types_in_use)
    signs: dict[str, Callable[[complex], Stroke | Box]] = {}
    if has_cable:
        signs["cable"] = lambda at: _cable(at - 5, at + 5)
    if any(line.joints_km for line in project.lines.values()):
        signs["joint of two sections"] = lambda at: _joint(at, 4.5)
    if len(project.converter_stations) < len(project.stations):
        signs["switching station"] = lambda at: _square(at, 9, SHADE, ACCENT)
    x = 6.0
    for text, sign in signs.items():
        yield sign(complex(x, y))
        yield Label(x + 9, y + 2.5, text, colour=FAINT)
        x += width(text, 7, False) + 32


def single_line_diagram(project: Project) -> Drawing:
    at, scale, height = _places(project)
    roomy, drawing = scale >= _ROOMY, Drawing(PAGE_WIDTH, height + 28, "Single-line diagram")
    radius, relay = (10, 6) if roomy else (4.5, 3.5)
    between, routes, angles = defaultdict(list), {}, defaultdict(list)
    for name, line in project.lines.items():
        between[tuple(sorted(line.stations))].append(name)
    for (first, second), names in between.items():
        a, b = at[first], at[second]
        along = (b - a) / abs(b - a) if a != b else 1
        angles[first].append(cmath.phase(along))
        angles[second].append(cmath.phase(-along))
        for k, name in enumerate(names):
            offset, reach = (
                1j * along * 2.4 * radius * (k - (len(names) - 1) / 2),
                along * min(2.2 * radius, abs(b - a) / 3),
            )
            routes[name] = (a + reach + offset, b - reach + offset)
            drawing.add(Stroke([(p.real, p.imag) for p in (a, *routes[name], b)], INK, 0.9))
            if project.lines[name].start != first:
                routes[name] = routes[name][::-1]
            drawing.add(*_cables_and_joints(project, name, *routes[name], relay))
    drawing.add(*(_square(end, relay, WHITE, INK) for route in routes.values() for end in route))
    drawing.add(
        *(_square(at[name], 2 * radius, SHADE, ACCENT, s.converter) for name, s in project.stations.items())
    )
    labels = _Names(drawing, 7.5 if roomy else 6)
    for name, station in project.stations.items():
        turns = sorted(angles[name]) or [0.0]
        gaps = sorted(pairwise([*turns, turns[0] + 2 * cmath.pi]), key=lambda gap: gap[0] - gap[1])
        sides = [cmath.exp(0.5j * sum(gap)) for gap in gaps]
        labels.put(
            [name, _duty(station)][: 1 + roomy],
            [(at[name] + 1.45 * radius * side, side) for side in sides],
            True,
        )
    for name, (a, b) in routes.items():
        # A name on the line would hide its sections.
        side = 1j * (b - a) / abs(b - a) if project.lines[name].joints_km and a != b else 0j
        spots = [
            (a + (b - a) * share + 5 * offset, offset)
            for share in (0.5, 0.35, 0.65, 0.25, 0.75)
            for offset in (-side, side)
        ]
        labels.put([name, f"{project.lines[name].length_km:g} km"][: 1 + roomy], spots, False)
    drawing.add(
        _square(complex(6, height + 5), 9, SHADE, ACCENT, True),
        Label(
            15,
            height + 7.5,
            "converter station, with its power into the DC grid" if roomy else "converter station",
            colour=FAINT,
        ),
        _square(complex(215, height + 5), 6, WHITE, INK),
        Label(223, height + 7.5, "relay and breaker, named LINE@STATION", colour=FAINT),
        *_further_keys(project, height + 19),
    )
    return drawing
