"""The faulted line as the locators know it: its data sheet, its calibration, and how far to trust them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hvdcstudio.grid.line_types import Cable, LineType, Overhead
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project

NAME = "location"
_SURGE_HZ = 1e4


class Deviation(NamedTuple):
    """How a real line differs from its data sheet. Each is the logarithm of a ratio."""

    speed: float = 0.0
    # The resistivity of the cores, and of what the current returns through: screens, or the earth.
    cores: float = 0.0
    returns: float = 0.0
    # The reactors at each end.
    from_end: float = 0.0
    to_end: float = 0.0


def _with_resistivities(line_type: LineType, cores: float, returns: float) -> LineType:
    if isinstance(line_type, Cable):
        layers = [
            layer.model_copy(update={"resistivity_ohm_m": rho * (returns if k else cores)})
            if (rho := layer.resistivity_ohm_m)
            else layer
            for k, layer in enumerate(line_type.layers)
        ]
        return line_type.model_copy(update={"layers": tuple(layers)})
    if isinstance(line_type, Overhead):
        wires = [
            c.model_copy(update={"dc_ohm_per_km": c.dc_ohm_per_km * cores}) for c in line_type.conductors
        ]
        earth = line_type.earth_resistivity_ohm_m * returns
        return line_type.model_copy(update={"conductors": tuple(wires), "earth_resistivity_ohm_m": earth})
    modes = {"line_mode": (line_type.line_mode, cores), "zero_mode": (line_type.zero_mode, returns)}
    changed = {key: m.model_copy(update={"ohm_per_km": m.ohm_per_km * k}) for key, (m, k) in modes.items()}
    return line_type.model_copy(update=changed)


@dataclass(frozen=True)
class KnownLine:
    """Lengths are in km and speeds in km/s."""

    project: Project
    name: str

    @staticmethod
    @lru_cache(maxsize=16)
    def of(project: Project, name: str) -> "KnownLine":
        return KnownLine(project, name)

    @cached_property
    def model(self) -> LineModel:
        return LineModel.of(self.project, self.name)

    def model_with(self, cores: float, returns: float) -> LineModel:
        """Return the line with its resistivities multiplied."""
        return LineModel(_with_resistivities(self.model.line_type, cores, returns), self.model.count)

    @property
    def km(self) -> float:
        return self.project.lines[self.name].length_km

    @property
    def is_cable(self) -> bool:
        return self.model.line_type.kind == "cable"

    def from_end(self, end: int, km: float) -> float:
        """Turn a distance from the `from` end into one from `end`, or back."""
        return self.km - km if end else km

    def overridden(self, setting: str) -> list[float]:
        """Return the values that the user gave a setting, at either end."""
        tables = (self.project.overrides.get(str(r), {}).get(NAME, {}) for r in self.project.ends(self.name))
        return [table[setting].value for table in tables if setting in table]

    def speed_with(self, deviation: Deviation) -> float:
        return 1e-3 * self.model.front_speed * math.exp(deviation.speed)

    @cached_property
    def expected(self) -> Deviation:
        """What a calibration or an override says, or else no deviation."""
        measured = self.project.calibrations.get(self.name)
        speeds = self.overridden("speed_km_per_ms") or ([measured.speed_km_per_ms] if measured else [])
        speed = math.log(1e6 * float(np.mean(speeds)) / self.model.front_speed) if speeds else 0.0
        if not measured:
            return Deviation(speed)
        return Deviation(
            speed, math.log(measured.core_resistivity_ratio), math.log(measured.return_resistivity_ratio)
        )

    @cached_property
    def doubt(self) -> Deviation:
        """One standard deviation of each. A cable's permittivity is less certain than a span's sag."""
        measured = self.project.calibrations.get(self.name)
        speed = measured.speed_uncertainty_percent / 200 if measured else 0.008 if self.is_cable else 0.004
        return Deviation(speed, 0.1, 0.7 if self.model.line_type.kind == "overhead" else 0.1, 0.05, 0.05)

    @property
    def speed(self) -> float:
        return self.speed_with(self.expected)

    @property
    def travel_s(self) -> float:
        return self.km / self.speed

    @cached_property
    def has_shortcut(self) -> bool:
        """Whether a wave gets from one end to the other sooner through other lines than through this one."""
        stations = list(self.project.stations)
        times_ms = np.full((len(stations), len(stations)), np.inf)
        for name, other in self.project.lines.items():
            if name != self.name:
                pair = tuple(map(stations.index, other.stations))
                times_ms[pair] = min(times_ms[pair], travel_ms(self.project, name))
        start, stop = map(stations.index, self.project.lines[self.name].stations)
        return bool(dijkstra(times_ms, directed=False, indices=start)[stop] < 1e3 * self.travel_s)

    @cached_property
    def surge_ohm(self) -> float:
        return self.model.surge_ohm(_SURGE_HZ)

    @cached_property
    def _losses(self) -> tuple[Reals, Reals]:
        omega = np.geomspace(1e3, 1e8, 40)
        return omega, np.maximum.accumulate(1e3 * self.model.modes(1j * omega)["line"].gamma.real)

    def blur_s(self, km: float) -> float:
        """Return roughly how long a front takes to rise after `km`: 1/ω where it has lost half a neper more."""
        omega, per_km = self._losses
        return float(np.interp(0.5, km * (per_km - per_km[0]), 1 / omega))
