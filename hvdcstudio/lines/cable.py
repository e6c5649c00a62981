"""Z(s) and Y(s) of buried single-core cables whose screens and armour are earthed all along."""

import numpy as np
from scipy.special import ive, kv, kve

from hvdcstudio.grid.line_types import Cable, Layer
from hvdcstudio.lines.physics import EPSILON_0, MU_0, reduce_earthed, skin_wavenumber, solid_impedance
from hvdcstudio.numerics.arrays import Complexes, Reals


def _tube_impedances(s: Complexes, inner_m: float, layer: Layer) -> tuple[Complexes, Complexes, Complexes]:
    """Return a tube's inner-surface, outer-surface and transfer impedances, in Ω/m (Schelkunoff).

    The Bessel functions are scaled, and their exponentials gathered so that none can overflow.
    """
    rho, outer_m = layer.resistivity_ohm_m, 1e-3 * layer.outer_radius_mm
    assert rho is not None
    m = skin_wavenumber(s, rho, layer.relative_permeability)
    a, b = m * inner_m, m * outer_m
    across = np.exp(a - b + (a - b).real)
    i1a, i1b, k1a, k1b = ive(1, a), ive(1, b), kve(1, a), kve(1, b)
    determinant = 2 * np.pi * (i1b * k1a - i1a * k1b * across)
    inner = rho * m / inner_m * (ive(0, a) * k1b * across + kve(0, a) * i1b) / determinant
    outer = rho * m / outer_m * (ive(0, b) * k1a + kve(0, b) * i1a * across) / determinant
    transfer = rho / (inner_m * outer_m) * np.exp(a - b.real) / determinant
    return inner, outer, transfer


def _earth_impedance(s: Complexes, cable: Cable, distance_m: float) -> Complexes:
    """Return the earth-return impedance at a distance, in Ω/m (Saad, Gaba and Giroux)."""
    m = skin_wavenumber(s, cable.earth_resistivity_ohm_m)
    surface = 2 * np.exp(-2 * cable.depth_m * m) / (4 + (m * distance_m) ** 2)
    return s * MU_0 / (2 * np.pi) * (kv(0, m * distance_m) + surface)


def _loop_impedances(s: Complexes, cable: Cable) -> Complexes:
    """Return one cable's coaxial loops, from core and screen to outermost metal and earth, in Ω/m."""
    count = (len(cable.layers) + 1) // 2
    loops = np.zeros((len(s), count, count), complex)
    core = cable.layers[0]
    assert core.resistivity_ohm_m is not None
    radius = 1e-3 * core.outer_radius_mm
    loops[:, 0, 0] = solid_impedance(s, radius, core.resistivity_ohm_m, core.relative_permeability)
    for index, layer in enumerate(cable.layers[1:], 1):
        k, outer_radius = index // 2, 1e-3 * layer.outer_radius_mm
        if index % 2:
            loops[:, k, k] += (
                s * MU_0 * layer.relative_permeability / (2 * np.pi) * np.log(outer_radius / radius)
            )
        else:
            inner, outer, transfer = _tube_impedances(s, radius, layer)
            loops[:, k - 1, k - 1] += inner
            loops[:, k, k] += outer
            loops[:, k - 1, k] = loops[:, k, k - 1] = -transfer
        radius = outer_radius
    loops[:, -1, -1] += _earth_impedance(s, cable, radius)
    return loops


def impedance(cable: Cable, count: int, s: Complexes) -> Complexes:
    """Return the series impedance of the cores of `count` cables in a row, in Ω/m."""
    loops = _loop_impedances(s, cable)
    size = loops.shape[-1] * count
    whole = np.zeros((len(s), size, size), complex)
    for k in range(count):
        whole[:, k::count, k::count] = loops
    for apart in range(1, count):
        mutual = _earth_impedance(s, cable, apart * cable.spacing_m)
        for k in range(size - count, size - apart):
            whole[:, k, k + apart] = whole[:, k + apart, k] = mutual
    return reduce_earthed(whole, count)


def capacitance(cable: Cable, count: int) -> Reals:
    """Return the cores' capacitance 2π ε / ln(r₂ / r₁), in F/m. Semiconducting screens count as conductor."""
    core, insulation = cable.layers[:2]
    assert insulation.relative_permittivity is not None
    inner = core.outer_radius_mm + insulation.inner_screen_mm
    outer = insulation.outer_radius_mm - insulation.outer_screen_mm
    return 2 * np.pi * EPSILON_0 * insulation.relative_permittivity / np.log(outer / inner) * np.eye(count)


def resistance(cable: Cable, count: int) -> Reals:
    """Return the cores' DC resistance, in Ω/m."""
    core = cable.layers[0]
    assert core.resistivity_ohm_m is not None
    return core.resistivity_ohm_m / (np.pi * (1e-3 * core.outer_radius_mm) ** 2) * np.eye(count)
