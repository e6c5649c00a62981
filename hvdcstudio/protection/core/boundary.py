"""A setting that lies midway between two kinds of fault."""

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.settings.setting import Setting, Sheet


def add_boundary(
    sheet: Sheet, name: str, meaning: str, below: tuple[str, Reals], above: tuple[str, Reals]
) -> None:
    """Enter the ratio that parts two kinds, each given with what simulated faults of it gave. NaN is no value."""
    low, high = (float(np.fmax.reduce(below[1], axis=None)), float(np.fmin.reduce(above[1], axis=None)))
    # With no value at all, the ideal ones stand in.
    low, high = 0.0 if np.isnan(low) else low, 1.0 if np.isnan(high) else high
    inputs = {f"greatest for {below[0]}": low, f"least for {above[0]}": high}
    sheet.add(Setting(name, (low + high) / 2, "", meaning, f"({' + '.join(inputs)}) / 2", inputs))
    if low >= high:
        sheet.notes.append(
            f"On this line, faults on {below[0]} and on {above[0]} cannot always be told apart."
        )
