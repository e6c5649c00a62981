"""The settings of a line's current-trend relays."""

import math
from functools import cached_property

import numpy as np

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.boundary import add_boundary
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.core.survey import Cases, faults_on_line
from hvdcstudio.protection.current_trend.fields import MOST_SUBWINDOWS
from hvdcstudio.protection.method import STUDY_ONLY, cover_option
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.workers.progress import Progress

NAME = "current-trend"
QUANTITIES = ("i",)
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
_FIBRE_US_PER_KM, _PROCESSING_MS = 4.9, 0.2


class Options(Table):
    """The table `[protection.current-trend]`."""

    k1: float = between(
        0.01, 1, default=0.11, title="k₁", description="The start, as a share of the rated current."
    )
    subwindow_ms: float = between(
        0.1, 0.3, default=0.25, title="Subwindow", description="Each gives one trend."
    )
    subwindows: int = between(
        2, MOST_SUBWINDOWS, default=4, title="Subwindows", description="How many make the window."
    )
    cover_ohm: float = cover_option(800)


class Context(RelayContext):
    @cached_property
    def options(self) -> Options:
        return Options.model_validate(self.project.protection.options(NAME))

    @property
    def subwindow(self) -> int:
        return max(2, self.samples(self.options.subwindow_ms))

    @property
    def window(self) -> int:
        return self.subwindow * self.options.subwindows

    @property
    def mean_noise(self) -> float:
        """σ of the current's mean over the window, in p.u."""
        return self.noise * self.averaged(self.window)


def _add_start(sheet: Sheet, context: Context, secure: bool) -> None:
    k1, formula, inputs = context.options.k1, "as chosen", {"k₁": context.options.k1}
    if secure:
        inputs["σ"] = context.noise * context.averaged(context.subwindow)
        k1, formula = max(k1, 6 * inputs["σ"]), "max(k₁, 6 σ), for the mean over a subwindow"
    meaning = "Change of current that starts the relay"
    k1 = sheet.add(
        Setting(
            "k1",
            k1,
            "p.u.",
            f"{meaning}, as a share of the rated current",
            formula,
            inputs,
            f"{_PAPER} eq. 7",
        )
    )
    inputs = {"k1": k1, "rated current in kA": context.base_a / 1e3}
    sheet.add(
        Setting(
            "start_ka",
            k1 * context.base_a / 1e3,
            "kA",
            meaning,
            "k1 × rated current",
            inputs,
            f"{_PAPER} eq. 7",
        )
    )


def _add_times(sheet: Sheet, context: Context) -> None:
    step, count = context.step_ms, context.options.subwindows
    meaning, source = "Half the width of the angles around 90° that count as no trend", f"{_PAPER} eq. 15"
    sheet.add(Setting("fuzzy_deg", 5, "°", meaning, "180° / bins", {"bins": 36}, source))
    inputs, source = {"samples": context.subwindow, "Ts in ms": step}, f"{_PAPER} section IV-B"
    subwindow = context.subwindow * step
    sheet.add(
        Setting(
            "subwindow_ms",
            subwindow,
            "ms",
            "Time over which one trend is taken",
            "samples × Ts",
            inputs,
            source,
        )
    )
    inputs = {"subwindows": count, "subwindow": subwindow}
    window = sheet.add(
        Setting("window_ms", count * subwindow, "ms", "Data window", "subwindows × subwindow", inputs, source)
    )
    inputs, source = (
        {"length in km": context.length_km, "fibre delay in µs/km": _FIBRE_US_PER_KM},
        f"{_PAPER} eq. 23",
    )
    meaning, value = (
        "Time that a message from the other end takes",
        context.length_km * _FIBRE_US_PER_KM / 1e3,
    )
    channel = sheet.add(
        Setting("channel_delay_ms", value, "ms", meaning, "length × fibre delay / 1000", inputs, source)
    )
    inputs = {
        "window": window,
        "channel": channel,
        "wave travel": context.travel_ms,
        "processing": _PROCESSING_MS,
    }
    meaning = "Time to a trip for a fault at one end (a result, not a threshold)"
    sheet.add(Setting("action_ms", sum(inputs.values()), "ms", meaning, " + ".join(inputs), inputs, source))


def _add_levels(sheet: Sheet, context: Context) -> None:
    """Enter the secure levels. The block is the most sensitive, so whatever looks forward there was seen here."""
    base_ka, k1, cover = context.base_a / 1e3, context.options.k1, context.options.cover_ohm
    inputs = {"σ": context.mean_noise * base_ka, "k₁ × rated current": k1 * base_ka}
    sigma, start = inputs.values()
    meaning = "Mean reverse current beyond which the forward levels rise"
    sheet.add(
        Setting(
            "block_ka",
            max(2.5 * sigma, start / 40),
            "kA",
            meaning,
            "max(2.5 σ, k₁ × rated current / 40)",
            inputs,
        )
    )
    meaning = "Mean forward current that both ends must see"
    forward = sheet.add(
        Setting(
            "forward_ka",
            max(4.5 * sigma, start / 4),
            "kA",
            meaning,
            "max(4.5 σ, k₁ × rated current / 4)",
            inputs,
        )
    )
    # One end carries at least half of a fault's current, of which 1/√2 is line mode.
    surge = context.model.surge_ohm(1e3)
    weakest = context.project.grid.pole_kv / (max(cover, surge) + surge) / math.sqrt(8)
    sheet.add(
        Setting(
            "strong_ka",
            max(5 / 3 * forward * context.larger_base, 0.8 * weakest),
            "kA",
            "Mean forward current that one end must see. Recharging the line after an outside fault gives less",
            "max(5/3 × forward_ka × base ratio, 0.8 × pole voltage / (max(cover, Zc) + Zc) / √8)",
            {
                "forward_ka": forward,
                "base ratio": context.larger_base,
                "pole voltage": context.project.grid.pole_kv,
                "cover": cover,
                "Zc": surge,
            },
        )
    )
    sheet.add(_swing(context))
    sheet.add(context.pole_wait())


def _swing(context: Context) -> Setting:
    """Return the time within which a current that only recharges the line turns round.

    Each half of the line rings with its reactor and converter at the ω where ω L = Zc cot(ω τ / 2).
    """
    project, line = context.project, context.project.lines[context.relay.line]
    henry = 1e-3 * max(
        line.reactor_mh[r.end] + 2 / 3 * project.stations[r.station].arm_mh
        for r in project.ends(context.relay.line)
    )
    surge, half_s = context.model.surge_ohm(1e3), context.travel_ms / 2e3
    angles = np.linspace(1e-3, np.pi / 2, 2000)
    omega = np.interp(surge * half_s, angles * np.tan(angles) * henry, angles) / half_s
    meaning = "How long a small forward current must last at one end. From three times strong_ka it need not"
    channel = context.length_km * _FIBRE_US_PER_KM / 1e3
    inputs = {
        "L in mH": 1e3 * henry,
        "Zc": surge,
        "τ in ms": context.travel_ms,
        "ω": omega,
        "channel": channel,
    }
    longest_ms = max(2.5, channel + 0.5)  # more would outlast the action time
    formula = "min(1000 × π / ω, max(2.5 ms, channel + 0.5 ms)), where ω L = Zc cot(ω τ / 2)"
    return Setting("swing_ms", min(1e3 * float(np.pi / omega), longest_ms), "ms", meaning, formula, inputs)


def _add_pole_ratio(sheet: Sheet, context: Context, inside: Cases) -> None:
    """Enter the ratio between what faults on one pole and on both give, from the wait's end onwards."""
    current = inside.changes[:, context.relay.end, 0]
    positive, negative = (np.cumsum(signal, axis=1)[..., 0] for signal in (current[:, 0], -current[:, -1]))
    peaks = []
    for sums in (positive + negative, positive - negative):
        sums[:, context.window :] -= sums[:, : -context.window].copy()
        peaks.append(np.maximum.accumulate(np.abs(sums), axis=1))
    waited = np.array(inside.arrivals(context))[:, None] + context.samples(sheet.value("pole_wait_ms")) + 2
    ratios = np.where(np.arange(positive.shape[1]) >= waited, peaks[1] / np.maximum(peaks[0], 1e-9), np.nan)
    is_both = np.array([len(fault.poles) == 2 for _, fault in inside.cases])
    meaning = "Common current over line-mode current above which only one pole is faulted"
    add_boundary(
        sheet, "pole_ratio", meaning, ("both poles", ratios[is_both]), ("one pole", ratios[~is_both])
    )


def _sheet(context: Context, secure: bool) -> Sheet:
    sheet = Sheet(context.project, context.relay, NAME)
    _add_start(sheet, context, secure)
    _add_times(sheet, context)
    if secure:
        _add_levels(sheet, context)
        lines = context.project.lines
        if sum(set(line.stations) == set(lines[context.relay.line].stations) for line in lines.values()) > 1:
            sheet.notes.append(
                "On parallel lines, a converter that blocks can charge this one from both ends and trip it. "
                "Verify with the switching events."
            )
    else:
        sheet.notes.append(STUDY_ONLY)
    return sheet


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends, without the pole ratio, which needs simulated faults."""
    return [_sheet(Context(project, relay), variant == "secure") for relay in project.ends(line)]


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends."""
    sheets = key_settings(project, line, variant, progress)
    if variant == "secure" and project.grid.arrangement == "symmetric-monopole":
        for sheet in sheets:
            sheet.notes.append(
                "A monopole's stations carry no earth current, so both poles trip for every fault."
            )
    elif variant == "secure":
        wait_ms = max(sheet.value("pole_wait_ms") for sheet in sheets)
        inside = faults_on_line(project, line, (0, 800), wait_ms + 1.5, QUANTITIES)
        for sheet in sheets:
            _add_pole_ratio(sheet, Context(project, sheet.relay), inside)
    return sheets
