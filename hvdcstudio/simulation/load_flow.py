"""The DC load flow before a fault."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.network import SMALLEST_OHM, Relay
from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import LineModel
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.project.parsing import refuse
from hvdcstudio.simulation.converter import converter_branches, earthing_conductance


@dataclass(frozen=True)
class LoadFlow:
    """Each bus's voltages in V, and each line's currents at its `from` end in A, by conductor."""

    project: Project
    voltages: dict[str, Reals]
    currents: dict[str, Reals]

    def voltage(self, place: Place) -> Reals:
        if place.km is None:
            return self.voltages[place.name]
        line = self.project.lines[place.name]
        share = place.km / line.length_km
        return (1 - share) * self.voltages[line.start] + share * self.voltages[line.end]

    def signals(self, relay: Relay) -> Reals:
        """Return what a relay measures: u, ub and i of each conductor."""
        bus = self.voltages[relay.station]
        return np.concatenate([bus, bus, self.currents[relay.line] * (-1 if relay.end else 1)])


def _line_conductances(project: Project, dead: str | None) -> dict[str, Reals]:
    count = len(project.conductors)
    types = {line.type for line in project.lines.values()}
    per_km = {name: 1e3 * LineModel(project.line_types[name], count).resistance for name in types}
    resistances = np.array([per_km[line.type] * line.length_km for line in project.lines.values()])
    resistances = resistances + SMALLEST_OHM * np.eye(count)
    found = dict(zip(project.lines, np.linalg.inv(resistances), strict=True))
    if dead:  # a metallic return has no breaker
        resistance = resistances[list(project.lines).index(dead)]
        found[dead] = np.diag([c == "m" for c in project.conductors] / resistance.diagonal())
    return found


def _regulating(project: Project, dead: str | None) -> list[bool]:
    """Return which stations hold the voltage. One that a dead line cuts off from its regulator does so itself."""
    chosen = {name for name, station in project.stations.items() if station.regulates_voltage}
    links = [set(line.stations) for name, line in project.lines.items() if name != dead]
    reached = set(chosen)
    for station in project.lines[dead].stations if dead else ():
        while more := [link for link in links if len(link & reached) == 1]:
            reached = reached.union(*more)
        if station not in reached:
            chosen.add(station)
    return [name in chosen for name in project.stations]


def _conductance(project: Project, lines: dict[str, Reals]) -> Reals:
    size = len(project.conductors)
    at = {name: slice(k * size, (k + 1) * size) for k, name in enumerate(project.stations)}
    whole = np.zeros((len(at) * size,) * 2)
    for name, station in project.stations.items():
        whole[at[name], at[name]] += earthing_conductance(project, station)
    for name, line in project.lines.items():
        for near, far in (line.stations, line.stations[::-1]):
            whole[at[near], at[near]] += lines[name]
            whole[at[near], at[far]] -= lines[name]
    return whole


@lru_cache(maxsize=8)
def load_flow(project: Project, dead: str | None = None) -> LoadFlow:
    """Solve G u = Σ P / U over the converters by Newton's method, with the regulating station held.

    The line `dead` has its poles open.
    """
    lines = _line_conductances(project, dead)
    conductance = _conductance(project, lines)
    stations = list(project.stations.values())
    branches = converter_branches(project)
    converters = np.kron(np.eye(len(stations)), branches)
    power = np.repeat([1e6 * (s.power_mw or 0) / len(branches) for s in stations], len(branches))
    nominal = project.base_v * np.array([{"p": 1.0, "m": 0.0, "n": -1.0}[c] for c in project.conductors])
    # A monopole's common voltage is free, so there both poles are held, not only their difference.
    holds = branches if len(branches) == 2 else np.eye(2)
    held = np.kron(np.eye(len(stations))[_regulating(project, dead)], holds)

    voltage = np.tile(nominal, len(stations))
    for _ in range(30):
        across = converters @ voltage
        jacobian = conductance + converters.T @ (converters * (power / across**2)[:, None])
        system = np.block([[jacobian, held.T], [held, np.zeros((len(held), len(held)))]])
        mismatch = np.concatenate(
            [converters.T @ (power / across) - conductance @ voltage, np.zeros(len(held))]
        )
        step = np.linalg.solve(system, mismatch)[: len(voltage)]
        voltage += step
        buses = voltage.reshape(len(stations), -1)
        if np.abs(buses - nominal).max() > 0.5 * project.base_v:
            break
        if np.abs(step).max() < 1e-8 * project.base_v:
            at = dict(zip(project.stations, buses, strict=True))
            currents = {
                name: lines[name] @ (at[line.start] - at[line.end]) for name, line in project.lines.items()
            }
            return LoadFlow(project, at, currents)
    text = "ask for more power than the lines can carry. Check each power_mw, and grid.pole_kv."
    raise refuse(project.source, [Finding(("stations",), text)])
