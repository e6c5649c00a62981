"""The derivative-free conjugate gradient method (Xie et al. 2025, eq. 37–40)."""

import math

from hvdcstudio.numerics.arrays import Fields, Reals
from hvdcstudio.numerics.jit import element

# The fields of the solver's settings. The first four are the paper's e, k_max, δ and σ. Its η and ρ are 1.
SETTINGS = (
    ("fit_tolerance", "f8"),
    ("fit_iterations", "i8"),
    ("fit_shrink", "f8"),
    ("fit_descent", "f8"),
    ("fit_line_search", "i8"),
)
WORK_ROWS = 4


@element
def _dot(a: Reals, b: Reals) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@element
def _residual(system: Reals, x: Reals, out: Reals) -> None:
    for row in range(len(x)):
        out[row] = _dot(x, system[row]) - system[row, len(x)]


@element
def solve_dfcg(system: Reals, x: Reals, work: Reals, settings: Fields) -> None:
    """Move `x` towards the root of F(x) = A x − b, for the augmented system [A | b] with A positive definite."""
    here, direction, trial, there = work[0], work[1], work[2], work[3]
    for iteration in range(settings.fit_iterations):
        _residual(system, x, here)
        size = math.sqrt(_dot(here, here))
        if size <= settings.fit_tolerance:
            return
        mu = size / math.sqrt(_dot(direction, direction)) if iteration else 0.0
        pull = 1 + mu * _dot(here, direction) / size**2
        for k in range(len(x)):
            direction[k] = mu * direction[k] - pull * here[k]
        step = 1.0
        for _ in range(settings.fit_line_search):
            for k in range(len(x)):
                trial[k] = x[k] + step * direction[k]
            _residual(system, trial, there)
            if -_dot(there, direction) >= settings.fit_descent * step * _dot(direction, direction):
                break
            step *= settings.fit_shrink
        projection = -step * _dot(there, direction) / _dot(there, there)
        for k in range(len(x)):
            x[k] -= projection * there[k]
