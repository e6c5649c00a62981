"""The settings of a line's backward-wave relays."""

import numpy as np

from hvdcstudio.lines.fitting import PROPAGATION_BAND_HZ, PropagationFit, fit_propagation
from hvdcstudio.numerics.vector_fit import Lags
from hvdcstudio.project.model import Project
from hvdcstudio.protection.backward_wave.calculation.options import Context
from hvdcstudio.protection.backward_wave.calculation.parameters import add_parameters
from hvdcstudio.protection.backward_wave.calculation.survey import DEADLINE_MS, Readings, survey_line
from hvdcstudio.protection.backward_wave.calculation.zone_settings import add_front_stages
from hvdcstudio.protection.backward_wave.fields import NAME, QUANTITIES
from hvdcstudio.protection.backward_wave.tables import FIT_TIME_KEYS, STAGE_NAMES
from hvdcstudio.protection.calculation import common_rows, one_pole
from hvdcstudio.protection.calculation.boundary import add_pole_ratio
from hvdcstudio.protection.calculation.survey import faults_on_other_pole, window_means
from hvdcstudio.protection.method import STUDY_ONLY
from hvdcstudio.settings.formula import Formula, Number, Procedure, Symbol, maximum, sqrt, square
from hvdcstudio.settings.setting import Chart, Kind
from hvdcstudio.settings.sheet import Sheet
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


def normalised_integral(lags: Lags, window_s: float) -> float:
    """Return ∫ (1 − Σ Kᵢ e^(−t/Tᵢ) / Σ Kᵢ) dt over the window, in p.u.·ms (Xie et al. 2025, eq. 22)."""
    rounding = lags.gains * lags.times_s * -np.expm1(-window_s / lags.times_s)
    return 1e3 * float(window_s - rounding.sum() / lags.gains.sum())


def _add_start(sheet: Sheet, context: Context) -> None:
    pickup = Symbol("rel₁", context.options.rel1) * sqrt(2) * context.ripple
    meaning = "Samples that the start averages over"
    short = sheet.parameter(
        "short_window_samples", context.short_window if sheet.secure else Number(1), meaning
    )
    if sheet.secure:
        meaning = "Noise of the start's mean"
        noise = sheet.intermediate(
            "start_noise_pu", context.noise * context.averaging(short), meaning, symbol="σ_s"
        )
        pickup = maximum(pickup, 6 * noise)
    meaning = f"Change of the line-mode voltage{' or current' * sheet.secure} that starts the relay"
    sheet.setting("xi1_pu", pickup, meaning, symbol="ξ₁", source=f"{_PAPER} 41")


def _add_zone(sheet: Sheet, context: Context, fit: PropagationFit) -> None:
    window_ms, band = (
        sheet.value("window_ms"),
        "{:g} to {:g} kHz".format(*np.divide(PROPAGATION_BAND_HZ, 1e3)),
    )
    quality: dict[str, float | str] = {"fitted band": band, "rms error of the fit": fit.rms_error}
    for key, index, time_s in zip(FIT_TIME_KEYS, "₁₂₃", fit.lags.times_s, strict=True):
        found = Procedure("vector fit of the whole line's propagation function", 1e6 * time_s, quality)
        meaning = "Time constant of one of the exponentials that are fitted to the wave"
        sheet.parameter(key, found, meaning, symbol=f"T{index}", source=f"{_PAPER} 14")
    found = Procedure(
        "∫ (1 − Σ Kᵢ e^(−t/Tᵢ) / Σ Kᵢ) dt over the window",
        normalised_integral(fit.lags, 1e-3 * window_ms),
        {**dict(zip(("K₁", "K₂", "K₃"), map(float, fit.lags.gains), strict=True)), **quality},
    )
    meaning = "Integral of the normalised wave from a fault at the line's full length"
    integral = sheet.intermediate(
        "far_integral_pu_ms", found, meaning, symbol="integral", source=f"{_PAPER} 22"
    )
    curves = {"line": np.abs(fit.exact), "vector fit": np.abs(fit.lags(2j * np.pi * fit.hz))}
    zone = sheet.setting(
        "xi2_pu_ms",
        Symbol("rel₂", context.options.rel2) * integral,
        "Integral of the normalised backward wave above which the fault is in the zone",
        symbol="ξ₂",
        source=f"{_PAPER} 22 and 42",
        chart=Chart("Frequency (Hz)", "Gain of the line mode", fit.hz, curves, log_x=True),
    )
    if zone.value >= window_ms:
        sheet.notes.append("This line rounds a front too little for the zone integral: no fault reaches ξ₂.")


def _current_step(context: Context, noise: Formula) -> Formula:
    """Return the unit in which the pilot's levels are graded, in p.u. With little noise it follows the ripple."""
    return maximum(noise, Symbol("rel₄", context.options.rel4) * sqrt(2) * context.ripple / 12)


def _add_secure_pilot(sheet: Sheet, context: Context, meaning: str) -> None:
    """Enter the pilot's levels. Whatever passes ξ₄ here must show as reverse current at the other end."""
    window, remote = sheet.symbol("window_samples"), context.remote
    noise = sheet.intermediate(
        "current_noise_pu",
        context.noise * context.averaging(window),
        "Noise of the current's mean",
        symbol="σ_i",
    )
    own = sheet.intermediate(
        "current_step_pu",
        _current_step(context, noise),
        "Step by which the pilot's levels are graded",
        symbol="s",
    )
    theirs = (
        _current_step(remote, remote.noise * remote.averaging(remote.window))
        * remote.base_ka
        / context.base_ka
    )
    found = Procedure(
        "the other end's step, in this end's p.u.", theirs.value, {"other end": str(remote.relay)}
    )
    coarser = maximum(
        own, sheet.intermediate("remote_step_pu", found, "The same at the other end", symbol="s_r")
    )
    sheet.setting(
        "xi4_pu_ms", 12 * coarser * sheet.symbol("window_ms"), meaning, symbol="ξ₄", source=f"{_PAPER} 46"
    )
    sheet.setting(
        "permit_pu",
        5 * own,
        "Mean forward current with which this end agrees to the other end's forward signal",
    )
    largest = Symbol("Z_max", context.largest_surge_ohm) / context.base_ohm
    meaning = "Noise of one sample of a backward wave, with the largest mode's surge impedance"
    wave = sheet.intermediate(
        "wave_noise_pu", context.noise * sqrt(1 + square(largest)) / 2, meaning, symbol="σ_b"
    )
    meaning = "Noise of the backward wave's mean"
    mean = sheet.intermediate("mean_wave_noise_pu", wave * context.averaging(window), meaning, symbol="σ_w")
    levels = [6 * mean, 8 * sheet.symbol("surge_ohm") / context.base_ohm * coarser]
    if context.only_pole:
        levels.append(_coupled_wave(sheet, context) + 6 * mean)
    sheet.setting("forward_wave_pu", maximum(*levels), "Mean backward wave needed to send the forward signal")


def _coupled_wave(sheet: Sheet, context: Context) -> Formula:
    """Return the level above the mean backward wave that the other pole's faults give while the pilot decides."""
    others = faults_on_other_pole(
        context, 2 * common_rows.channel_delay(context).value + 3, QUANTITIES, also_outside=True
    )
    voltage, current = (others.changes[:, context.relay.end, k] for k in range(2))
    surge = context.model.waves(np.array([2j * np.pi * context.window_hz])).surge[0]
    own = context.chain.conductors.index(context.only_pole)
    wave = (voltage - abs(surge[own, own]) * current) / (2 * context.project.base_v)
    arriving = window_means(wave[:, -1] - wave[:, 0], int(sheet.value("window_samples"))) / np.sqrt(2)
    return one_pole.add_coupling(sheet, "coupled_pu", "Mean backward wave", others, arriving)


def _add_pole_ratio(sheet: Sheet, inside: Readings) -> None:
    on_one = np.array([len(fault.poles) == 1 for _, fault in inside.cases])[:, None, None]
    meaning = "Common wave over line wave above which only one pole is faulted"
    add_pole_ratio(sheet, meaning, inside.cases, np.minimum(inside.ratios, np.where(on_one, 1, np.inf)))


def _key_sheet(context: Context, fit: PropagationFit, variant: str) -> Sheet:
    sheet, options = Sheet.blank(context.project, context.relay, NAME, variant), context.options
    window = sheet.parameter("window_samples", context.window, "Length of every integral")
    window_ms = sheet.intermediate("window_ms", window * context.step, "The window's time", symbol="window")
    found = Procedure(
        "|Zc| of the line mode at the relay", context.surge_ohm, {"frequency in Hz": context.window_hz}
    )
    sheet.add(
        "surge_ohm", found, "Surge impedance", Kind.INTERMEDIATE if sheet.secure else Kind.PARAMETER, "Z_c"
    )
    _add_start(sheet, context)
    _add_zone(sheet, context, fit)
    meaning, kind = "Integral of the zero-mode voltage beyond which only one pole is faulted", Kind.SETTING
    if sheet.secure:
        meaning, kind = "The paper's level for pole selection. This variant uses pole_ratio", Kind.INFORMATION
    pole = Symbol("rel₃", options.rel3) * sqrt(2) * context.ripple * window_ms
    sheet.add("xi3_pu_ms", pole, meaning, kind, "ξ₃", source=f"{_PAPER} 43")
    meaning = "Integral of the line-mode current above which this end signals a fault ahead"
    if sheet.secure:
        _add_secure_pilot(sheet, context, meaning)
        if common_rows.add_pole_wait(sheet, context, 500 / window_ms.value).value > DEADLINE_MS:
            sheet.notes.append(
                "The modes part so far on this line that choosing the poles delays every trip."
            )
    else:
        pilot = Symbol("rel₄", options.rel4) * sqrt(2) * context.ripple * window_ms
        sheet.setting("xi4_pu_ms", pilot, meaning, symbol="ξ₄", source=f"{_PAPER} 46")
        sheet.notes.append(STUDY_ONLY)
    common_rows.add_channel_delay(sheet, context, f"{_PAPER} 47")
    return sheet


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends, with only the paper's settings and the pilot's."""
    contexts = [Context(project, relay) for relay in project.ends(line)]
    fit = fit_propagation(contexts[0].sections)
    return [_key_sheet(context, fit, variant) for context in contexts]


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends."""
    contexts = [Context(project, relay) for relay in project.ends(line)]
    sheets = key_settings(project, line, variant, progress)
    for sheet, context in zip(sheets, contexts, strict=True):
        add_parameters(sheet, context)
    if variant == "secure":
        for sheet, context, survey in zip(
            sheets, contexts, survey_line(contexts, sheets, progress), strict=True
        ):
            if not context.only_pole:
                _add_pole_ratio(sheet, survey.inside)
            add_front_stages(sheet, context, survey)
    for sheet, context in zip(sheets, contexts, strict=True):
        one_pole.note_unpaired(sheet, context)
    return sheets
