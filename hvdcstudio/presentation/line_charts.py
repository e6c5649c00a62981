"""Charts of a line type's constants."""

import numpy as np

from hvdcstudio.grid.line_types import LineType
from hvdcstudio.lines.model import LineModel
from hvdcstudio.settings.setting import Chart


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
