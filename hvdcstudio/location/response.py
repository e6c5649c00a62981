"""The Laplace engine, cut down to one line whose data may change from one call to the next.

The rest of the grid is reduced once, to an admittance between the line's two buses.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import Waves
from hvdcstudio.location.line import Deviation, KnownLine
from hvdcstudio.numerics.arrays import Complexes, Reals
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.simulation import kernels
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.simulation.reduction import Reduction, surroundings

# The waves are exact at the data sheet and at this much more resistivity, and linear in its logarithm.
_TRIED = 1.15


class VariableWaves:
    """A line's modes at fixed frequencies, for any small deviation from its data sheet."""

    def __init__(self, line: KnownLine, s: Complexes) -> None:
        self._line, self._s = line, s
        self._nominal = line.model.waves(s)

    @cached_property
    def _slopes(self) -> list[tuple[Complexes, Complexes]]:
        nominal, slopes = self._nominal, []
        for ratios in ((_TRIED, 1.0), (1.0, _TRIED)):
            other = self._line.model_with(*ratios).waves(self._s)
            # The other line's γ in this one's modes, whatever order its own came in.
            left, right = nominal.to_modes @ other.to_phases, other.to_modes @ nominal.to_phases
            gamma = np.einsum("fkj,fj,fjk->fk", left, other.gamma, right)
            slopes.append(
                ((gamma - nominal.gamma) / math.log(_TRIED), (other.surge - nominal.surge) / math.log(_TRIED))
            )
        return slopes

    def at(self, deviation: Deviation) -> Waves:
        """A faster line has less capacitance, so γ falls and Zc rises in proportion."""
        gamma, surge = self._nominal.gamma, self._nominal.surge
        if deviation.cores or deviation.returns:
            for amount, slopes in zip((deviation.cores, deviation.returns), self._slopes, strict=True):
                gamma, surge = gamma + amount * slopes[0], surge + amount * slopes[1]
        faster = math.exp(deviation.speed)
        return Waves(gamma / faster, self._nominal.to_phases, self._nominal.to_modes, surge * faster)


class _Equations(NamedTuple):
    """system f = J + per_arriving e, for currents J into the buses and extra waves e that arrive at the ends."""

    waves: Waves
    surge_admittance: Complexes
    across: Complexes
    reactors: Complexes
    system: Complexes
    per_arriving: Complexes

    def signals(self, leaving: Complexes, extra: Reals | float) -> tuple[Complexes, Complexes]:
        arriving = self.across @ leaving + extra
        return leaving + arriving, self.surge_admittance @ (leaving - arriving)


def _by_end(u: Complexes, i: Complexes) -> Complexes:
    count = u.shape[1] // 2
    return np.concatenate([u[:, :count], i[:, :count], u[:, count:], i[:, count:]], axis=1)


class Response:
    """The spectra of Δu and Δi at both ends of a line, for faults on it."""

    def __init__(self, line: KnownLine, inversion: Inversion) -> None:
        self.line, self.inversion = line, inversion
        self._waves = VariableWaves(line, inversion.s)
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
        for end, share in enumerate((deviation.from_end, deviation.to_end)):
            for conductor in project.conductors:
                own = (line.return_reactor_mh if conductor == "m" else line.reactor_mh)[end]
                henries.append(1e-3 * own * math.exp(share))
        return np.array(henries)

    def _equations(self, deviation: Deviation) -> _Equations:
        """With f leaving and a arriving, u = f + a and i = Yc (f − a), and the grid says (1 + Y Zr) i = J − Y u."""
        waves, count, outside = self._waves.at(deviation), self.line.model.count, self._outside
        surge_admittance, across = np.zeros((2, *outside.shape), complex)
        surge_admittance[:, :count, :count] = surge_admittance[:, count:, count:] = np.linalg.inv(waves.surge)
        across[:, :count, count:] = across[:, count:, :count] = waves.propagation(1e3 * self.line.km)
        reactors = self.inversion.s[:, None] * self._henries(deviation)
        through = (np.eye(2 * count) + outside * reactors[:, None, :]) @ surge_admittance
        system = through + outside - (through - outside) @ across
        return _Equations(waves, surge_admittance, across, reactors, system, through - outside)

    def _reduce(self, deviation: Deviation) -> Reduction:
        own = self._equations(deviation)
        leaving = np.linalg.solve(own.system, own.per_arriving)
        u, i = own.signals(leaving, np.eye(leaving.shape[1]))
        return Reduction(np.ascontiguousarray(leaving), _by_end(u, i), own.waves)

    def _solve(self, place: Place, grid: Reduction, faults: Sequence[Fault]) -> Complexes:
        project, count = self.line.project, self.line.model.count
        thevenin, transfer = grid.at(place.km, self.line.km)
        conductances = np.array([fault.conductance(project.conductors) for fault in faults])
        voltage = tuple(self._flow.voltage(place).tolist())
        spectra = np.empty((len(faults), 4 * count, len(self._step)), complex)
        system = np.empty((count, count + 1), complex)
        kernels.fault_spectra(thevenin, transfer, conductances, voltage, self._step, 0, system, spectra)
        return spectra.reshape(len(faults), 2, 2 * count, -1)

    def spectra(self, km: float, faults: Sequence[Fault], deviation: Deviation) -> Complexes:
        """Return spectra by fault, end, signal and frequency, for faults at time 0 and no measuring filter."""
        return self._solve(Place(self.line.name, km), self._reduced(deviation), faults)

    def bus_spectra(self, end: int, faults: Sequence[Fault]) -> Complexes:
        """Return the same for faults on the bus at an end, behind its reactors."""
        own, count = self._equations(self.line.expected), self.line.model.count
        nodes = slice(end * count, (end + 1) * count)
        u, i = own.signals(np.linalg.inv(own.system)[..., nodes], 0.0)
        bus = np.ascontiguousarray((u + own.reactors[..., None] * i)[:, nodes])
        station = self.line.project.lines[self.line.name].stations[end]
        return self._solve(Place(station), Reduction(bus, _by_end(u, i), None), faults)
