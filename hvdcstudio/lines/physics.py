"""What all kinds of line share."""

import numpy as np
from scipy.special import ive

from hvdcstudio.numerics.arrays import Complexes

MU_0 = 4e-7 * np.pi  # H/m
EPSILON_0 = 8.8541878128e-12  # F/m


def skin_wavenumber(s: Complexes, resistivity: float, permeability: float = 1) -> Complexes:
    """Return m = √(s μ / ρ), the reciprocal of the complex depth of penetration, in 1/m."""
    return np.sqrt(s * MU_0 * permeability / resistivity)


def solid_impedance(s: Complexes, radius_m: float, resistivity: float, permeability: float = 1) -> Complexes:
    """Return a solid round conductor's internal impedance ρ m I₀(mr) / (2π r I₁(mr)), in Ω/m (Schelkunoff)."""
    m = skin_wavenumber(s, resistivity, permeability)
    return resistivity * m / (2 * np.pi * radius_m) * ive(0, m * radius_m) / ive(1, m * radius_m)


def reduce_earthed(impedance: Complexes, kept: int) -> Complexes:
    """Return the impedance of the first `kept` circuits when the rest have no voltage (Kron's reduction)."""
    if impedance.shape[-1] == kept:
        return impedance
    induced = np.linalg.solve(impedance[:, kept:, kept:], impedance[:, kept:, :kept])
    return impedance[:, :kept, :kept] - impedance[:, :kept, kept:] @ induced
