"""How a real line differs from its data sheet."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hvdcstudio.grid.line_types import Cable, Layer, LineType, Overhead
from hvdcstudio.grid.network import Station


class TypeDeviation(NamedTuple):
    """How one line type differs. Each is the logarithm of a ratio."""

    speed: float = 0.0
    # The resistivity of the cores, and of what the current returns through: screens, or the earth.
    cores: float = 0.0
    returns: float = 0.0


class EndDeviation(NamedTuple):
    """How the equipment at one end differs: the line's reactors, the converter's inductance and the bus capacitors."""

    reactors: float = 0.0
    converter: float = 0.0
    capacitors: float = 0.0


PER_TYPE, PER_END = len(TypeDeviation._fields), len(EndDeviation._fields)


class Deviation(NamedTuple):
    """How each of a line's types differs, and each of its two ends."""

    types: tuple[TypeDeviation, ...]
    ends: tuple[EndDeviation, ...] = (EndDeviation(),) * 2

    @classmethod
    def of_types(cls, values: Sequence[float]) -> "Deviation":
        """Return the deviation whose `type_values` these are."""
        return cls(tuple(TypeDeviation(*values[k : k + PER_TYPE]) for k in range(0, len(values), PER_TYPE)))

    @classmethod
    def of(cls, values: Sequence[float]) -> "Deviation":
        """Return the deviation whose `values` these are."""
        ends = (EndDeviation(*values[-2 * PER_END : -PER_END]), EndDeviation(*values[-PER_END:]))
        return cls.of_types(values[: -2 * PER_END])._replace(ends=ends)

    @property
    def type_values(self) -> list[float]:
        return [value for own in self.types for value in own]

    @property
    def values(self) -> list[float]:
        return [*self.type_values, *self.ends[0], *self.ends[1]]


def station_with(station: Station, deviation: EndDeviation) -> Station:
    """Return a station with its converter's inductance and its bus capacitors as the deviation has them."""
    logarithms = {"bus_uf": deviation.capacitors}
    if station.converter:
        logarithms |= dict.fromkeys(("arm_mh", "converter_reactor_mh"), deviation.converter)
    return station.model_copy(update={k: getattr(station, k) * math.exp(x) for k, x in logarithms.items()})


def _layers_with(layers: tuple[Layer, ...], cores: float, returns: float) -> tuple[Layer, ...]:
    return tuple(
        layer.model_copy(update={"resistivity_ohm_m": rho * (returns if k else cores)})
        if (rho := layer.resistivity_ohm_m)
        else layer
        for k, layer in enumerate(layers)
    )


def with_resistivities(line_type: LineType, cores: float, returns: float) -> LineType:
    """Return a line type with its resistivities multiplied."""
    if isinstance(line_type, Cable):
        builds = {"layers": line_type.layers, "return_layers": line_type.return_layers}
        return line_type.model_copy(
            update={k: _layers_with(own, cores, returns) for k, own in builds.items()}
        )
    if isinstance(line_type, Overhead):
        wires = [
            c.model_copy(update={"dc_ohm_per_km": c.dc_ohm_per_km * cores}) for c in line_type.conductors
        ]
        earth = line_type.earth_resistivity_ohm_m * returns
        return line_type.model_copy(update={"conductors": tuple(wires), "earth_resistivity_ohm_m": earth})
    modes = {"line_mode": (line_type.line_mode, cores), "zero_mode": (line_type.zero_mode, returns)}
    changed = {key: m.model_copy(update={"ohm_per_km": m.ohm_per_km * k}) for key, (m, k) in modes.items()}
    return line_type.model_copy(update=changed)
