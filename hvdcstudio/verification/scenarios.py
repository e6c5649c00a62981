"""Grids that differ from the project. The relays keep the settings that the project gave them."""

from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from hvdcstudio.grid.topology import islands
from hvdcstudio.project.model import Project
from hvdcstudio.verification.plan import Scope, neighbours

Model = TypeVar("Model", bound=BaseModel)

_TOLERANCE_SCENARIOS = 8
_UNCERTAIN = {
    "resistivity_ohm_m",
    "relative_permittivity",
    "earth_resistivity_ohm_m",
    "dc_ohm_per_km",
    "height_m",
    "ohm_per_km",
    "mh_per_km",
    "uf_per_km",
    "reactor_mh",
    "return_reactor_mh",
}
# These are off by as much as the value of their kind.
_ALIKE = {"converter_reactor_mh": "reactor_mh", "bus_uf": "uf_per_km"}


def _off_data_sheet(table: Model, factors: dict[str, float]) -> Model:
    """Return a copy with every uncertain value, however deep, times its factor."""

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, BaseModel):
            return _off_data_sheet(value, factors)
        if isinstance(value, dict):
            return {name: changed(name, entry) for name, entry in value.items()}
        if isinstance(value, tuple):
            return tuple(changed(key, entry) for entry in value)
        return value * factors[key] if key in factors and isinstance(value, int | float) else value

    return table.model_copy(
        update={key: changed(key, getattr(table, key)) for key in type(table).model_fields}
    )


def _reversed(project: Project) -> Project:
    stations = {
        name: station.model_copy(update={"power_mw": station.power_mw and -station.power_mw})
        for name, station in project.stations.items()
    }
    return project.model_copy(update={"stations": stations})


def _joined_to(project: Project, protected: str, out: str) -> list[str]:
    """Return the stations that the protected line still reaches while another is out of service."""
    links = [line.stations for name, line in project.lines.items() if name != out]
    return next(
        group for group in islands(project.stations, links) if project.lines[protected].start in group
    )


def _without(project: Project, out: str, protected: str) -> Project:
    """Return what stays joined to the protected line, with a station that takes over voltage and earthing."""
    stations = {name: project.stations[name] for name in _joined_to(project, protected, out)}
    largest = max(stations, key=lambda name: (stations[name].converter, stations[name].rated_mw))
    duties: dict[str, Any] = {}
    if not any(station.regulates_voltage or station.droop_percent for station in stations.values()):
        duties.update(regulates_voltage=True, power_mw=None)
    if all(station.earthing_ohm is None for station in stations.values()):
        duties.update(
            earthing_ohm=next(
                (s.earthing_ohm for s in project.stations.values() if s.earthing_ohm is not None), None
            )
        )
    stations[largest] = stations[largest].model_copy(update=duties)
    lines = {name: line for name, line in project.lines.items() if name != out and line.start in stations}
    return project.model_copy(update={"stations": stations, "lines": lines})


def scenarios(project: Project, line: str, scope: Scope) -> list[tuple[Project, str]]:
    """Return the project, then its variations with their descriptions. Each option meets each other one."""
    outages: list[str | None] = [None]
    if scope.outages:  # one that leaves the line with no converter leaves it dead
        sources = set(project.converter_stations)
        outages += [
            out for out in neighbours(project, line) if sources.intersection(_joined_to(project, line, out))
        ]
    states = [(out, reverse) for out in outages for reverse in range(1 + scope.reverse_flow)]
    random = np.random.default_rng([scope.seed, list(project.lines).index(line)])
    if scope.tolerance_percent:
        states = states[:1] + states * -(-_TOLERANCE_SCENARIOS // len(states))
    found = []
    for k, (out, reverse) in enumerate(states):
        grid, words = _reversed(project) if reverse else project, ["reversed flow"] * reverse
        if out:
            grid, words = _without(grid, out, line), [*words, f"{out} out of service"]
        if k and scope.tolerance_percent:
            # The worst is at a corner, so each value is at one of its limits.
            factors = {
                key: 1 + random.choice([-1, 1]) * scope.tolerance_percent / 100 for key in sorted(_UNCERTAIN)
            }
            factors |= {key: factors[other] for key, other in _ALIKE.items()}
            grid, words = (
                _off_data_sheet(grid, factors),
                [*words, f"data off by ±{scope.tolerance_percent:g} %, set {k}"],
            )
        found.append((grid, ", ".join(words)))
    return found
