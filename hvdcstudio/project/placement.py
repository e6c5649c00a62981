"""Where to draw the stations that a project gives no place."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project

Point = tuple[float, float]

# The usual length of a drawn line, and the step that places snap to. x runs right and y down.
SPACING, STEP = 200, 10
_ROUNDS = 150


def _hops(names: Sequence[str], links: Sequence[tuple[str, str]]) -> Reals:
    """Return the number of lines between any two stations. Separate grids lie a little farther apart."""
    index = {name: k for k, name in enumerate(names)}
    hops = np.full((len(names),) * 2, np.inf)
    for a, b in links:
        if a in index and b in index:
            hops[index[a], index[b]] = hops[index[b], index[a]] = 1
    np.fill_diagonal(hops, 0)
    for k in range(len(names)):
        hops = np.minimum(hops, hops[:, k, None] + hops[k])
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() / 2 + 1, hops)


def _relaxed(points: Reals, hops: Reals, free: Reals) -> Reals:
    """Move the free points until distances match hops: stress majorisation, after Gansner, Koren and North."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        wanted = points + hops * apart / np.maximum(np.abs(apart), 1e-9)
        points = points + 0.9 * free * ((weights * wanted).sum(axis=1) / weights.sum(axis=1) - points)
    return points


@lru_cache(maxsize=8)
def _from_nothing(names: tuple[str, ...], links: tuple[tuple[str, str], ...]) -> Reals:
    """Return places as complex numbers, wider than high, with the first station at the upper left."""
    hops = _hops(names, links)
    centring = np.eye(len(hops)) - 1 / len(hops)
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    start = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)) @ np.array([1j, 1])
    # Stations with the same neighbours would start on one spot, and never part.
    points = _relaxed(start + 0.05 * np.exp(2.4j * np.arange(len(hops))), hops, np.ones(len(hops)))
    points = points - points.mean()
    lines = (points[:, None] - points)[np.triu(hops == 1)]
    turns = [np.conj(line) / abs(line) for line in lines] or [np.conj(points[0]) / abs(points[0])]
    points = min((points * turn for turn in turns), key=lambda turned: round(np.ptp(turned.imag), 1))
    x, y = (axis * (-1 if axis[0] > 0 else 1) for axis in (points.real, points.imag))
    return x - x.min() + 1j * (y - y.min())


def arrange(
    names: Sequence[str], links: Sequence[tuple[str, str]], placed: Mapping[str, Sequence[float]]
) -> dict[str, Point]:
    """Return a place for each station. Those in `placed` stay where they are."""
    fixed = {name: (float(placed[name][0]), float(placed[name][1])) for name in names if name in placed}
    if len(fixed) == len(names) or len(names) == 1:
        return {name: fixed.get(name, (0.0, 0.0)) for name in names}
    if fixed:
        middle = np.mean([complex(*point) for point in fixed.values()]) / SPACING
        start = [
            complex(*fixed[n]) / SPACING if n in fixed else middle + 1j ** (0.7 * k)
            for k, n in enumerate(names)
        ]
        free = np.array([name not in fixed for name in names], float)
        points = _relaxed(np.array(start), _hops(names, links), free)
    else:
        points = _from_nothing(tuple(names), tuple(links))
    snapped = np.round(points * SPACING / STEP) * STEP
    return {n: fixed.get(n, (float(p.real), float(p.imag))) for n, p in zip(names, snapped, strict=True)}


def station_positions(project: Project) -> dict[str, Point]:
    """Return where the window and the reports draw each station."""
    links = [line.stations for line in project.lines.values()]
    return arrange(list(project.stations), links, project.diagram.stations)
