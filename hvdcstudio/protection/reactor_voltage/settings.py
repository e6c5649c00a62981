"""The settings of a line's reactor-voltage relays."""

from dataclasses import replace

from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.survey import faults_on_line
from hvdcstudio.protection.method import STUDY_ONLY
from hvdcstudio.protection.reactor_voltage import lumped, regions, zone
from hvdcstudio.protection.reactor_voltage.options import FRONT_INPUTS, QUANTITIES, Context
from hvdcstudio.protection.reactor_voltage.slope_bounds import K_MAX, K_MIN, key_settings
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.workers.progress import Progress

OVERRIDABLE = (
    K_MIN,
    K_MAX,
    "p_set_kv_per_ms",
    "p_set_both_kv_per_ms",
    "p1_kv",
    "p2_kv",
    "p0_kv",
    "pole_wait_ms",
    "pole_ratio",
    "earth_ratio",
    "earth_tilt",
)
_PAPER_KV = 500
_PAPER_LEVELS = (
    ("p1_kv", 100, "Mean mode-1 reactor voltage above which, times Kₙ, the fault is on the line"),
    ("p2_kv", 1.5, "Mean mode-2 reactor voltage beyond which its sign counts"),
    ("p0_kv", 1.5, "Mean mode-0 reactor voltage beyond which its sign counts"),
)


def _add_published(sheet: Sheet, context: Context) -> None:
    span = context.start_span
    noise = context.noise * context.kv / (span * context.step_ms)
    inputs = {"K_min": sheet.value(K_MIN), "σ": noise} | dict(
        zip(FRONT_INPUTS, (1, span - 1, 0), strict=True)
    )
    meaning, formula = (
        "Slope of the bus's mode-1 voltage that starts the relay",
        "max(K_min / 10, 5 σ); the paper gives no value",
    )
    sheet.add(
        Setting("p_set_kv_per_ms", max(sheet.value(K_MIN) / 10, 5 * noise), "kV/ms", meaning, formula, inputs)
    )
    for name, kv, meaning in _PAPER_LEVELS:
        formula, inputs = f"{kv:g} kV × pole voltage / {_PAPER_KV} kV", {"pole voltage": context.kv}
        sheet.add(
            Setting(
                name, kv * context.kv / _PAPER_KV, "kV", meaning, formula, inputs, "Wang et al., section IV"
            )
        )
    sheet.notes.append(STUDY_ONLY)


def line_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends. A line that the method does not suit has only K_min and K_max."""
    sheets = key_settings(project, line, variant, progress)
    if any(sheet.unsuitable for sheet in sheets):
        return sheets
    contexts = [Context(project, sheet.relay) for sheet in sheets]
    if variant == "secure":
        wait_ms = max(sheet.add(context.pole_wait()) for sheet, context in zip(sheets, contexts, strict=True))
        inside = faults_on_line(project, line, (0, zone.RESISTIVE_OHM), wait_ms + 0.8, QUANTITIES)
    for sheet, context in zip(sheets, contexts, strict=True):
        if variant == "secure":
            zone.add_zone(sheet, context, inside)
            regions.add_regions(sheet, context, inside)
        else:
            _add_published(sheet, context)
        kind = "pn" if project.grid.arrangement == "symmetric-monopole" else "pg"
        sheet["p1_kv"] = replace(sheet["p1_kv"], chart=lumped.comparison(context, kind))
    return sheets
