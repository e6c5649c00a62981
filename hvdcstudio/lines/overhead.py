"""Z(s) and Y(s) of an untransposed overhead line whose shield wires are earthed all along."""

import numpy as np

from hvdcstudio.grid.line_types import Conductor, Overhead
from hvdcstudio.lines.physics import EPSILON_0, MU_0, reduce_earthed, skin_wavenumber, solid_impedance
from hvdcstudio.numerics.arrays import Array, Complexes, Reals

_ORDER = ("positive", "return", "negative", "shield")


def _ordered(line: Overhead) -> list[Conductor]:
    return sorted(line.conductors, key=lambda conductor: _ORDER.index(conductor.role))


def _equivalent_radius(conductor: Conductor) -> float:
    """Return (n r Rⁿ⁻¹)^(1/n), the radius of the one conductor that stands for a bundle, in m."""
    n = conductor.bundle
    return (n * 1e-3 * conductor.radius_mm * conductor.bundle_radius_m ** (n - 1)) ** (1 / n)


def _image_logarithms(line: Overhead, depth_m: Array) -> Array:
    """Return ln(distance to image / distance to conductor), for a mirror at each depth below ground."""
    conductors = _ordered(line)
    x = np.array([conductor.x_m for conductor in conductors])
    height = np.array([conductor.height_m for conductor in conductors])
    across = x[:, None] - x
    direct = np.hypot(across, height[:, None] - height) + np.diag([_equivalent_radius(c) for c in conductors])
    down = height[:, None] + height + 2 * depth_m[:, None, None]
    return np.log(np.sqrt(across**2 + down**2) / direct)


def impedance(line: Overhead, count: int, s: Complexes) -> Complexes:
    """Return the series impedance, with the earth as a mirror at Deri's complex depth, in Ω/m."""
    depth = 1 / skin_wavenumber(s, line.earth_resistivity_ohm_m)
    whole = s[:, None, None] * MU_0 / (2 * np.pi) * _image_logarithms(line, depth)
    for k, conductor in enumerate(_ordered(line)):
        radius = 1e-3 * conductor.radius_mm
        resistivity = 1e-3 * conductor.dc_ohm_per_km * np.pi * radius**2
        whole[:, k, k] += solid_impedance(s, radius, resistivity) / conductor.bundle
    return reduce_earthed(whole, count)


def capacitance(line: Overhead, count: int) -> Reals:
    """Return the capacitance, the inverse of Maxwell's potential coefficients, in F/m."""
    potentials = _image_logarithms(line, np.zeros(1))[0] / (2 * np.pi * EPSILON_0)
    return np.linalg.inv(potentials)[:count, :count]


def resistance(line: Overhead, count: int) -> Reals:
    """Return the DC resistance, in Ω/m."""
    return np.diag([1e-3 * c.dc_ohm_per_km / c.bundle for c in _ordered(line)[:count]])
