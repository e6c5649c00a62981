"""A relay's measuring chain in words."""

from hvdcstudio.numerics.digits import number
from hvdcstudio.project.protection import IDEAL_SENSOR, MeasuringChain, Sensor


def sensor_text(sensor: Sensor) -> str:
    if sensor == IDEAL_SENSOR:
        return "ideal"
    parts = [
        f"{sensor.bandwidth_khz:g} kHz, damping {sensor.damping:g}" if sensor.bandwidth_khz else "",
        f"delay {sensor.delay_us:g} µs" if sensor.delay_us else "",
        f"accuracy {sensor.accuracy_percent:g} %" if sensor.accuracy_percent else "",
        f"range {sensor.range_pu:g} p.u." if sensor.range_pu else "",
        f"ratio {sensor.ratio:g}" if sensor.ratio != 1 else "",
    ]
    return ", ".join(filter(None, parts)) or "ideal"


def chain_rows(chain: MeasuringChain) -> dict[str, str]:
    return {
        "Sampling rate": f"{chain.sampling_khz:g} kHz",
        "Noise to withstand": f"{chain.noise_db:g} dB",
        "1 p.u.": f"{chain.base_kv:g} kV, {number(chain.base_ka)} kA",
        "Conductors measured": ", ".join(
            chain.conductors if chain.measured_poles == "both" else chain.measured_poles
        ),
        "Voltage sensor": sensor_text(chain.voltage_sensor),
        "Current sensor": sensor_text(chain.current_sensor),
    }


def rate_and_poles(chain: MeasuringChain) -> str:
    """Return what a record can change of a relay's chain, such as "at 10 kHz on pole p"."""
    return f"at {chain.sampling_khz:g} kHz" + f" on pole {chain.measured_poles}" * (
        chain.measured_poles != "both"
    )
