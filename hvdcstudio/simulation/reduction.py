"""The healthy grid in the Laplace domain, reduced to the sites of faults and the relays that watch.

A current J into a line at distance x launches the wave Zc J / 2 both ways. To the rest of the grid that is
only an extra wave e arriving at each end of the intact line. So the grid is solved once for a line, and
each place on it costs a few small products. Nothing here is singular at 0 km or without a reactor.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hvdcstudio.grid.network import SMALLEST_OHM, Relay
from hvdcstudio.grid.places import Site
from hvdcstudio.lines.model import LineModel, Waves
from hvdcstudio.numerics.arrays import Complexes
from hvdcstudio.project.model import Project
from hvdcstudio.simulation import kernels
from hvdcstudio.simulation.converter import station_admittance


@dataclass(frozen=True)
class Reduction:
    """The grid's answer to a site's inputs, at each frequency.

    For a line the inputs are the waves arriving at its two ends, and `own` gives the waves that leave them.
    For a bus the inputs are currents into it, and `own` gives its voltages. `seen` gives the relays' signals.
    """

    own: Complexes
    seen: Complexes
    waves: Waves | None

    def at(self, km: float | None, length_km: float) -> tuple[Complexes, Complexes]:
        """Return the impedance at a place on the site, and the relays' signals for each ampere fed in there."""
        if self.waves is None or km is None:
            return self.own, self.seen
        waves, count = self.waves, self.waves.gamma.shape[1]
        thevenin, transfer = np.empty_like(waves.surge), np.empty((*self.seen.shape[:2], count), complex)
        distances = 1e3 * np.array([km, length_km - km], float)
        scratch = np.empty((3, 2 * count, count), complex)
        modes = (waves.gamma, waves.to_phases, waves.to_modes, waves.surge)
        kernels.view_from_place(*modes, self.own, self.seen, distances, scratch, thevenin, transfer)
        return thevenin, transfer


class _Branch:
    """A line with its reactors. Vectors hold the `from` end's conductors, then the `to` end's.

    With f leaving an end and b = H f + e arriving, i = Yc (f − b) and the bus has f + b + Zr i.
    """

    def __init__(self, project: Project, name: str, waves: Waves, s: Complexes) -> None:
        line, count = project.lines[name], len(project.conductors)
        self.waves = waves
        self.nodes = np.concatenate([_nodes(project, station) for station in line.stations])
        henry = 1e-3 * np.array(
            [
                (line.return_reactor_mh if c == "m" else line.reactor_mh)[end]
                for end in (0, 1)
                for c in project.conductors
            ]
        )
        self.reactor = (s[:, None] * henry + np.where(henry > 0, 0, SMALLEST_OHM))[:, :, None]
        surge_admittance, across = np.zeros((2, len(s), 2 * count, 2 * count), complex)
        surge_admittance[:, :count, :count] = surge_admittance[:, count:, count:] = np.linalg.inv(waves.surge)
        across[:, :count, count:] = across[:, count:, :count] = waves.propagation(1e3 * line.length_km)
        identity = np.eye(2 * count)
        net = surge_admittance @ (identity - across)
        self.leaving_per_volt = np.linalg.inv(identity + across + self.reactor * net)
        self.admittance = net @ self.leaving_per_volt
        self._surge_admittance = surge_admittance

    def per_arriving_wave(self) -> tuple[Complexes, Complexes]:
        """Return the leaving waves and the currents that arriving waves cause while the buses are held."""
        drive = self.reactor * self._surge_admittance - np.eye(len(self.nodes))
        return self.leaving_per_volt @ drive, self.admittance @ drive - self._surge_admittance


def _nodes(project: Project, station: str) -> np.ndarray:
    count = len(project.conductors)
    return list(project.stations).index(station) * count + np.arange(count)


def _bus_impedance(project: Project, branches: dict[str, _Branch], s: Complexes) -> Complexes:
    size = len(project.stations) * len(project.conductors)
    admittance = np.zeros((len(s), size, size), complex)
    for name, station in project.stations.items():
        nodes = _nodes(project, name)
        admittance[:, nodes[:, None], nodes] += station_admittance(project, station, s)
    for branch in branches.values():
        admittance[:, branch.nodes[:, None], branch.nodes] += branch.admittance
    return np.linalg.inv(admittance)


@lru_cache(maxsize=12)
def _healthy_grid(project: Project, frequencies: bytes) -> tuple[dict[str, _Branch], Complexes]:
    """Return the lines and the bus impedance. They are most of one case's work, and the next case's are the same."""
    s, count = np.frombuffer(frequencies, complex), len(project.conductors)
    used = {line.type for line in project.lines.values()}
    waves = {name: LineModel(project.line_types[name], count).waves(s) for name in used}
    branches = {name: _Branch(project, name, waves[line.type], s) for name, line in project.lines.items()}
    return branches, _bus_impedance(project, branches, s)


def reduce_grid(
    project: Project, s: Complexes, sites: Sequence[Site], relays: Sequence[Relay], quantities: Sequence[str]
) -> dict[Site, Reduction]:
    """Return each site's reduction. Rows of `seen` go by relay, then quantity, then conductor."""
    count = len(project.conductors)
    branches, impedance = _healthy_grid(project, s.astype(complex).tobytes())

    def reduce(site: Site) -> Reduction:
        buses: Complexes
        faulted = branches[site.name] if site.is_line else None
        if faulted:
            leaving, drawn = faulted.per_arriving_wave()
            buses = -impedance[:, :, faulted.nodes] @ drawn
            own = leaving + faulted.leaving_per_volt @ buses[:, faulted.nodes]
        else:
            buses = impedance[:, :, _nodes(project, site.name)]
            own = buses[:, _nodes(project, site.name)]
        rows = []
        for relay in relays:
            branch, end = branches[relay.line], slice(relay.end * count, (relay.end + 1) * count)
            current = branch.admittance[:, end] @ buses[:, branch.nodes]
            if branch is faulted:
                current += drawn[:, end]
            bus = buses[:, branch.nodes[end]]
            measured = {"u": bus - branch.reactor[:, end] * current, "ub": bus, "i": current}
            rows += [measured[quantity] for quantity in quantities]
        seen = np.ascontiguousarray(np.concatenate(rows, axis=1))
        return Reduction(np.ascontiguousarray(own), seen, faulted.waves if faulted else None)

    return {site: reduce(site) for site in sites}


def surroundings(project: Project, line: str, s: Complexes) -> Complexes:
    """Return the admittance between a line's two buses and earth without that line and its reactors, in S."""
    size = len(project.stations) * len(project.conductors)
    parts = []
    for band in np.array_split(s, 1 + len(s) * size**2 // 2**21):
        branches, impedance = _healthy_grid.__wrapped__(project, band.astype(complex).tobytes())
        own = branches[line]
        parts.append(np.linalg.inv(impedance[:, own.nodes[:, None], own.nodes]) - own.admittance)
    return np.concatenate(parts)
