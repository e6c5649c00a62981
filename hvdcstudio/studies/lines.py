"""A line's constants against frequency."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.errors import InputError
from hvdcstudio.grid.line_types import LineType
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.setting import Chart
from hvdcstudio.lines.model import LineModel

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


def line_type_charts(line_type: LineType, conductors: int) -> list[Chart]:
    """Return each mode's |Zc|, attenuation and phase speed from 10 Hz to 1 MHz."""
    hz = np.geomspace(10, 1e6, 61)
    modes = LineModel(line_type, conductors).modes(2j * np.pi * hz)
    curves = {
        "|Zc| (Ω)": {name: np.abs(mode.surge) for name, mode in modes.items()},
        "Attenuation (dB/km)": {name: 2e4 / np.log(10) * mode.gamma.real for name, mode in modes.items()},
        "Speed (km/ms)": {name: 2e-6 * np.pi * hz / mode.gamma.imag for name, mode in modes.items()},
    }
    return [Chart("Frequency (Hz)", label, hz, by_mode, log_x=True) for label, by_mode in curves.items()]
