"""A line's constants against frequency."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.errors import InputError
from hvdcstudio.lines.model import LineModel
from hvdcstudio.project.model import Project

_LOWEST_HZ, _HIGHEST_HZ = 1e-3, 1e8


def line_constants(project: Project, line: str, hz: Sequence[float]) -> list[dict[str, float | str]]:
    """Return |Zc|, |e^(−γl)| and the phase speed of each mode, a row for each frequency and mode."""
    if not len(hz) or not all(_LOWEST_HZ <= f <= _HIGHEST_HZ for f in hz):
        raise InputError(f"Give frequencies from {_LOWEST_HZ:g} to {_HIGHEST_HZ:.0f} Hz, such as 1000,3000.")
    modes = LineModel.of(project, line).modes(2j * np.pi * np.array(hz, float))
    length_m = 1e3 * project.lines[line].length_km
    return [
        {
            "hz": float(f),
            "mode": name,
            "surge_ohm": float(abs(mode.surge[k])),
            "gain": float(np.exp(-mode.gamma[k].real * length_m)),
            "speed_km_per_ms": float(2e-6 * np.pi * f / mode.gamma[k].imag),
        }
        for k, f in enumerate(hz)
        for name, mode in modes.items()
    ]
