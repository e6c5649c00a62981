"""The memory of reverse current, which keeps the second half of a swing from looking like a fault ahead."""

from hvdcstudio.numerics.jit import element

# A current counts as forward only beyond this many times the reverse current seen lately.
RESTRAINT = 3.0
FADING_MS = 10.0


@element
def remembered(memory: float, reverse: float, decay: float) -> float:
    """Return the memory one sample on: the new reverse current, or the old one faded."""
    held = max(reverse, memory * decay)
    return held if held > 1e-12 else 0.0  # a fading value would end as a denormal, which is slow
