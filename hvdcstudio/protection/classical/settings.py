"""The thresholds of the classical elements."""

import math

import numpy as np

from hvdcstudio.project.model import Project
from hvdcstudio.protection.classical import fields
from hvdcstudio.protection.classical.elements import ELEMENTS, SURGE_HZ, Element, StepOptions
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.core.survey import outside_faults, step_heights
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.workers.progress import Progress

# These elements are always armed, so noise has a million chances a minute.
_SECURITY = 7


def span_of(element: Element, context: RelayContext) -> int:
    """Return the samples that a step is taken over. Two hold a filtered front wherever it falls."""
    return max(2, context.samples(element.span_ms))


def _level(element: Element, context: RelayContext, level_pu: float) -> Setting:
    is_current = element.code == fields.OVERCURRENT
    what, base = (
        ("rated current", context.base_a / 1e3)
        if is_current
        else ("pole voltage", context.project.grid.pole_kv)
    )
    meaning = (
        "A pole's current above which it trips" if is_current else "A pole's voltage below which it trips"
    )
    return Setting(
        element.setting,
        level_pu * base,
        element.unit,
        meaning,
        f"level × {what}",
        {"level": level_pu, what: base},
    )


def _step(element: Element, context: RelayContext, rel: float) -> Setting:
    project, span = context.project, span_of(element, context)
    outside = outside_faults(project, context.relay.line, (0,), ("u", "i"))
    voltage, current = (outside.changes[:, context.relay.end, k][:, [0, -1]] for k in range(2))
    noise_v, signal, per_ms = context.noise * project.base_v, voltage, 1 / (span * context.step_ms)
    meaning = "Rate of fall of a pole's voltage above which it trips"
    if element.code == fields.WAVE:
        surge = context.model.surge_ohm(SURGE_HZ)
        noise_v *= math.hypot(1, surge / context.base_ohm) / 2
        signal, per_ms = (voltage - surge * current) / 2, 1
        meaning = "Step of a pole's backward wave above which it trips"
    worst = (
        step_heights(signal * np.array([-1, 1])[:, None, None], 1, span - 1, 1).max(axis=(1, 2, 3))
        * per_ms
        / 1e3
    )
    noise = math.sqrt(2) * noise_v * per_ms / 1e3
    inputs = {"rel": rel, "worst outside": worst.max(), "σ": noise, "over ms": span * context.step_ms}
    formula = f"rel × worst outside + {_SECURITY} σ"
    value = rel * worst.max() + _SECURITY * noise
    return Setting(
        element.setting,
        value,
        element.unit,
        meaning,
        formula,
        inputs | {"worst case": outside.describe(int(worst.argmax()))},
    )


def line_settings(name: str, project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends for one element."""
    element, sheets = ELEMENTS[name], []
    options = element.options.model_validate(project.protection.options(name))
    for relay in project.ends(line):
        context, sheet = RelayContext(project, relay), Sheet(project, relay, name)
        if isinstance(options, StepOptions):
            sheet.add(_step(element, context, options.rel))
            if not project.lines[line].reactor_mh[context.other.end]:
                sheet.notes.append(
                    "With no reactor at the far end, outside faults are steep too, so the reach is short."
                )
        else:
            chosen = options.model_dump()
            sheet.add(_level(element, context, chosen["level_pu"]))
            meaning = "How long the level must be passed"
            sheet.add(
                Setting(
                    "delay_ms", chosen["delay_ms"], "ms", meaning, "as chosen", {"delay": chosen["delay_ms"]}
                )
            )
            sheet.notes.append(
                "This element cannot tell its own line from others. Use it only as a delayed backup."
            )
        if variant == "secure":
            sheet.add(context.pole_wait())
        sheets.append(sheet)
    return sheets
