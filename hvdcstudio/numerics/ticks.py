"""Ranges and round numbers for the axes of plots."""

import math
from collections.abc import Iterable


def padded_range(values: Iterable[float]) -> tuple[float, float]:
    """Return a range that holds the finite values with some room. A flat signal gets one too."""
    finite = [value for value in values if abs(value) < 1e300] or [0.0]
    low, high = min(finite), max(finite)
    size = max(abs(low), abs(high))
    if size < 1e-12:
        return -1.0, 1.0
    room = 0.07 * (high - low) if high - low > 1e-6 * size else 0.05 * size
    return low - room, high + room


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Return round values in a range, each with its label: at least two, and if that allows at most `most`."""
    decade = 10.0 ** math.floor(math.log10((high - low) / max(most, 2)))
    for step in (decade * factor for factor in (10, 5, 2, 1, 0.5)):
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        if len(counts) >= 2 and (high - low) / step > most / 2.5:
            break
    decimals, size = -math.floor(math.log10(step) + 1e-9), max(abs(low), abs(high))
    if 1e-4 <= size < 1e7:
        form = f".{max(decimals, 0)}f"
    else:
        form = f".{max(decimals + math.floor(math.log10(size)), 0) + 1}g"
    return [(k * step, format(k * step, form).replace("-", "−")) for k in counts]
