"""The secure settings that come from the survey: the front stages, their reach and the pole ratio."""

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import LineModel
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.backward_wave import fields
from hvdcstudio.protection.backward_wave.options import Context
from hvdcstudio.protection.backward_wave.relay import STAGE_NAMES
from hvdcstudio.protection.backward_wave.stages import Shape
from hvdcstudio.protection.backward_wave.survey import DEADLINE_MS, Readings, distance_km
from hvdcstudio.protection.core.boundary import add_boundary
from hvdcstudio.settings.setting import Chart, Setting, Sheet

# Noise margins in σ. A normal value passes 5.5 σ twice in a hundred million draws.
_SECURITY, _DEPENDABILITY = 5.5, 2.5
_SAMPLED = 1.4


def _least_factors(context: Context, shapes: list[Shape], outside: Readings) -> Reals:
    """Return how near each shape's threshold may come to the worst outside fault that was tried.

    A thin margin is safe only where that fault is known to be the worst there is: a metallic one on the
    remote bus, seen through a cable that damps every later wave. Elsewhere the survey only samples the
    maximum, and waves can pile up between its cases.
    """
    project, options = context.project, context.options
    remote = Place(context.other.station)
    strongest = outside.fronts.max(axis=1)
    worst = np.maximum(strongest.max(axis=0), 1e-9)
    on_bus = strongest[[place == remote and fault.ohm == 0 for place, fault in outside.cases]].max(axis=0)
    is_known = (worst < 1.01 * on_bus) & np.array([not shape.later for shape in shapes])
    known = (
        options.rel_front_least if context.damps_waves else max(options.rel_front, options.rel_front_least)
    )
    factors = np.where(is_known, known, max(_SAMPLED, known))
    # A wave that leaves a cable for an overhead line nearly doubles, however far off the cable is.
    lowest = min(LineModel.of(project, line).surge_ohm(1e3 / options.window_ms) for line in project.lines)
    step_up = 2 * context.surge_ohm / (context.surge_ohm + lowest)
    return np.maximum(factors, step_up * on_bus / worst) if step_up > 1.5 else factors


class _Choice:
    """Each candidate shape's thresholds, and its margin for each fault on the line."""

    def __init__(self, context: Context, shapes: list[Shape], outside: Readings, inside: Readings) -> None:
        options = context.options
        self.noise = context.wave_noise * np.array([shape.noise_gain for shape in shapes])
        strongest = outside.fronts.max(axis=1)
        self.worst, self.worst_case = strongest.max(axis=0), strongest.argmax(axis=0)
        self.weakest = inside.fronts.min(axis=1)
        self.percent = np.array(
            [100 * distance_km(context, p) / context.length_km for p, _ in inside.cases]
        ).round(4)
        self.metallic = np.array([fault.ohm == 0 for _, fault in inside.cases])
        self.required = self.metallic & (self.percent <= options.reach_percent)

        least_factor = _least_factors(context, shapes, outside)

        def level(factor: Reals) -> Reals:
            # Ripple alone must not pass a stage, nor must noise over the many samples for which it is armed.
            alone = np.maximum(options.ripple_pu, (_SECURITY + 1.5) * self.noise)
            return np.maximum(factor * self.worst + _SECURITY * self.noise, alone)

        self.least = level(least_factor)
        self.wanted = level(np.maximum(least_factor, options.rel_front))

    def margins(self, thresholds: Reals) -> Reals:
        """Return by how much each fault passes each shape's threshold, as a share of it, after noise."""
        return (self.weakest - _DEPENDABILITY * self.noise) / thresholds - 1

    def select_stages(self, size: int) -> list[int]:
        """Return shapes that together leave the weakest required fault a wide margin, the best all-rounder first."""
        margins = self.margins(self.least)[self.required]

        def scores(others: list[int]) -> Reals:
            together = np.maximum(margins, margins[:, others].max(axis=1, initial=-np.inf)[:, None])
            # Where no team covers every fault, missing few matters most.
            score = (
                together.min(axis=0) - np.count_nonzero(together < 0, axis=0) + 0.01 * together.mean(axis=0)
            )
            score[others] = -np.inf
            return score

        def grown(team: list[int]) -> list[int]:
            while len(team) < size:
                team = [*team, int(scores(team).argmax())]
            return team

        best = max(
            (grown([first]) for first in range(margins.shape[1])), key=lambda team: scores(team[:-1]).max()
        )
        return sorted(best, key=lambda k: -np.median(margins[:, k]))

    def room(self, team: list[int]) -> float:
        """Return the factor by which the team's thresholds may rise from their least, sharing the margin evenly."""
        margins = self.margins(self.least)[self.required][:, team].max(axis=1)
        return 1 + max(margins.min(), 0) / 2


def _stage(
    name: str, shape: Shape, k: int, value: float, choice: _Choice, context: Context, outside: Readings
) -> Setting:
    place, fault = outside.cases[choice.worst_case[k]]
    distances = np.unique(choice.percent)
    weakest = np.array([choice.weakest[choice.metallic & (choice.percent == x), k].min() for x in distances])
    curves = {
        "weakest metallic fault": weakest,
        "worst outside fault": np.full(len(distances), choice.worst[k]),
        "computed threshold": np.full(len(distances), value),
    }
    supervised = name == STAGE_NAMES[fields.SUPERVISED_STAGE]
    what = "Sharpness" if shape.later else "Height"
    return Setting(
        name,
        value,
        "p.u.",
        f"{what} of the backward wave's front that {'lets the zone integral trip' if supervised else 'trips'}",
        f"max(worst outside + margin + {_SECURITY:g} σ, ripple, {_SECURITY + 1.5:g} σ)",
        {
            "worst outside": choice.worst[k],
            "worst case": f"{fault.type} at {place}, {fault.ohm:.3g} Ω",
            "margin": max(value - choice.worst[k] - _SECURITY * choice.noise[k], 0),
            "σ": choice.noise[k],
            "ripple": context.options.ripple_pu,
            "outside faults tried": outside.fronts[..., 0].size,
            **shape.as_inputs(),
        },
        chart=Chart("Distance from the relay (% of the line)", "Front (p.u.)", distances, curves),
    )


def add_front_stages(
    sheet: Sheet, context: Context, shapes: list[Shape], outside: Readings, inside: Readings
) -> None:
    """Choose the stages, enter their thresholds, and enter the reach that those in force give."""
    choice = _Choice(context, shapes, outside, inside)
    team = choice.select_stages(fields.SUPERVISED_STAGE)
    thresholds = choice.wanted.copy()
    thresholds[team] = np.minimum(choice.wanted, choice.room(team) * choice.least)[team]
    margins = choice.margins(thresholds)
    left = margins[:, team].max(axis=1) < 0
    gain = np.count_nonzero(margins[left] > 0, axis=0) + 1e-3 * np.tanh(margins).mean(axis=0)
    gain[team] = -np.inf
    for name, k in zip(STAGE_NAMES, (*team, int(gain.argmax())), strict=True):
        in_force = sheet.add(_stage(name, shapes[k], k, thresholds[k], choice, context, outside))
        if in_force < choice.least[k] * (1 - 1e-9):
            sheet.notes.append(
                f"{name} is overridden below {choice.least[k]:.4g} p.u.: outside faults may trip."
            )
        thresholds[k] = max(in_force, 1e-9)

    missed = choice.percent[choice.metallic & (choice.margins(thresholds)[:, team].max(axis=1) < 0)]
    covered = choice.percent[choice.percent < missed.min(initial=np.inf)]
    reach = sheet.add(
        Setting(
            "reach_percent",
            covered.max(initial=0),
            "%",
            "How far this end alone trips every metallic fault (a result, not a threshold)",
            f"the farthest distance up to which a front stage passes its threshold by {_DEPENDABILITY:g} σ "
            f"within {DEADLINE_MS:g} ms",
            {"wanted": context.options.reach_percent, "faults on the line tried": inside.fronts[..., 0].size},
        )
    )
    if reach < context.options.reach_percent:
        doubtful = ", ".join(f"{x:g}" for x in np.unique(missed[missed <= context.options.reach_percent]))
        sheet.notes.append(
            f"Alone, this end is not sure of metallic faults at {doubtful} % of the line, because outside faults "
            "look too much like them. The pilot covers them. Faster sampling, less noise or a reactor would help."
        )


def add_pole_ratio(sheet: Sheet, inside: Readings) -> None:
    """Enter the ratio of common to line wave that parts faults on one pole from those on both."""
    one_pole = np.array([len(fault.poles) == 1 for _, fault in inside.cases])
    meaning = "Common wave over line wave above which only one pole is faulted"
    add_boundary(
        sheet,
        "pole_ratio",
        meaning,
        ("both poles", inside.ratios[~one_pole]),
        ("one pole", np.minimum(inside.ratios[one_pole], 1)),
    )
