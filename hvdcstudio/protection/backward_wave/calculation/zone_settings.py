"""The front stages: their shapes, their thresholds and the reach that those give."""

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.backward_wave import fields
from hvdcstudio.protection.backward_wave.calculation.options import Context
from hvdcstudio.protection.backward_wave.calculation.survey import DEADLINE_MS, Survey
from hvdcstudio.protection.backward_wave.tables import STAGE_NAMES, shape_keys
from hvdcstudio.protection.calculation.outside import SAMPLED, models_in_use
from hvdcstudio.protection.calculation.survey import deciding_case
from hvdcstudio.settings.formula import Formula, Number, Procedure, Symbol, maximum, minimum, sqrt, square
from hvdcstudio.settings.setting import Chart
from hvdcstudio.settings.sheet import Sheet

# Noise margins in σ. A normal value passes 5.5 σ twice in a hundred million draws.
_SECURITY, _DEPENDABILITY = 5.5, 2.5
# Noise alone has the many samples for which a stage is armed.
_NOISE_ALONE = 7
_SHAPE_MEANINGS = (
    "Length of the mean before the front",
    "Samples between that mean and the front's",
    "Length of the front's mean",
    "Length of the mean after the front",
    "Share of the later height that is taken off, which leaves the front's sharpness",
)


def _least_factors(context: Context, survey: Survey) -> list[tuple[float, str]]:
    """Return how near each shape's threshold may come to the worst outside fault that was tried, and why.

    A thin margin is safe only where that fault is known to be the worst there is: a metallic one on the
    remote bus, seen through a cable that damps every later wave. Elsewhere the survey only samples the
    maximum, and waves can pile up between its cases.
    """
    options, remote = context.options, Place(context.remote.relay.station)
    strongest = survey.outside.fronts.max(axis=1)
    worst = np.maximum(strongest.max(axis=0), 1e-9)
    on_bus = strongest[[place == remote and fault.ohm == 0 for place, fault in survey.outside.cases]].max(
        axis=0
    )
    # A wave that leaves a cable for an overhead line nearly doubles, however far off the cable is.
    lowest = min(model.surge_ohm(context.window_hz) for model in models_in_use(context.project))
    step_up = 2 * context.remote.surge_ohm / (context.remote.surge_ohm + lowest)
    factors = []
    for k, shape in enumerate(survey.shapes):
        own = [(options.rel_front_least, "rel_front_least, as the worst outside fault is known")]
        if not context.damps_waves:
            own.append((options.rel_front, "rel_front, as this line hardly damps later waves"))
        if shape.later or worst[k] >= 1.01 * on_bus[k]:
            own.append((SAMPLED, f"{SAMPLED:g}, as a worse outside fault may lie between those tried"))
        if step_up > 1.5:
            own.append(
                (
                    step_up * on_bus[k] / worst[k],
                    "the remote bus fault, stepped up as a cable's wave would be",
                )
            )
        factors.append(max(own))
    return factors


class _Candidates:
    """Each candidate shape's lowest threshold, and its margin for each fault on the line."""

    def __init__(self, sheet: Sheet, context: Context, survey: Survey) -> None:
        self.survey, self.factors, self._options = survey, _least_factors(context, survey), context.options
        self.noise = sheet.value("wave_noise_pu") * np.array([shape.noise_gain for shape in survey.shapes])
        strongest, cases = survey.outside.fronts.max(axis=1), survey.inside.cases
        self.worst, self.worst_case = strongest.max(axis=0), strongest.argmax(axis=0)
        self._gain = context.with_gain_error(Number(1)).value
        self.weakest = survey.inside.fronts.min(axis=1)
        self.percent = np.array(
            [100 * context.distance_km(p) / context.length.value for p, _ in cases]
        ).round(4)
        self.metallic = np.array([fault.ohm == 0 for _, fault in cases])
        self.required = self.metallic & (self.percent <= context.options.reach_percent)
        factors = np.array([factor for factor, _ in self.factors])
        self.least, self.wanted = (
            self._levels(factors),
            self._levels(np.maximum(factors, context.options.rel_front)),
        )

    def _levels(self, factors: Reals) -> Reals:
        alone = np.maximum(self._options.ripple_pu, _NOISE_ALONE * self.noise)
        return np.maximum(factors * self._gain * self.worst + _SECURITY * self.noise, alone)

    def margins(self, thresholds: Reals) -> Reals:
        """Return by how much each fault passes each shape's threshold, as a share of it, after noise."""
        return (self.weakest / self._gain - _DEPENDABILITY * self.noise) / thresholds - 1

    def select_stages(self, count: int) -> list[int]:
        """Return shapes that together leave the weakest required fault a wide margin, the best all-rounder first."""
        margins = self.margins(self.least)[self.required]

        def scores(others: list[int]) -> Reals:
            together = np.maximum(margins, margins[:, others].max(axis=1, initial=-np.inf)[:, None])
            # Where no choice covers every fault, missing few matters most.
            score = (
                together.min(axis=0) - np.count_nonzero(together < 0, axis=0) + 0.01 * together.mean(axis=0)
            )
            score[others] = -np.inf
            return score

        def grown(chosen: list[int]) -> list[int]:
            while len(chosen) < count:
                chosen = [*chosen, int(scores(chosen).argmax())]
            return chosen

        best = max(
            (grown([first]) for first in range(margins.shape[1])), key=lambda own: scores(own[:-1]).max()
        )
        return sorted(best, key=lambda k: -np.median(margins[:, k]))

    def chart(self, k: int, threshold: float) -> Chart:
        distances = np.unique(self.percent)
        weakest = [self.weakest[self.metallic & (self.percent == x), k].min() for x in distances]
        curves = {
            "weakest metallic fault": np.array(weakest),
            "worst outside fault": np.full(len(distances), self.worst[k]),
            "computed threshold": np.full(len(distances), threshold),
        }
        return Chart("Distance from the relay (% of the line)", "Front (p.u.)", distances, curves)


def _add_headroom(sheet: Sheet, candidates: _Candidates, chosen: list[int]) -> Formula:
    """Enter the margin that the lowest thresholds leave, and return the factor that shares it evenly."""
    margins = np.where(
        candidates.required, candidates.margins(candidates.least)[:, chosen].max(axis=1), np.inf
    )
    words = f"least over solid faults within the wanted reach, by the best stage, after {_DEPENDABILITY:g} σ of noise"
    margin = sheet.intermediate(
        "front_margin",
        Procedure(words, margins.min()),
        "Share by which the weakest fault that must trip passes the stages' lowest thresholds",
        symbol="m",
        case=deciding_case(candidates.survey.inside.cases[margins.argmin()]),
    )
    return 1 + maximum(margin, 0) / 2


def _add_stage(
    sheet: Sheet, context: Context, candidates: _Candidates, stage: int, k: int, headroom: Formula | None
) -> float:
    """Enter one stage with candidate `k` as its shape. Return its threshold in force."""
    survey, name, index = candidates.survey, f"front{stage + 1}", "₁₂₃₄"[stage]
    shape, words = survey.shapes[k], "the best shape on the simulated faults"
    before, _, front, later, weight = (
        sheet.parameter(
            key,
            Procedure(words, value, {"shapes": len(survey.shapes)}),
            f"Stage {stage + 1}: {meaning.lower()}",
        )
        for key, value, meaning in zip(shape_keys(stage), shape, _SHAPE_MEANINGS, strict=True)
    )
    gain = 1 / front + (square(1 - weight) / before + square(weight) / later if shape.later else 1 / before)
    noise = sheet.intermediate(
        f"{name}_noise_pu",
        sheet.symbol("wave_noise_pu") * sqrt(gain),
        f"Noise of stage {stage + 1}",
        symbol=f"σ_f{stage + 1}",
    )
    tried = {"outside faults tried": survey.outside.fronts[..., 0].size}
    worst = sheet.intermediate(
        f"{name}_outside_pu",
        Procedure("greatest over simulated outside faults and sampling phases", candidates.worst[k], tried),
        f"Worst outside fault, as stage {stage + 1} measures it",
        symbol=f"W{index}",
        case=deciding_case(survey.outside.cases[candidates.worst_case[k]]),
    )
    seen = context.with_gain_error(worst)
    value, why = candidates.factors[k]
    meaning = f"Least factor of stage {stage + 1} over the worst outside fault"
    factor = sheet.intermediate(
        f"{name}_factor",
        Procedure(why, value, {"rel_front_least": context.options.rel_front_least}),
        meaning,
        symbol=f"k{index}",
    )
    least = sheet.intermediate(
        f"{name}_least_pu",
        maximum(factor * seen + _SECURITY * noise, context.ripple, _NOISE_ALONE * noise),
        f"Lowest threshold at which stage {stage + 1} is secure",
        symbol=f"L{index}",
    )
    threshold = maximum(Symbol("rel_front", context.options.rel_front) * seen + _SECURITY * noise, least)
    if headroom is not None:
        threshold = minimum(threshold, headroom * least)
    deed = "lets the zone integral trip" if stage == fields.SUPERVISED_STAGE else "trips"
    meaning = f"{'Sharpness' if shape.later else 'Height'} of the backward wave's front that {deed}"
    in_force = sheet.setting(
        STAGE_NAMES[stage], threshold, meaning, chart=candidates.chart(k, threshold.value)
    )
    if in_force.value < least.value * (1 - 1e-9):
        sheet.notes.append(
            f"{STAGE_NAMES[stage]} is overridden below {least.value:.4g} p.u.: outside faults may trip."
        )
    return in_force.value


def _add_reach(sheet: Sheet, context: Context, candidates: _Candidates, margins: Reals) -> None:
    missed = candidates.percent[candidates.metallic & (margins < 0)]
    covered, wanted = (
        candidates.percent[candidates.percent < missed.min(initial=np.inf)],
        context.options.reach_percent,
    )
    found = Procedure(
        f"the farthest distance up to which a front stage passes its threshold by {_DEPENDABILITY:g} σ "
        f"within {DEADLINE_MS:g} ms",
        covered.max(initial=0),
        {"wanted": wanted, "faults on the line tried": candidates.survey.inside.fronts[..., 0].size},
    )
    if (
        sheet.information("reach_percent", found, "How far this end alone trips every metallic fault").value
        < wanted
    ):
        places = ", ".join(f"{x:g}" for x in np.unique(missed[missed <= wanted]))
        sheet.notes.append(
            f"Without the pilot channel, solid faults at {places} % of the line may not trip, because outside "
            "faults look too much like them. Faster sampling, less noise or a reactor would help."
        )


def add_front_stages(sheet: Sheet, context: Context, survey: Survey) -> None:
    """Choose the stages, enter their thresholds, and enter the reach that those in force give."""
    candidates = _Candidates(sheet, context, survey)
    chosen = candidates.select_stages(fields.SUPERVISED_STAGE)
    headroom = _add_headroom(sheet, candidates, chosen)
    thresholds = candidates.wanted.copy()
    thresholds[chosen] = np.minimum(candidates.wanted, headroom.value * candidates.least)[chosen]
    margins = candidates.margins(thresholds)
    left = margins[:, chosen].max(axis=1) < 0
    gain = np.count_nonzero(margins[left] > 0, axis=0) + 1e-3 * np.tanh(margins).mean(axis=0)
    gain[chosen] = -np.inf
    for stage, k in enumerate((*chosen, int(gain.argmax()))):
        in_force = _add_stage(sheet, context, candidates, stage, k, headroom if k in chosen else None)
        thresholds[k] = max(in_force, 1e-9)
    _add_reach(sheet, context, candidates, candidates.margins(thresholds)[:, chosen].max(axis=1))
