"""The secure zone: a slope of the line-side voltage that no outside fault gives."""

import math
from dataclasses import dataclass

import numpy as np

from hvdcstudio.lines.model import LineModel
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.core.survey import INSIDE_SHARES, Cases, outside_faults, step_heights
from hvdcstudio.protection.reactor_voltage.options import FRONT_INPUTS, SLOPE_WINDOW_MS, Context
from hvdcstudio.settings.setting import Chart, Setting, Sheet

RESISTIVE_OHM = 300.0
_SECURITY, _DEPENDABILITY = 5.5, 3.0
# With this margin at 300 Ω, a fault of 500 Ω still passes.
_AMPLE = 1.5
# A resistive fault on the bus sends a short pulse, which looks more like a step than a metallic fault's ramp.
_PULSE_OHM_PER_SURGE = (0, 0.3, 1, 3)


@dataclass(frozen=True)
class _Slope:
    """One way to take the slope, as `FRONT_INPUTS` names its parts, and what it gives, as steps in p.u."""

    shape: tuple[int, int, int]
    noise: float
    worst: Reals  # by outside case
    weakest: Reals  # by case on the line
    levels: tuple[float, float]  # for one pole, and for both
    margin: float
    outside: Cases


def _on_both_poles(cases: Cases) -> Array:
    return np.array([len(fault.poles) == 2 for _, fault in cases.cases])


def _counted(context: Context, outside: Cases, both: bool) -> Array:
    """Return the outside faults that the level for one pole, or for both, must stand above.

    In a monopole, cables that discharge into a fault on one pole block a converter, which then acts on both.
    """
    project = context.project
    blocks = project.grid.arrangement == "symmetric-monopole" and not all(
        LineModel.of(project, line).is_in_air for line in project.lines
    )
    return (_on_both_poles(outside) == both) | (blocks and not both)


def _falls(context: Context, cases: Cases, shape: tuple[int, int, int]) -> Reals:
    """Return how far the line-side mode-1 voltage has fallen, as the kernel measures it, in p.u."""
    (front, gap, steps_only), voltage = shape, cases.changes[:, context.relay.end, 0]
    heights = step_heights((voltage[:, -1] - voltage[:, 0]) / (2 * context.project.base_v), front, gap, front)
    return heights[:, : -front - gap] - np.maximum(heights[:, front + gap :], 0) if steps_only else heights


def _study(context: Context, shape: tuple[int, int, int], outside: Cases, inside: Cases) -> _Slope:
    front, gap, steps_only = shape
    noise = context.noise * math.sqrt((3 if steps_only else 1) / front)
    worst = _falls(context, outside, shape).max(axis=(1, 2))
    if steps_only:
        # Where echoes cross, a ramp turns round and part of it looks like a step. Few such cases are tried.
        worst = np.maximum(1.4 * worst, 0.5 * _falls(context, outside, (front, gap, 0)).max(axis=(1, 2)))
    falls = _falls(context, inside, shape)
    last = np.array(inside.arrivals(context)) + context.samples(SLOPE_WINDOW_MS) + front + gap + 1
    weakest = (falls * (np.arange(falls.shape[1]) <= last[:, None])[..., None]).max(axis=1).min(axis=1)
    one, both = (
        max(
            context.options.rel * float(worst[_counted(context, outside, kind)].max()) + _SECURITY * noise,
            7 * noise,
        )
        for kind in (False, True)
    )
    margins = (weakest - _DEPENDABILITY * noise) / np.where(_on_both_poles(inside), both, one)
    return _Slope(shape, noise, worst, weakest, (one, both), float(margins.min()), outside)


def _best_slope(context: Context, inside: Cases) -> _Slope:
    """Return the plain slope with the widest margin, or where a small reactor leaves too little, one for steps only."""
    project, line = context.project, context.relay.line
    lengths = sorted({1, 2, 3, *(context.samples(ms) for ms in (0.02, 0.05, 0.1, 0.2))})
    spans = [(n, gap) for n in lengths if n * context.step_ms < 0.21 for gap in sorted({1, max(1, n // 2)})]
    metallic = outside_faults(project, line, (0,), ("u",))
    slopes = [_study(context, (*span, 0), metallic, inside) for span in spans]
    short = [span for span in spans if sum(span) * context.step_ms < 0.11]
    if short and max(slope.margin for slope in slopes) < _AMPLE:
        pulses = outside_faults(project, line, _PULSE_OHM_PER_SURGE, ("u",))
        slopes += [_study(context, (*span, 1), pulses, inside) for span in short]
    return max(slopes, key=lambda slope: slope.margin)


def add_zone(sheet: Sheet, context: Context, inside: Cases) -> None:
    """Enter the slopes of the line-side voltage that only a fault on the line gives, for one pole and for both."""
    slope, percent = _best_slope(context, inside), 100 * np.array(INSIDE_SHARES)
    to_slope = context.kv / (sum(slope.shape[:2]) * context.step_ms)
    for name, both, words in (
        ("p_set_kv_per_ms", False, "one pole"),
        ("p_set_both_kv_per_ms", True, "both poles"),
    ):
        case = int(np.where(_counted(context, slope.outside, both), slope.worst, -np.inf).argmax())
        along = slope.weakest[_on_both_poles(inside) == both].reshape(len(percent), -1).min(axis=1)
        curves = {
            f"weakest {RESISTIVE_OHM:g} Ω fault": to_slope * along[:: -1 if context.relay.end else 1],
            "worst outside fault": np.full(len(percent), to_slope * slope.worst[case]),
            "computed threshold": np.full(len(percent), to_slope * slope.levels[both]),
        }
        inputs = {
            "rel": context.options.rel,
            "worst outside": to_slope * slope.worst[case],
            "worst case": slope.outside.describe(case),
            "σ": to_slope * slope.noise,
            **dict(zip(FRONT_INPUTS, slope.shape, strict=True)),
        }
        meaning = f"Slope of the line-side mode-1 voltage above which a fault on {words} is on the line"
        formula = f"max(rel × worst outside + {_SECURITY:g} σ, 7 σ)"
        chart = Chart("Distance from the relay (% of the line)", "Slope (kV/ms)", percent, curves)
        sheet.add(
            Setting(name, to_slope * slope.levels[both], "kV/ms", meaning, formula, inputs, chart=chart)
        )
    if slope.margin < 1:
        sheet.notes.append(
            f"Not every {RESISTIVE_OHM:g} Ω fault on this line is surely steeper than the outside faults. "
            "Verification shows which are. A larger reactor, faster sampling or less noise would help."
        )
