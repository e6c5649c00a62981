"""The settings of a line's backward-wave relays."""

import math
from dataclasses import replace

import numpy as np

from hvdcstudio.lines.fitting import PROPAGATION_BAND_HZ, PropagationFit, fit_propagation
from hvdcstudio.numerics.vector_fit import Lags
from hvdcstudio.project.model import Project
from hvdcstudio.protection.backward_wave.options import NAME, Context
from hvdcstudio.protection.backward_wave.relay import STAGE_NAMES
from hvdcstudio.protection.backward_wave.stages import candidate_shapes
from hvdcstudio.protection.backward_wave.survey import DEADLINE_MS, survey_line
from hvdcstudio.protection.backward_wave.tuning import FIT_TIME_INPUTS, kernel_settings
from hvdcstudio.protection.backward_wave.zone_settings import add_front_stages, add_pole_ratio
from hvdcstudio.protection.method import STUDY_ONLY
from hvdcstudio.settings.setting import Chart, Setting, Sheet
from hvdcstudio.workers.progress import Progress

OVERRIDABLE = (
    "xi1_pu",
    "xi2_pu_ms",
    "xi3_pu_ms",
    "xi4_pu_ms",
    "channel_delay_ms",
    "permit_pu",
    "forward_wave_pu",
    "pole_wait_ms",
    "pole_ratio",
    *STAGE_NAMES,
)
_PAPER = "Xie et al. 2025, eq."
_FIBRE_KM_PER_MS = 200


def normalised_integral(lags: Lags, window_s: float) -> float:
    """Return ∫ (1 − Σ Kᵢ e^(−t/Tᵢ) / Σ Kᵢ) dt over the window, in p.u.·ms (Xie et al. 2025, eq. 22)."""
    rounding = lags.gains * lags.times_s * -np.expm1(-window_s / lags.times_s)
    return 1e3 * float(window_s - rounding.sum() / lags.gains.sum())


def _start(context: Context, secure: bool) -> Setting:
    options = context.options
    value, formula = options.rel1 * math.sqrt(2) * options.ripple_pu, "rel₁ × √2 × ripple"
    inputs = {"rel₁": options.rel1, "ripple": options.ripple_pu}
    meaning = "Change of the line-mode voltage that starts the relay"
    if secure:
        inputs["σ"] = context.noise * context.averaged(context.short_window)
        value, formula = max(value, 6 * inputs["σ"]), f"max({formula}, 6 σ)"
        meaning = "Change of the line-mode voltage or current that starts the relay"
    return Setting("xi1_pu", value, "p.u.", meaning, formula, inputs, f"{_PAPER} 41")


def _zone(context: Context, fit: PropagationFit) -> Setting:
    integral = normalised_integral(fit.lags, 1e-3 * context.window_ms)
    curves = {"line": np.abs(fit.exact), "vector fit": np.abs(fit.lags(2j * np.pi * fit.hz))}
    return Setting(
        "xi2_pu_ms",
        context.options.rel2 * integral,
        "p.u.·ms",
        "Integral of the normalised backward wave above which the fault is in the zone",
        "rel₂ × integral, where integral = ∫ (1 − Σ Kᵢ e^(−t/Tᵢ) / Σ Kᵢ) dt over the window, at the line's full length",
        {
            "rel₂": context.options.rel2,
            "integral": integral,
            "window in ms": context.window_ms,
            **dict(zip(("K₁", "K₂", "K₃"), fit.lags.gains, strict=True)),
            **dict(zip(FIT_TIME_INPUTS, 1e6 * fit.lags.times_s, strict=True)),
            "fitted band": "{:g} to {:g} kHz".format(*np.divide(PROPAGATION_BAND_HZ, 1e3)),
            "rms error of the fit": fit.rms_error,
        },
        f"{_PAPER} 22 and 42",
        chart=Chart("Frequency (Hz)", "Gain of the line mode", fit.hz, curves, log_x=True),
    )


def _ripple_integral(
    context: Context, name: str, meaning: str, factor: tuple[str, float], equation: int
) -> Setting:
    ripple = context.options.ripple_pu
    inputs = {factor[0]: factor[1], "ripple": ripple, "window": context.window_ms}
    value, formula = (
        factor[1] * math.sqrt(2) * ripple * context.window_ms,
        f"{factor[0]} × √2 × ripple × window",
    )
    return Setting(name, value, "p.u.·ms", meaning, formula, inputs, f"{_PAPER} {equation}")


def _channel(context: Context) -> Setting:
    inputs = {"length in km": context.length_km, "fibre speed in km/ms": _FIBRE_KM_PER_MS}
    meaning = "Time that a message from the other end takes"
    value = context.length_km / _FIBRE_KM_PER_MS
    return Setting("channel_delay_ms", value, "ms", meaning, "length / fibre speed", inputs, f"{_PAPER} 47")


def _add_secure_pilot(sheet: Sheet, context: Context, published: Setting) -> None:
    """Enter the pilot's levels. Whatever passes ξ₄ here must show as reverse current at the other end."""
    window = context.window_ms
    # With little noise the levels still keep their proportion to the ripple.
    own = max(context.noise * context.averaged(context.window), published.value / window / 12)
    noisier = own * context.larger_base
    sheet.add(
        replace(
            published,
            value=12 * noisier * window,
            formula=f"max({published.formula}, 12 σ × window) × base ratio, where "
            "base ratio is the larger base current of both ends / this end's",
            inputs={
                **published.inputs,
                "σ": context.noise * context.averaged(context.window),
                "base ratio": context.larger_base,
            },
        )
    )
    meaning = "Mean forward current with which this end agrees to the other end's forward signal"
    formula = "5 × max(σ, rel₄ × √2 × ripple / 12)"
    sheet.add(Setting("permit_pu", 5 * own, "p.u.", meaning, formula, sheet["xi4_pu_ms"].inputs))
    wave_noise = context.wave_noise * context.averaged(context.window)
    surge = context.surge_ohm / context.base_ohm
    sheet.add(
        Setting(
            "forward_wave_pu",
            max(6 * wave_noise, 8 * surge * noisier),
            "p.u.",
            "Mean backward wave needed to send the forward signal",
            "max(6 σ, ⅔ × Zc × ξ₄ / window)",
            {"σ": wave_noise, "Zc": surge, "ξ₄ / window": 12 * noisier},
        )
    )


def _sheet(context: Context, fit: PropagationFit, secure: bool) -> Sheet:
    sheet, options = Sheet(context.project, context.relay, NAME), context.options
    sheet.add(_start(context, secure))
    zone = sheet.add(_zone(context, fit))
    meaning = "Integral of the zero-mode voltage beyond which only one pole is faulted"
    if secure:
        meaning = "The paper's level for pole selection. This variant uses pole_ratio instead"
    sheet.add(_ripple_integral(context, "xi3_pu_ms", meaning, ("rel₃", options.rel3), 43))
    meaning = "Integral of the line-mode current above which this end signals a fault ahead"
    pilot = _ripple_integral(context, "xi4_pu_ms", meaning, ("rel₄", options.rel4), 46)
    if secure:
        _add_secure_pilot(sheet, context, pilot)
        if sheet.add(context.pole_wait(500 / context.window_ms)) > DEADLINE_MS:
            sheet.notes.append(
                "The modes part so far on this line that choosing the poles delays every trip."
            )
    else:
        sheet.add(pilot)
        sheet.notes.append(STUDY_ONLY)
    sheet.add(_channel(context))
    if zone >= context.window_ms:
        sheet.notes.append("This line rounds a front too little for the zone integral: no fault reaches ξ₂.")
    return sheet


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends, without what needs the survey."""
    contexts = [Context(project, relay) for relay in project.ends(line)]
    fit = fit_propagation(contexts[0].model, 1e3 * contexts[0].length_km)
    return [_sheet(context, fit, variant == "secure") for context in contexts]


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends."""
    contexts = [Context(project, relay) for relay in project.ends(line)]
    secure, sheets = variant == "secure", key_settings(project, line, variant, progress)
    if secure:
        shapes = candidate_shapes(contexts[0])
        tuned = [
            kernel_settings(context, sheet, secure) for context, sheet in zip(contexts, sheets, strict=True)
        ]
        readings = survey_line(contexts, tuned, shapes, progress)
        for sheet, context, (outside, inside) in zip(sheets, contexts, readings, strict=True):
            add_pole_ratio(sheet, inside)
            add_front_stages(sheet, context, shapes, outside, inside)
    return sheets
