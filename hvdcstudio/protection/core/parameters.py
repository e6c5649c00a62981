"""From a relay's configuration to the record that its kernel reads: p.u. for levels, and samples for times."""

import math
from collections.abc import Sequence

import numpy as np

from hvdcstudio.numerics.arrays import Array
from hvdcstudio.project.protection import MeasuringChain
from hvdcstudio.settings.units import split_key

Parameters = dict[str, float]


def _in_samples(key: str, samples: float) -> int:
    """A message is never early, a delay may be none, and any other time is at least one sample."""
    if key == "channel_delay_ms":
        return max(1, math.ceil(samples - 1e-9))
    return round(samples) if key == "delay_ms" else max(1, round(samples))


def kernel_record(
    layout: np.dtype[np.void], chain: MeasuringChain, quantities: Sequence[str], parameters: Parameters
) -> tuple[Array, Parameters]:
    """Return the record with each field that a parameter names filled in, and the parameters that are left."""
    record, left = np.zeros((), layout), {}
    bases = [
        chain.base_ka if quantity == "i" else chain.base_kv
        for quantity in quantities
        for _ in chain.conductors
    ]
    record["conductors"], record["signals"], record["step_ms"] = (
        len(chain.conductors),
        len(bases),
        chain.step_ms,
    )
    record["rows"][: len(bases)] = range(len(bases))
    record["scales"][: len(bases)] = 1e-3 / np.array(bases)
    for key, value in parameters.items():
        field, unit = split_key(key)
        if field not in (layout.names or ()):
            left[key] = value
        elif unit == "ms":
            record[field] = _in_samples(key, value / chain.step_ms)
        else:
            record[field] = value / chain.base(unit)
    return record, left
