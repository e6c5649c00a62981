"""Peaks of sampled curves."""

import numpy as np

from hvdcstudio.numerics.arrays import Reals


def vertex(values: Reals, index: int) -> float:
    """Return where the parabola through a peak and its two neighbours has its top, in samples."""
    if not 0 < index < len(values) - 1:
        return float(index)
    before, here, after = values[index - 1 : index + 2]
    bend = before - 2 * here + after
    return index + (float(np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0)


def peaks(values: Reals) -> list[int]:
    """Return the local maxima, the highest first. Either end counts if the curve rises towards it."""
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    found = np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))
    return found[np.argsort(-values[found], kind="stable")].tolist()
