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


def _loop_impedances(s: Complexes, cable: Cable, layers: tuple[Layer, ...]) -> Complexes:
    """Return one cable's coaxial loops, from core and screen to outermost metal and earth, in Ω/m."""
    count = (len(layers) + 1) // 2
    loops = np.zeros((len(s), count, count), complex)
    core = layers[0]
    assert core.resistivity_ohm_m is not None
    radius = 1e-3 * core.outer_radius_mm
    loops[:, 0, 0] = solid_impedance(s, radius, core.resistivity_ohm_m, core.relative_permeability)
    for index, layer in enumerate(layers[1:], 1):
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
    builds = cable.builds(count)
    loops = {layers: _loop_impedances(s, cable, layers) for layers in set(builds)}
    # The loops of all cables, those of the cores first.
    order = sorted((loop, k) for k, layers in enumerate(builds) for loop in range(loops[layers].shape[-1]))
    rows = [np.array([row for row, (_, of) in enumerate(order) if of == k]) for k in range(count)]
    whole = np.zeros((len(s), len(order), len(order)), complex)
    for own, layers in zip(rows, builds, strict=True):
        whole[:, own[:, None], own] = loops[layers]
    for apart in range(1, count):
        mutual = _earth_impedance(s, cable, apart * cable.spacing_m)
        for left, right in zip(rows, rows[apart:], strict=False):
            whole[:, left[-1], right[-1]] = whole[:, right[-1], left[-1]] = mutual
    return reduce_earthed(whole, count)


def _core_capacitance(core: Layer, insulation: Layer) -> float:
    assert insulation.relative_permittivity is not None
    inner = core.outer_radius_mm + insulation.inner_screen_mm
    outer = insulation.outer_radius_mm - insulation.outer_screen_mm
    return 2 * np.pi * EPSILON_0 * insulation.relative_permittivity / np.log(outer / inner)


def capacitance(cable: Cable, count: int) -> Reals:
    """Return the cores' capacitance 2π ε / ln(r₂ / r₁), in F/m. Semiconducting screens count as conductor."""
    return np.diag([_core_capacitance(*layers[:2]) for layers in cable.builds(count)])


def _core_resistance(core: Layer) -> float:
    assert core.resistivity_ohm_m is not None
    return core.resistivity_ohm_m / (np.pi * (1e-3 * core.outer_radius_mm) ** 2)


def resistance(cable: Cable, count: int) -> Reals:
    """Return the cores' DC resistance, in Ω/m."""
    return np.diag([_core_resistance(layers[0]) for layers in cable.builds(count)])
