"""The memory of reverse current, which keeps the second half of a swing from looking like a fault ahead."""

from hvdcstudio.numerics.jit import element

# A fading value would end as a denormal number, which is slow.
_NEGLIGIBLE = 1e-12


@element
def remembered(memory: float, reverse: float, decay: float) -> float:
    """Return the memory one sample on: the new reverse current, or the old one faded."""
    held = max(reverse, memory * decay)
    return held if held > _NEGLIGIBLE else 0.0
