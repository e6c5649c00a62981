"""Choosing the poles from how a signal's common mode compares with its line mode."""

from hvdcstudio.numerics.arrays import Fields
from hvdcstudio.numerics.jit import element
from hvdcstudio.protection.core import fields as core


@element
def hold_peaks(state: Fields, line: float, common: float) -> None:
    """Keep the greatest of each, in `line_peak` and `common_peak`. A fault on p makes both positive."""
    state.line_peak = max(state.line_peak, line)
    if abs(common) > abs(state.common_peak):
        state.common_peak = common


@element
def poles_by_ratio(line: float, common: float, ratio: float, noise: float) -> int:
    """Return the faulted poles, or 0 while noise of this σ could still change the answer.

    A ratio holds for any fault resistance, which a fixed level does not.
    """
    boundary = ratio * line
    if abs(common) > max(boundary + 2 * noise, 5 * noise):
        return core.POLE_P if common > 0 else core.POLE_N
    return core.BOTH_POLES if abs(common) < boundary - 3 * noise else 0
