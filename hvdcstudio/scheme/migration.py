"""Completing settings that were applied in format 1, with the numbers that release 0.1.0 used beside them.

That release stored only the main settings. It took windows, timers and filters from the grid as it was then,
and from constants in its code. Those rules are frozen here, whatever the setting calculation becomes.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from hvdcstudio.lines.fitting import fit_surge_filter
from hvdcstudio.lines.model import LineModel, travel_ms
from hvdcstudio.project.model import Project
from hvdcstudio.protection.backward_wave import tables
from hvdcstudio.protection.core.parameters import Parameters
from hvdcstudio.settings.formula import Procedure
from hvdcstudio.settings.setting import Kind
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.simulation.load_flow import load_flow

_NEVER_READ = {"reach_percent", "k1", "subwindow_ms", "window_ms", "action_ms"}
_NOT_READ_IF_SECURE = {"xi3_pu_ms", "k_min_kv_per_ms", "k_max_kv_per_ms"}
_SHAPE_INPUTS = ("samples before", "samples of gap", "samples of front", "samples later", "weight of later")
_surge_filter = lru_cache(maxsize=64)(fit_surge_filter)


class _Then:
    """One relay in the grid that its settings were computed from."""

    def __init__(self, basis: Project, sheet: Sheet) -> None:
        self.basis, self.sheet, self.chain, self.value = basis, sheet, sheet.chain, sheet.value
        self.model = LineModel.at_end(basis, sheet.relay)
        self.travel_ms, self.step_ms = travel_ms(basis, sheet.relay.line), sheet.chain.step_ms
        self.noise, self.arming = 10 ** (-sheet.chain.noise_db / 20), math.floor(1 / self.step_ms + 1e-9)
        self.options = basis.protection.options(sheet.method)

    def samples(self, ms: float, least: int = 1) -> int:
        return max(least, round(ms / self.step_ms))

    def mean_noise(self, samples: int) -> float:
        return self.noise * math.sqrt(1 / samples + 1 / self.arming)

    def surges_ohm(self, hz: float) -> dict[str, float]:
        modes = self.model.modes(np.array([2j * np.pi * hz]))
        return {name: float(abs(mode.surge[0])) for name, mode in modes.items()}

    @property
    def floating(self) -> bool:
        relay, line = self.sheet.relay, self.basis.lines[self.sheet.relay.line]
        if "m" not in self.basis.conductors:
            return self.basis.grid.arrangement == "symmetric-monopole"
        is_earthed = self.basis.stations[relay.station].earthing_ohm is not None
        return not is_earthed and not line.reactor_mh[line.stations.index(relay.station)]

    def cycle(self, decision_ms: float, level_delay: int = 0) -> Parameters:
        channel_ms = self.value("channel_delay_ms") if "channel_delay_ms" in self.sheet else 0
        return {
            "valid_range_pu": 1e5,
            "arming_samples": self.arming,
            "level_delay_samples": max(self.samples(2.5), level_delay),
            "level_smoothing": self.step_ms / 2,
            "decision_time_ms": decision_ms,
            "quiet_time_ms": max(5, 2.5 * self.travel_ms, 2.5 * channel_ms),
        }

    def steady_voltage(self) -> Parameters:
        volts = np.abs(load_flow(self.basis).voltages[self.sheet.relay.station]).max()
        return {"steady_voltage_pu": float(volts) / self.basis.base_v}

    def reverse_memory(self) -> Parameters:
        return {"restraint_factor": 3, "reverse_decay": math.exp(-self.step_ms / 10)}


def _pole_margins(noise: float, ending: str = "pu") -> Parameters:
    factors = {"one_pole_margin": 2, "one_pole_pickup": 5, "both_poles_margin": 3}
    return {f"{name}_{ending}": factor * noise for name, factor in factors.items()}


def _surge_coefficients(then: _Then) -> Parameters:
    smoothing, gains = _surge_filter(then.model, then.chain.rate_hz, len(tables.SMOOTHING_KEYS))
    return dict(zip(tables.SMOOTHING_KEYS, smoothing, strict=True)) | {
        tables.gain_key(pole, conductor, lag): gains[lag, -row, column]
        for row, pole in enumerate("pn")
        for column, conductor in enumerate(then.chain.conductors)
        for lag in range(len(gains))
    }


def _backward_wave(then: _Then) -> Parameters:
    sheet, value, chosen_ms = then.sheet, then.value, then.options.get("window_ms", 0.5)
    window, channel_ms = then.samples(chosen_ms), value("channel_delay_ms")
    window_ms, surges = window * then.step_ms, then.surges_ohm(1e3 / chosen_ms)
    settling_ms = max(2.5, 3 * window_ms)
    found = then.cycle(2 * channel_ms + then.travel_ms + settling_ms, then.samples(settling_ms)) | {
        "window_samples": window,
        "short_window_samples": then.samples(0.1, 2) if sheet.secure else 1,
        "onset_pu": value("xi1_pu") / 4,
        "onset_search_samples": window // 2,
        "fit_tolerance": 1e-5,
        "fit_iterations_count": 50,
        "fit_shrink": 0.5,
        "fit_descent": 0.01,
        "fit_line_search_count": 40,
        "fit_regularisation": 1e-4,
    }
    for key, index in zip(tables.FIT_TIME_KEYS, "₁₂₃", strict=True):
        found[key] = float(sheet["xi2_pu_ms"].inputs[f"T{index} in µs"])
    if not sheet.secure:
        return found | {"surge_ohm": surges["line"]}
    for stage, name in enumerate(tables.STAGE_NAMES):
        found |= zip(
            tables.shape_keys(stage), (float(sheet[name].inputs[k]) for k in _SHAPE_INPUTS), strict=True
        )
    wave_noise = then.mean_noise(window) * math.hypot(1, max(surges.values()) / then.chain.base("Ω")) / 2
    if then.floating:
        found |= {"shift_pickup_pu": 0.25, "shift_ratio": 0.25, "shift_margin_pu": 12 * wave_noise}
    return {
        **found,
        **then.steady_voltage(),
        **then.reverse_memory(),
        **_pole_margins(wave_noise),
        "live_voltage_pu": 0.6,
        "direction_ratio": 3,
        "weak_wave_pu": value("forward_wave_pu") / 2,
        "charging_factor": then.travel_ms * then.chain.base("Ω") / (2 * surges["line"] * window_ms),
        "rise_margin_pu": 3 * then.noise * math.sqrt(2 / window),
        "reverse_pickup_pu": 0.6 * value("permit_pu"),
        "reverse_dropout_pu": 0.6 * value("permit_pu") / 2,
        "reverse_ceiling_pu": 2 * value("xi1_pu"),
        "stale_time_ms": channel_ms + then.travel_ms + window_ms,
        "stale_factor": 2,
        "zone_time_ms": 1.5,
        "echo_time_samples": math.floor(min(1.8 * then.travel_ms, 1.5) / then.step_ms),
        "leakage_factor": 0.1,
        **_surge_coefficients(then),
    }


def _current_trend(then: _Then) -> Parameters:
    sheet, value = then.sheet, then.value
    subwindow, count = (
        then.samples(then.options.get("subwindow_ms", 0.25), 2),
        then.options.get("subwindows", 4),
    )
    decision_ms = max(value("action_ms"), (value("swing_ms") if sheet.secure else 0) + then.travel_ms) + 1.5
    found = then.cycle(decision_ms, (count + 2) * subwindow) | {
        "subwindow_samples": subwindow,
        "subwindows_count": count,
        "action_time_samples": then.samples(decision_ms) - then.samples(1.5),
        "stride_samples": max(1, subwindow // 5) if sheet.secure else 1,
    }
    if not sheet.secure:
        return found | {"start_confirm_samples": 3}
    noise = then.mean_noise(count * subwindow)
    if "pole_ratio" in sheet:
        found |= _pole_margins(noise * then.chain.base_ka, "ka")
    if then.floating:
        found |= {"common_ratio": 2, "common_pickup_ka": 2 * value("block_ka"), "common_share": 0.25}
    return {
        **found,
        **then.reverse_memory(),
        "short_block_ka": 1.4 * value("block_ka") * then.mean_noise(subwindow) / noise,
        "short_block_weight": 0.5,
        "strong_restraint_factor": 5,
        "forward_dropout_ka": value("forward_ka") / 2,
        "doubtful_ratio": 1.5,
        "certain_ratio": 3,
        "block_wait_ms": max(value("channel_delay_ms") - then.travel_ms, 0) + value("subwindow_ms"),
        "trend_points_count": 2,
        "coupling_ratio": 0.5,
        "pole_selection_on": "pole_ratio" in sheet,
    }


def _reactor_voltage(then: _Then) -> Parameters:
    sheet, shape = then.sheet, then.sheet["p_set_kv_per_ms"].inputs
    front, gap = float(shape["samples in each mean"]), float(shape["samples between them"])
    decision_ms = 1.5 + 2 * then.value("pole_wait_ms") + 1 if sheet.secure else 1
    found = then.cycle(decision_ms, then.samples(decision_ms) + then.samples(0.5)) | {
        "front_samples": front,
        "gap_samples": gap,
        "slope_window_samples": then.samples(0.1, 2),
        "zone_time_ms": 1.5,
    }
    if not sheet.secure:
        return found | {"in_a_row_samples": 8, "least_scaling": 0.5}
    steps_only, in_a_row, short = (
        float(shape["less the slope that follows"]),
        then.samples(0.08, 2),
        then.samples(0.1, 2),
    )
    return {
        **found,
        **then.steady_voltage(),
        "live_voltage_pu": 0.6,
        "in_a_row_samples": in_a_row,
        "type_timeout_samples": then.samples(then.value("pole_wait_ms")) + 4 * in_a_row,
        "short_window_samples": short,
        "start_level_pu": max(0.06, 6 * then.mean_noise(short) / math.sqrt(2)),
        "zero_surge_ohm": then.surges_ohm(2e3)["zero"],
        "steps_only_on": steps_only,
        "front_age_samples": front - 1 + steps_only * (gap + front),
        "both_poles_margin_kv": then.value("p2_kv") / 2,
    }


def _classical(then: _Then) -> Parameters:
    sheet, is_step = then.sheet, "delay_ms" not in then.sheet
    span = then.samples(0.02 if sheet.method == "voltage-derivative" else 0.1, 2)
    found = then.cycle((then.value("pole_wait_ms") if sheet.secure else 0) + 0.5) | {"span_samples": span}
    if is_step:
        found |= then.steady_voltage()
    if sheet.method == "travelling-wave":
        found["surge_ohm"] = then.surges_ohm(1e4)["line"]
    if not sheet.secure:
        return found
    steps = {
        "disturbance_pu": 0.15 + 6 * then.noise,
        "front_time_ms": then.travel_ms + 0.5,
        "dropout_ratio": 0.6,
    }
    return (
        found
        | _pole_margins(then.mean_noise(span))
        | {"pole_ratio": 0.35}
        | (steps if is_step else {"confirm_samples": 1})
    )


_RULES: dict[str, Callable[[_Then], Parameters]] = {
    "backward-wave": _backward_wave,
    "current-trend": _current_trend,
    "reactor-voltage": _reactor_voltage,
}


def migrate(sheet: Sheet, basis: Project) -> None:
    """Add to a stored sheet of format 1 the parameters that its relay ran with."""
    for name in (_NEVER_READ | (_NOT_READ_IF_SECURE if sheet.secure else set())) & set(sheet):
        sheet[name] = replace(sheet[name], kind=Kind.INFORMATION)
    if sheet.unsuitable:
        return
    for name, value in _RULES.get(sheet.method, _classical)(_Then(basis, sheet)).items():
        kind = Kind.COEFFICIENT if name.startswith(("surge_gain", "surge_smoothing")) else Kind.PARAMETER
        found = Procedure(f"as release {sheet.applied_by} took it", float(value))
        sheet.add(name, found, "A parameter that was not stored with the applied settings", kind)
