"""The settings of a line's current-trend relays."""

import math

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.protection.calculation import common_rows, one_pole
from hvdcstudio.protection.calculation.boundary import add_pole_ratio
from hvdcstudio.protection.calculation.survey import faults_on_line, faults_on_other_pole, window_means
from hvdcstudio.protection.current_trend.calculation.load_steps import charging_current
from hvdcstudio.protection.current_trend.calculation.options import Context
from hvdcstudio.protection.current_trend.calculation.parameters import add_parameters
from hvdcstudio.protection.current_trend.fields import BINS, NAME, QUANTITIES
from hvdcstudio.protection.method import STUDY_ONLY, Obstacle
from hvdcstudio.settings.formula import Formula, Number, Procedure, Symbol, maximum, minimum, ms, sqrt
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.workers.progress import Progress

OVERRIDABLE = (
    "k1",
    "start_ka",
    "fuzzy_deg",
    "channel_delay_ms",
    "forward_ka",
    "swing_ms",
    "strong_ka",
    "block_ka",
    "pole_wait_ms",
    "pole_ratio",
)
_PAPER = "Sun et al. 2025,"
_PROCESSING_MS = 0.2
# The swings of a healthy pole have their peak within this time.
_COUPLED_MS = 8


def _add_start(sheet: Sheet, context: Context) -> None:
    source, meaning = f"{_PAPER} eq. 7", "Change of current that starts the relay"
    share: Formula = Symbol("k₁", context.options.k1)
    if sheet.secure:
        mean = context.noise * context.averaging(sheet.symbol("subwindow_samples"))
        noise = sheet.intermediate("start_noise_pu", mean, "Noise of the mean over a subwindow", symbol="σ_s")
        share = maximum(share, 6 * noise)
    k1 = sheet.information(
        "k1", share, f"{meaning}, as a share of the rated current", unit="p.u.", source=source
    )
    sheet.setting("start_ka", k1 * context.base_ka, meaning, source=source)


def _add_times(sheet: Sheet, context: Context) -> None:
    meaning, source = "Half the width of the angles around 90° that count as no trend", f"{_PAPER} eq. 15"
    sheet.setting("fuzzy_deg", Number(180, "°") / Symbol("bins", BINS), meaning, source=source)
    source, meaning = f"{_PAPER} section IV-B", "Time over which one trend is taken"
    subwindow = sheet.information(
        "subwindow_ms", sheet.symbol("subwindow_samples") * context.step, meaning, source=source
    )
    window = sheet.information(
        "window_ms", sheet.symbol("subwindows_count") * subwindow, "Data window", source=source
    )
    channel = common_rows.add_channel_delay(sheet, context, f"{_PAPER} eq. 23")
    action = window + channel + context.travel + Symbol("processing", _PROCESSING_MS)
    sheet.information("action_ms", action, "Time to a trip for a fault at one end", source=f"{_PAPER} eq. 23")


def _forward_level(context: Context, noise: Formula) -> Formula:
    return maximum(4.5 * noise, Symbol("k₁", context.options.k1) * context.base_ka / 4)


def _add_levels(sheet: Sheet, context: Context) -> None:
    """Enter the secure levels. The block is the most sensitive, so whatever looks forward there was seen here."""
    window, remote = sheet.symbol("subwindows_count") * sheet.symbol("subwindow_samples"), context.remote
    mean = context.noise * context.averaging(window) * context.base_ka
    noise = sheet.intermediate("mean_noise_ka", mean, "Noise of the mean over the window", symbol="σ_i")
    block = maximum(2.5 * noise, Symbol("k₁", context.options.k1) * context.base_ka / 40)
    sheet.setting("block_ka", block, "Mean reverse current beyond which the forward levels rise")
    forward = sheet.setting(
        "forward_ka", _forward_level(context, noise), "Mean forward current that both ends must see"
    )
    theirs = _forward_level(remote, remote.noise * remote.averaging(remote.window) * remote.base_ka)
    compared = Procedure(
        "the other end's forward_ka, over this end's",
        theirs.value / _forward_level(context, noise).value,
        {"other end": str(remote.relay)},
    )
    ratio = sheet.intermediate("remote_ratio", compared, "How much less sensitive the other end is")
    # One end carries at least half of a fault's current, of which 1/√2 is line mode.
    surge = Symbol("Z_c", max(model.surge_ohm(1e3) for model, _ in context.sections))
    weakest = context.base_kv / (maximum(Symbol("cover", context.options.cover_ohm), surge) + surge) / sqrt(8)
    levels = [5 * forward * maximum(1, ratio) / 3, 0.8 * weakest]
    if found := charging_current(context, (forward.value, theirs.value)):
        meaning = "Mean forward current with which a load step charges the line"
        levels.append(
            1.2 * context.with_gain_error(sheet.intermediate("charging_ka", found, meaning, symbol="I_c"))
            + 5 * noise
        )
    if context.only_pole:
        others = faults_on_other_pole(context, _COUPLED_MS, QUANTITIES, also_outside=True)
        current = others.changes[:, context.relay.end, 0]
        means = window_means(current[:, 0] - current[:, -1], context.window) / (1e3 * math.sqrt(2))
        levels.append(
            one_pole.add_coupling(sheet, "coupled_ka", "Mean forward current", others, means) + 5 * noise
        )
    meaning = (
        "Mean forward current that one end must see. Recharging the line after an outside fault gives less"
    )
    strong = sheet.setting("strong_ka", maximum(*levels), meaning)
    if found and strong.value > weakest.value:
        sheet.notes.append(
            "A load step can charge this line from both ends, so the strong level stands above that current. "
            f"Faults near {context.options.cover_ohm:g} Ω may not trip. Verification shows which."
        )


def _add_swing(sheet: Sheet, context: Context) -> None:
    """Enter the time within which a current that only recharges the line turns round.

    Each half of the line rings with its reactor and converter at the ω where ω L = Zc cot(ω τ / 2).
    """
    project = context.project
    # With no converter, a bus is fed through the converters of the others.
    behind = [2 / 3 * s.arm_mh + s.converter_reactor_mh for s in project.stations.values() if s.converter]
    henry = 1e-3 * max(
        context.line.reactor_mh[relay.end]
        + (
            2 / 3 * s.arm_mh + s.converter_reactor_mh
            if (s := project.stations[relay.station]).converter
            else max(behind)
        )
        for relay in project.ends(context.relay.line)
    )
    surge, half_s = min(model.surge_ohm(1e3) for model, _ in context.sections), context.travel.value / 2e3
    angles = np.linspace(1e-3, np.pi / 2, 2000)
    omega = np.interp(surge * half_s, angles * np.tan(angles) * henry, angles) / half_s
    found = Procedure(
        "π / ω, where ω L = Zc cot(ω τ / 2)",
        1e3 * float(np.pi / omega),
        {"L in mH": 1e3 * henry, "Zc in Ω": surge},
    )
    half = sheet.intermediate(
        "half_swing_ms", found, "Half a swing of the line with its reactors and converters"
    )
    longest = maximum(
        ms(2.5), common_rows.channel_delay(context) + ms(0.5)
    )  # more would outlast the action time
    meaning = "How long a small forward current must last at one end. From three times strong_ka it need not"
    sheet.setting("swing_ms", minimum(half, longest), meaning)


def _add_pole_selection(sheet: Sheet, context: Context) -> None:
    """Enter the ratio between what faults on one pole and on both give, from the wait's end onwards."""
    wait_ms = sheet.value("pole_wait_ms")
    inside = faults_on_line(context, (0, 800), wait_ms + 1.5, QUANTITIES)
    current = inside.changes[:, context.relay.end, 0]
    positive, negative = (
        window_means(signal, context.window)[..., 0] for signal in (current[:, 0], -current[:, -1])
    )
    peaks = [
        np.maximum.accumulate(np.abs(mode), axis=1) for mode in (positive + negative, positive - negative)
    ]
    waited = np.array(inside.arrivals(context))[:, None] + context.samples(wait_ms) + 2
    ratios = np.where(np.arange(positive.shape[1]) >= waited, peaks[1] / np.maximum(peaks[0], 1e-9), np.nan)
    meaning = "Common current over line-mode current above which only one pole is faulted"
    add_pole_ratio(sheet, meaning, inside.cases, ratios)
    common_rows.add_pole_margins(sheet, sheet.symbol("mean_noise_ka"), "ka")


def obstacle(project: Project, relay: Relay) -> Obstacle | None:
    is_monopole = project.grid.arrangement == "symmetric-monopole"
    return (
        Obstacle("on one pole of a monopole") if is_monopole and Context(project, relay).only_pole else None
    )


def _key_sheet(context: Context, variant: str) -> Sheet:
    sheet = Sheet.blank(context.project, context.relay, NAME, variant)
    sheet.parameter("subwindow_samples", context.subwindow, "Samples over which one trend is taken")
    sheet.parameter(
        "subwindows_count", Symbol("subwindows", context.options.subwindows), "Subwindows in the window"
    )
    _add_start(sheet, context)
    _add_times(sheet, context)
    one_pole.note_unpaired(sheet, context)
    if not sheet.secure:
        sheet.notes.append(STUDY_ONLY)
        return sheet
    if obstacle(context.project, context.relay):
        sheet.unsuitable = (
            "In a monopole, any earth fault on the other pole charges this one from both ends, as a fault on it "
            "would. Measure both poles, or use backward-wave."
        )
        return sheet
    _add_levels(sheet, context)
    _add_swing(sheet, context)
    common_rows.add_pole_wait(sheet, context)
    if sum(set(line.stations) == set(context.line.stations) for line in context.project.lines.values()) > 1:
        sheet.notes.append(
            "On parallel lines, a converter that blocks can charge this one from both ends and trip it. "
            "Verify with the switching events."
        )
    return sheet


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends, with only the levels and times."""
    return [_key_sheet(Context(project, relay), variant) for relay in project.ends(line)]


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends."""
    sheets = key_settings(project, line, variant, progress)
    for sheet in (sheet for sheet in sheets if not sheet.unsuitable):
        context, selects = Context(project, sheet.relay), project.grid.arrangement != "symmetric-monopole"
        add_parameters(sheet, context)
        if not sheet.secure or context.only_pole:
            continue
        sheet.parameter(
            "pole_selection_on", selects, "Whether the faulted pole is chosen, or both always trip"
        )
        if selects:
            _add_pole_selection(sheet, context)
        else:
            sheet.notes.append(
                "A monopole's stations carry no earth current, so both poles trip for every fault."
            )
    return sheets
