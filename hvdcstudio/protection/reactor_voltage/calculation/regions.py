"""The secure regions of the phase plane, from simulated faults on the line."""

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.protection.calculation import one_pole
from hvdcstudio.protection.calculation.boundary import add_pole_ratio
from hvdcstudio.protection.calculation.survey import Cases, deciding_case, faults_on_other_pole, window_means
from hvdcstudio.protection.reactor_voltage.calculation.options import Context
from hvdcstudio.protection.reactor_voltage.fields import QUANTITIES
from hvdcstudio.settings.formula import Formula, Procedure, maximum
from hvdcstudio.settings.sheet import Sheet

_TILTS = np.linspace(-2, 2, 41)


def _transient_means(context: Context, inside: Cases, wait: int, in_a_row: int) -> Reals:
    """Return p(U₁), p(U₂) and p(U₀) in kV, by case, at ages around the decision's, as the kernel has them."""
    line_side, bus, current = (inside.changes[:, context.relay.end, k, ..., 0] for k in range(3))
    zero = (context.zero_surge_ohm * current - line_side).mean(axis=1, keepdims=True)
    three = bus.shape[1] == 3
    to_modes = np.array([[3, 0, -3], [1, -2, 1]]) / 6 if three else np.array([[1, -1], [0, 0]]) / 2
    modes = np.concatenate([to_modes @ (bus - line_side), zero], axis=1)
    sums, ages = np.cumsum(modes, axis=-1), wait + in_a_row + np.array([0, 1, 3])
    means = [sums[k][:, arrival + ages] / ages for k, arrival in enumerate(inside.arrivals(context))]
    return np.array(means).transpose(1, 0, 2) / 1e3


def _add_earth_line(sheet: Sheet, second: Reals, zero: Reals, to_earth: Array) -> None:
    """Enter the straight line that best parts a pole's faults to earth from those to the return."""

    def best_at(tilt: float) -> tuple[float, float, float, float]:
        values = (zero + tilt * second) / np.hypot(1, tilt)
        levels = np.sort(values, axis=None)
        middles, gaps = (levels[1:] + levels[:-1]) / 2, np.diff(levels)
        wrong = ((values[..., None] > middles) != to_earth[:, None, None]).sum(axis=(0, 1))
        k = np.lexsort((-gaps, wrong))[0]
        return -float(wrong[k]) / values.size, float(gaps[k]), tilt, float(middles[k] * np.hypot(1, tilt))

    wrong, gap, tilt, ratio = max(map(best_at, _TILTS))
    inputs = {"gap between the two kinds": gap, "share of faults on the wrong side": abs(wrong)}
    words = "the line that best parts the simulated faults to earth from those to the return"
    meaning = "±(p(U₀) + earth_tilt × p(U₂)) / p(U₁) above which a pole's fault goes to earth"
    sheet.setting("earth_ratio", Procedure(words, ratio, inputs), meaning)
    sheet.setting(
        "earth_tilt", Procedure(words, round(tilt, 6), inputs), "Tilt of that line in the phase plane"
    )
    if wrong:
        sheet.notes.append(
            "Here a fault to the return can look like one to earth. The pole is right either way."
        )


def _coupled(sheet: Sheet, context: Context) -> Formula:
    """Return the level above the other pole's faults. An echo of one may begin the means, so they begin anywhere."""
    others = faults_on_other_pole(context, sheet.value("decision_time_ms"), QUANTITIES)
    across = others.changes[:, context.relay.end, 1] - others.changes[:, context.relay.end, 0]
    count = context.samples(sheet.value("pole_wait_ms")) + int(sheet.value("in_a_row_samples"))
    return one_pole.add_coupling(
        sheet, "coupled_kv", "p(U₁)", others, window_means(across[:, 0] - across[:, -1], count) / 2e3
    )


def add_regions(sheet: Sheet, context: Context, inside: Cases) -> None:
    """Enter the least p(U₁), and the lines that part the fault types in the phase plane."""
    wait = context.in_samples(sheet.symbol("pole_wait_ms"))
    first, second, zero = _transient_means(
        context, inside, int(wait.value), int(sheet.value("in_a_row_samples"))
    )
    kinds = np.array([fault.type for _, fault in inside.cases])
    surge = maximum(1, sheet.symbol("zero_surge_ohm") / context.base_ohm)
    mean = context.noise * context.base_kv * context.averaging(wait + 1) * surge
    noise = sheet.intermediate("mean_noise_kv", mean, "Noise of a transient mean", symbol="σ_p")
    # The means are differences of channels, each of which may change by a whole pole voltage.
    error = 6 * noise + 2 * accuracy * context.base_kv if (accuracy := context.accuracy).value else 6 * noise
    weakest = sheet.intermediate(
        "weakest_mean_kv",
        Procedure("least over simulated faults on the line", first.min()),
        "p(U₁) of the weakest fault",
        symbol="weakest",
        case=deciding_case(inside.cases[first.min(axis=1).argmin()]),
    )
    meaning = "Mean mode-1 reactor voltage above which the fault is ahead"
    if context.only_pole:
        sheet.setting("p1_kv", maximum(weakest / 4, _coupled(sheet, context) + error), meaning, symbol="p_1")
        return
    sheet.setting("p1_kv", maximum(weakest / 4, error), meaning, symbol="p_1")
    meaning = "Least p(U₂) + p(U₀) that stands out of the noise, and so can mean one pole"
    least = sheet.setting("p2_kv", error, meaning, symbol="p_2")
    sheet.parameter(
        "both_poles_margin_kv", least / 2, "Common mode short of the boundary that means both poles"
    )
    common, one = (second + zero) / first, kinds != "pn"
    meaning = "|p(U₂) + p(U₀)| / p(U₁) above which only one pole is faulted"
    add_pole_ratio(sheet, meaning, inside.cases, np.abs(common))
    if "m" in context.project.conductors:
        scale = (np.sign(common) / first)[one]
        _add_earth_line(sheet, second[one] * scale, zero[one] * scale, np.isin(kinds[one], ("pg", "ng")))
