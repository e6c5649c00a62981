"""Which cases a verification tries. Everything follows from the seed, never from who computes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from hvdcstudio.grid.network import Line
from hvdcstudio.grid.places import Place
from hvdcstudio.project.model import Project

MOST_OHM = 800.0
DRAWS = 4  # cases that share one solved fault, each with its own sampling phases and noise
_LARGEST_JOB = 10 * DRAWS
_FEWEST_JOBS = 200
# Twenty jobs: faults on the line, on its buses, on its neighbours, anywhere else, and a load step.
_MIX = "LBNLNLBLFLNLBLSNLBLF"


@dataclass(frozen=True)
class Scope:
    """What a verification varies, beyond the fault itself. Percentages are plus or minus."""

    cases: int = 10_000
    seed: int = 0
    reverse_flow: bool = False
    outages: bool = False
    tolerance_percent: float = 0.0
    gain_error_percent: float = 0.0
    outside_only: bool = False
    switching: bool = False


@dataclass(frozen=True)
class Job:
    """Cases at one place. `focus` is the fault type and resistance that a search looks around."""

    line: str
    scenario: int
    place: Place
    seed: tuple[int, ...]
    count: int
    is_load_step: bool = False
    focus: tuple[str, float] | None = None

    @property
    def is_inside(self) -> bool:
        return self.place.km is not None and self.place.name == self.line


def neighbours(project: Project, line: str) -> list[str]:
    """Return the other lines that share a station with this one."""
    own = set(project.lines[line].stations)
    return [
        name for name, other in project.lines.items() if name != line and own.intersection(other.stations)
    ]


def _distances_km(line: Line, random: np.random.Generator) -> Iterator[float]:
    """Yield places along a line: its ends and joints first, then evenly spread, with some crowding at those."""
    edges_km, length_km = line.edges_km, line.length_km
    yield from (0.0, length_km, *line.joints_km)
    share = random.random()
    for k in cycle(range(6)):
        if k:
            share = (share + 0.6180339887498949) % 1  # the golden ratio leaves no large gap
            km = share * length_km
        else:
            # Each section has two edges, and the place lies inwards of one.
            section, is_far = divmod(int(random.integers(2 * len(line.sections))), 2)
            near_km, other_km = edges_km[section + is_far], edges_km[section + 1 - is_far]
            km = near_km + (other_km - near_km) * 10 ** random.uniform(-3, -1.3)
        yield min(round(km, 3), length_km)


def _places(project: Project, line: str, random: np.random.Generator) -> dict[str, Iterator[Place]]:
    """Return an endless run of places for each letter of the mix."""

    def along(names: list[str], buses: list[str]) -> Iterator[Place]:
        distances_km = {name: _distances_km(project.lines[name], random) for name in names}
        for site in cycle([*(Place(name, 0) for name in names * 2), *map(Place, buses)]):
            yield site if site.km is None else Place(site.name, next(distances_km[site.name]))

    own, near = list(project.lines[line].stations), neighbours(project, line)
    far = [name for name in project.lines if name != line and name not in near]
    far_buses = [name for name in project.stations if name not in own]
    return {
        "L": along([line], []),
        "B": along([], own),
        "N": along(near, [] if near else own),
        "F": along(far, far_buses) if far or far_buses else along(near, own),
        "S": along([], [name for name in own + far_buses if project.stations[name].converter]),
    }


def sweep_jobs(
    project: Project, line: str, scope: Scope, cases: int, scenarios: list[Project]
) -> Iterator[Job]:
    """Yield the jobs that make up `cases` cases for one line's relays, one scenario after another."""
    number = list(project.lines).index(line)
    size = int(np.clip(cases // _FEWEST_JOBS // DRAWS * DRAWS, DRAWS, _LARGEST_JOB))
    letters = cycle(_MIX.replace("L", "") if scope.outside_only else _MIX)
    for k, scenario in enumerate(scenarios):
        places = _places(scenario, line, np.random.default_rng([scope.seed, number, k]))
        own = len(range(k, cases, len(scenarios)))
        for first in range(0, own, size):
            letter = next(letters)
            seed = (scope.seed, number, k, first)
            yield Job(line, k, next(places[letter]), seed, min(size, own - first), letter == "S")
