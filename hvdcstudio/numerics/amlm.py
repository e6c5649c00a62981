"""The adaptive multi-step Levenberg–Marquardt method (Liu et al. 2025, eq. 13–17)."""

from collections.abc import Callable

import numpy as np

from hvdcstudio.numerics.arrays import Reals

# The paper's p₀ to p₃, and its limit on the steps that share a Jacobian.
_ACCEPT, _REUSE, _POOR, _GOOD, _MOST_REUSES = 1e-4, 0.5, 0.25, 0.75, 5


def least_squares(
    residual: Callable[[Reals], Reals], jacobian: Callable[[Reals], Reals], start: Reals
) -> Reals:
    """Return the x that minimises ‖residual(x)‖². The unknowns should be of the order of 1."""
    x, error, beta, reuses = start, residual(start), 1e-5, 1
    slope, damping = jacobian(x), beta * np.linalg.norm(error)
    for _ in range(200):
        gradient = slope.T @ error
        if np.linalg.norm(gradient) <= 1e-5 and reuses == 1:
            break
        step = -np.linalg.solve(slope.T @ slope + damping * np.eye(len(x)), gradient)
        trial, predicted = residual(x + step), error + slope @ step
        ratio = float(error @ error - trial @ trial) / max(
            float(error @ error - predicted @ predicted), 1e-300
        )
        if ratio >= _ACCEPT:
            x, error = x + step, trial
        beta = max(beta / 4, 1e-8) if ratio > _GOOD else beta if ratio >= _POOR else 4 * beta
        if ratio >= _REUSE and reuses < _MOST_REUSES:
            reuses += 1
        else:
            slope, damping, reuses = jacobian(x), beta * np.linalg.norm(error), 1
    return x
