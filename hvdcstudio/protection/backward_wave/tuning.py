"""From a settings sheet to the record that the kernel reads."""

import math
from functools import lru_cache

import numpy as np

from hvdcstudio.grid.setting import Sheet
from hvdcstudio.lines.fitting import fit_surge_filter
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.protection.backward_wave import layout
from hvdcstudio.protection.backward_wave.options import ZONE_MS, Context
from hvdcstudio.protection.backward_wave.stages import LONGEST_MS
from hvdcstudio.simulation.load_flow import load_flow

_LEVEL_MS = 2.0
_BACKFLOW_MS = 10.0
_QUIET_MS = 5.0
FIT_TIME_INPUTS = ("T₁ in µs", "T₂ in µs", "T₃ in µs")

_surge_filter = lru_cache(maxsize=64)(fit_surge_filter)


def _set_surge_impedance(record: Array, context: Context, secure: bool) -> None:
    """The paper takes Zc as a number. That leaks the forward wave into the backward one, so secure filters."""
    count = len(context.project.conductors)
    if secure:
        smoothing, gains = _surge_filter(context.model, context.project.rate_hz, layout.SURGE_LAGS)
        record["surge_smoothing"] = smoothing
        record["surge_gains"][:, :count] = gains[:, [0, -1]].transpose(1, 2, 0) / context.base_ohm
    else:
        record["surge_gains"][[0, 1], [0, count - 1], 0] = context.surge_ohm / context.base_ohm


def _set_fit(record: Array, context: Context, times_us: list[float]) -> None:
    record["fit_decay"] = 1e3 * context.step_ms / np.array(times_us)
    terms = np.exp(-np.outer(record["fit_decay"], np.arange(context.window)))
    normal = np.cov(terms, bias=True)
    # The exponentials are so alike that DF-CG's 50 steps would otherwise leave the amplitude 10 % off.
    values, vectors = np.linalg.eigh(normal)
    preconditioner = (vectors / np.sqrt(values + 1e-4 * values.max())).T
    record["fit_mean"], record["fit_preconditioner"] = terms.mean(axis=1), preconditioner
    record["fit_normal"] = preconditioner @ normal @ preconditioner.T


@lru_cache(maxsize=512)
def _measuring_record(context: Context, secure: bool) -> Array:
    project, record = context.project, np.zeros((), layout.SETTINGS)
    steady = load_flow(project).voltages[context.relay.station]
    fields = {
        "secure": secure,
        "conductors": len(project.conductors),
        "per_volt": 1 / project.base_v,
        "per_ampere": 1 / project.base_a(context.relay.station),
        "step_ms": context.step_ms,
        "arming": context.arming,
        "level_delay": context.samples(max(2.5, 3 * context.window_ms)),
        "level_smoothing": context.step_ms / _LEVEL_MS,
        "short_window": context.short_window if secure else 1,
        "window": context.window,
        "backflow_decay": math.exp(-context.step_ms / _BACKFLOW_MS),
        "pole_noise": context.wave_noise * context.averaged(context.window),
        "steady_voltage": np.abs(steady).max() / project.base_v,
        "zone_time": context.samples(ZONE_MS),
        "echo_time": math.floor(min(1.8 * context.travel_ms, ZONE_MS) / context.step_ms),
    }
    for name, value in fields.items():
        record[name] = value
    _set_surge_impedance(record, context, secure)
    return record


def kernel_settings(context: Context, sheet: Sheet, secure: bool) -> Array:
    """Return the kernel's settings. Those not yet on the sheet stay zero, for the survey that finds them."""
    record = _measuring_record(context, secure).copy()
    on_sheet = {
        "xi1": "xi1_pu",
        "xi2": "xi2_pu_ms",
        "xi3": "xi3_pu_ms",
        "xi4": "xi4_pu_ms",
        "forward_wave": "forward_wave_pu",
        "permit": "permit_pu",
        "pole_ratio": "pole_ratio",
    }
    for field, name in on_sheet.items():
        if name in sheet:
            record[field] = sheet.value(name)
    if secure:
        record["pole_wait"] = context.samples(sheet.value("pole_wait_ms"))
    record["onset"] = record["xi1"] / 4
    record["backflow_floor"] = 0.6 * record["permit"]
    _set_fit(record, context, [float(sheet["xi2_pu_ms"].inputs[name]) for name in FIT_TIME_INPUTS])
    channel_ms = sheet.value("channel_delay_ms")
    decision_ms = 2 * channel_ms + context.travel_ms + max(2.5, 3 * context.window_ms)
    record["channel_delay"] = max(1, math.ceil(channel_ms / context.step_ms - 1e-9))
    record["decision_time"] = context.samples(decision_ms)
    # Long enough for an echo to return, and for the other end to have answered a trip.
    record["quiet_time"] = context.samples(max(_QUIET_MS, 2.5 * context.travel_ms, 2.5 * channel_ms))
    return record


def history_for(context: Context, settings: Array, kept: int = 0) -> Array:
    """Return an empty history for each relay, long enough to look back from each of the last `kept` samples."""
    longest = max(settings["level_delay"].max(), settings["channel_delay"].max(), context.samples(LONGEST_MS))
    return np.zeros((settings.size, 1 << int(kept + longest + 1).bit_length(), layout.HISTORY_COLUMNS))
