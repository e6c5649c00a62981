"""Z(s) and Y(s) of equal conductors with constant R, L and C in each mode."""

import numpy as np

from hvdcstudio.grid.line_types import Constant
from hvdcstudio.numerics.arrays import Complexes, Reals


def _balanced(line_mode: float, zero_mode: float, count: int) -> Reals:
    return line_mode * np.eye(count) + (zero_mode - line_mode) / count


def resistance(line: Constant, count: int) -> Reals:
    """Return the resistance, in Ω/m."""
    return 1e-3 * _balanced(line.line_mode.ohm_per_km, line.zero_mode.ohm_per_km, count)


def impedance(line: Constant, count: int, s: Complexes) -> Complexes:
    """Return R + sL, in Ω/m."""
    inductance = 1e-6 * _balanced(line.line_mode.mh_per_km, line.zero_mode.mh_per_km, count)
    return resistance(line, count) + s[:, None, None] * inductance


def capacitance(line: Constant, count: int) -> Reals:
    """Return the capacitance, in F/m."""
    return 1e-9 * _balanced(line.line_mode.uf_per_km, line.zero_mode.uf_per_km, count)
