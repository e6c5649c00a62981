"""The outside faults that settings are computed from."""

import math

from hvdcstudio.grid.network import Line
from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.project.model import Project
from hvdcstudio.simulation.fault import fault_types

# Faults farther than this from both ends only repeat nearer ones, with a weaker and rounder wave.
NEIGHBOURHOOD_MS = 0.5
_BESIDE_JOINT_KM = 20


def models_in_use(project: Project) -> list[LineModel]:
    types = dict.fromkeys(section.type for line in project.lines.values() for section in line.sections)
    return [LineModel.of_type(project, name) for name in types]


def distinct_types(project: Project, only_pole: str = "") -> list[str]:
    """Return the fault types that give different waves. Those with several branches are `pn` to equal poles.

    A fault on n mirrors one on p, but not to a relay that measures just one pole.
    """
    types = [name for name in fault_types(project) if len(name) == 2]
    if not only_pole and all(model.is_mirrored for model in models_in_use(project)):
        return [name for name in types if "p" in name]
    return types


def survey_phases(rate_hz: float) -> int:
    """Return how many sampling phases to try. They matter less as samples come closer."""
    return 8 if rate_hz <= 50e3 else 4


def _near_joints(line: Line) -> list[float]:
    """Return places at a line's joints and to either side. A wave changes its height there, and echoes pile up."""
    around = (joint + side * _BESIDE_JOINT_KM for joint in line.uniform().joints_km for side in (-1, 0, 1))
    return [km for km in around if 0 < km < line.length_km]


def outside_places(project: Project, protected: str, distances_km: tuple[float, ...]) -> list[Place]:
    """Return the buses near a line's ends, and places at these distances on the lines that leave them."""
    travel = {name: travel_ms(project, name) for name in project.lines if name != protected}
    away = dict.fromkeys(project.lines[protected].stations, 0.0)
    waiting = list(away)
    places = []
    while waiting:
        station = waiting.pop(waiting.index(min(waiting, key=away.__getitem__)))
        places.append(Place(station))
        for name, ms in travel.items():
            line = project.lines[name]
            if station not in line.stations:
                continue
            outward = station == line.start
            # Beyond the next line, only its very start can still matter.
            reached = [km for km in distances_km[: 1 if away[station] else None] if km < line.length_km]
            places += [Place(name, km if outward else line.length_km - km) for km in reached]
            if not away[station]:
                places += [Place(name, km) for km in _near_joints(line)]
            other = line.end if outward else line.start
            if away[station] + ms < min(away.get(other, math.inf), NEIGHBOURHOOD_MS):
                waiting += [other] * (other not in waiting)
                away[other] = away[station] + ms
    return list(dict.fromkeys(places))
