"""From a settings sheet to the record that the kernel reads."""

import math
from functools import lru_cache

import numpy as np

from hvdcstudio.lines.fitting import fit_surge_filter
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.protection.backward_wave import fields
from hvdcstudio.protection.backward_wave.options import QUANTITIES, ZONE_MS, Context
from hvdcstudio.protection.core.reverse_current import FADING_MS
from hvdcstudio.settings.setting import Sheet

FIT_TIME_INPUTS = ("T₁ in µs", "T₂ in µs", "T₃ in µs")

_surge_filter = lru_cache(maxsize=64)(fit_surge_filter)


def _set_surge_impedance(record: Array, context: Context, secure: bool) -> None:
    """The paper takes Zc as a number. That leaks the forward wave into the backward one, so secure filters."""
    count = len(context.project.conductors)
    if secure:
        smoothing, gains = _surge_filter(context.model, context.project.rate_hz, fields.SURGE_LAGS)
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


def kernel_settings(context: Context, sheet: Sheet, secure: bool) -> Array:
    """Return the kernel's settings. Those not yet on the sheet stay zero, for the survey that finds them."""
    channel_ms, settling_ms = sheet.value("channel_delay_ms"), max(2.5, 3 * context.window_ms)
    decision_ms = 2 * channel_ms + context.travel_ms + settling_ms
    record = context.settings_record(fields.SETTINGS, QUANTITIES, secure, decision_ms, channel_ms)
    record["level_delay"] = context.samples(settling_ms)
    record["short_window"], record["window"] = context.short_window if secure else 1, context.window
    record["backflow_decay"] = math.exp(-context.step_ms / FADING_MS)
    record["pole_noise"] = context.wave_noise * context.averaged(context.window)
    record["zone_time"] = context.samples(ZONE_MS)
    record["echo_time"] = math.floor(min(1.8 * context.travel_ms, ZONE_MS) / context.step_ms)
    record["stale_time"] = context.samples(channel_ms + context.travel_ms + context.window_ms)
    # A line's capacitance is τ / Zc.
    record["charging"] = context.travel_ms * context.base_ohm / (2 * context.surge_ohm * context.window_ms)
    record["rise_noise"] = 3 * context.noise * math.sqrt(2 / context.window)
    _set_surge_impedance(record, context, secure)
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
    return record
