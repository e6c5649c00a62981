"""A line's constants against frequency."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.errors import InputError
from hvdcstudio.lines.model import LineModel
from hvdcstudio.project.model import Project

_LOWEST_HZ, _HIGHEST_HZ = 1e-3, 1e8


def line_constants(project: Project, line: str, hz: Sequence[float]) -> list[dict[str, float | str]]:
    """Return the constants of each mode of a line, a row for each section, frequency in Hz and mode.

    Args:
        project: The project.
        line: The line's name.
        hz: The frequencies in Hz.

    Returns:
        Rows with `section`, counted from 1 at the `from` end, its `type` and `length_km`, `hz`, `mode`,
        `surge_ohm` (|Zc|), `gain` (|e^(−γl)| over the section) and `speed_km_per_ms` (the phase speed).

    Raises:
        InputError: The line is unknown, or a frequency is out of range.
    """
    if not len(hz) or not all(_LOWEST_HZ <= f <= _HIGHEST_HZ for f in hz):
        raise InputError(f"Give frequencies from {_LOWEST_HZ:g} to {_HIGHEST_HZ:.0f} Hz, such as 1000,3000.")
    rows: list[dict[str, float | str]] = []
    for number, section in enumerate(project.line(line).sections, 1):
        modes = LineModel.of_type(project, section.type).modes(2j * np.pi * np.array(hz, float))
        rows += [
            {
                "hz": float(f),
                "mode": name,
                "surge_ohm": float(abs(mode.surge[k])),
                "gain": float(np.exp(-mode.gamma[k].real * 1e3 * section.length_km)),
                "speed_km_per_ms": float(2e-6 * np.pi * f / mode.gamma[k].imag),
                "section": number,
                "type": section.type,
                "length_km": section.length_km,
            }
            for k, f in enumerate(hz)
            for name, mode in modes.items()
        ]
    return rows
