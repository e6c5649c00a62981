"""Charts of what a sensor does to a signal."""

import numpy as np

from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.project.protection import Sensor
from hvdcstudio.settings.setting import Chart
from hvdcstudio.simulation.measuring import filter_response, sensor_response

_POINTS = 400
_BOTH = "with the relay's filter"


def sensor_charts(sensor: Sensor, rate_hz: float) -> list[Chart]:
    """Return the gain against frequency and the response to a step, of a sensor and of the whole measuring chain."""
    hz = np.geomspace(100, 5 * rate_hz, _POINTS)
    own = sensor_response(2j * np.pi * hz, sensor)
    gains = {"sensor": np.abs(own), _BOTH: np.abs(own * filter_response(2j * np.pi * hz, rate_hz))}
    slowest_hz = min(
        rate_hz / 2, 1e3 * (sensor.bandwidth_khz or np.inf) / max(sensor.damping, 0.5 / sensor.damping)
    )
    inversion = Inversion((1e-6 * sensor.delay_us + 2 / slowest_hz) / _POINTS, _POINTS)
    step = inversion.window * sensor_response(inversion.s, sensor) / inversion.s
    steps = {_BOTH: inversion.invert(step * filter_response(inversion.s, rate_hz))}
    return [
        Chart("Frequency (Hz)", "Gain", hz, gains, log_x=True),
        Chart("Time (µs)", "Response to a step of 1", 1e6 * inversion.step_s * np.arange(_POINTS), steps),
    ]
