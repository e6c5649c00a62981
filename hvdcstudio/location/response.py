"""The Laplace engine, cut down to one line whose data may change from one call to the next.

The rest of the grid is reduced once, to an admittance between the line's two buses.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.location.deviation import Deviation, station_with
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.passage import Passage, Passages
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.simulation import kernels
from hvdcstudio.simulation.converter import station_admittance
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.simulation.reduction import Reduction, surroundings


class _Equations(NamedTuple):
    """system f = J + per_arriving e, for currents J into the buses and extra waves e that arrive at the ends."""

    line: Passage
    reactors: Complexes
    system: Complexes
    per_arriving: Complexes

    def signals(self, leaving: Complexes, extra: Complexes | float) -> tuple[Complexes, Complexes]:
        arriving = self.line.across @ leaving + extra
        return leaving + arriving, self.line.surge_admittance @ (leaving - arriving)


def _by_end(u: Complexes, i: Complexes) -> Complexes:
    count = u.shape[1] // 2
    return np.concatenate([u[:, :count], i[:, :count], u[:, count:], i[:, count:]], axis=1)


class Response:
    """The spectra of Δu and Δi at both ends of a line, for faults on it."""

    def __init__(self, line: KnownLine, inversion: Inversion) -> None:
        self.line, self.inversion = line, inversion
        self._passage = lru_cache(maxsize=2)(Passages(line, inversion.s).at)
        self._outside = surroundings(line.project, line.name, inversion.s)
        self._flow = load_flow(line.project)
        self._step = inversion.window / inversion.s
        self._reduced = lru_cache(maxsize=4)(self._reduce)

    @staticmethod
    @lru_cache(maxsize=12)
    def of(line: KnownLine, step_s: float, count: int) -> "Response":
        return Response(line, Inversion(step_s, count))

    def _henries(self, deviation: Deviation) -> Reals:
        project, henries = self.line.project, []
        line = project.lines[self.line.name]
        for end, off in enumerate(deviation.ends):
            for conductor in project.conductors:
                own = (line.return_reactor_mh if conductor == "m" else line.reactor_mh)[end]
                henries.append(1e-3 * own * math.exp(off.reactors))
        return np.array(henries)

    def _grid(self, deviation: Deviation) -> Complexes:
        """Return the rest of the grid's admittance, with the two stations as the deviation has them."""
        project, s, count, grid = (
            self.line.project,
            self.inversion.s,
            self.line.count,
            self._outside.astype(complex),
        )
        for end, off in enumerate(deviation.ends):
            if off.converter or off.capacitors:
                stated = project.stations[self.line.table.stations[end]]
                real, nodes = station_with(stated, off), slice(end * count, (end + 1) * count)
                grid[:, nodes, nodes] += station_admittance(project, real, s) - station_admittance(
                    project, stated, s
                )
        return grid

    def _equations(self, deviation: Deviation, segment: int = 0) -> _Equations:
        """With f leaving and a arriving, u = f + a and i = Yc (f − a), and the grid says (1 + Y Zr) i = J − Y u."""
        line, outside = self._passage(Deviation(deviation.types), segment), self._grid(deviation)
        reactors = self.inversion.s[:, None] * self._henries(deviation)
        through = (np.eye(2 * self.line.count) + outside * reactors[:, None, :]) @ line.surge_admittance
        system = through + outside - (through - outside) @ line.across
        return _Equations(line, reactors, system, through - outside)

    def _reduce(self, deviation: Deviation, segment: int) -> Reduction:
        own = self._equations(deviation, segment)
        leaving = np.linalg.solve(own.system, own.per_arriving @ own.line.escaping)
        u, i = own.signals(leaving, own.line.escaping)
        return Reduction(own.line.entering @ leaving + own.line.turned, _by_end(u, i), own.line.waves)

    def _solve(
        self, place: Place, thevenin: Complexes, transfer: Complexes, faults: Sequence[Fault]
    ) -> Complexes:
        project, count = self.line.project, self.line.count
        conductances = np.array([fault.conductance(project.conductors) for fault in faults])
        voltage = tuple(self._flow.voltage(place).tolist())
        spectra = np.empty((len(faults), 4 * count, len(self._step)), complex)
        system = np.empty((count, count + 1), complex)
        kernels.fault_spectra(thevenin, transfer, conductances, voltage, self._step, 0, system, spectra)
        return spectra.reshape(len(faults), 2, 2 * count, -1)

    def spectra(self, km: float, faults: Sequence[Fault], deviation: Deviation) -> Complexes:
        """Return spectra by fault, end, signal and frequency, for faults at time 0 and no sensor or filter."""
        index = self.line.segment_index(km)
        segment, grid = self.line.segments[index], self._reduced(deviation, index)
        return self._solve(Place(self.line.name, km), *grid.at(km - segment.start_km, segment.km), faults)

    def bus_spectra(self, end: int, faults: Sequence[Fault]) -> Complexes:
        """Return the same for faults on the bus at an end, behind its reactors."""
        own, count = self._equations(self.line.expected), self.line.count
        nodes = slice(end * count, (end + 1) * count)
        u, i = own.signals(np.linalg.inv(own.system)[..., nodes], 0.0)
        bus = np.ascontiguousarray((u + own.reactors[..., None] * i)[:, nodes])
        station = self.line.project.lines[self.line.name].stations[end]
        return self._solve(Place(station), bus, _by_end(u, i), faults)
