"""The secure settings that come from simulated faults: the zone, and the regions of the phase plane."""

import math

import numpy as np

from hvdcstudio.grid.model import Project
from hvdcstudio.grid.places import Place
from hvdcstudio.grid.setting import Chart, Setting, Sheet
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.core.metallic_survey import Cases, metallic_outside, solve_cases, step_heights
from hvdcstudio.protection.core.outside import distinct_types
from hvdcstudio.protection.reactor_voltage.options import FRONT_INPUTS, QUANTITIES, SLOPE_WINDOW_MS, Context
from hvdcstudio.simulation.fault import Fault

_SECURITY, _DEPENDABILITY = 5.5, 3.0
_SHARES = (0, 0.01, 0.1, 0.5, 0.9, 0.99, 1)
_RESISTIVE_OHM = 300.0


def faults_on_line(context: Context, wait_ms: float) -> Cases:
    project, line = context.project, context.relay.line
    places = [Place(line, share * context.length_km) for share in _SHARES]
    faults = [Fault(name, ohm) for name in distinct_types(project) for ohm in (0, _RESISTIVE_OHM)]
    return solve_cases(project, line, places, faults, context.travel_ms + 2 * wait_ms + 0.8, QUANTITIES)


def _arrivals(context: Context, inside: Cases) -> list[int]:
    """Return the sample before each fault's wave reaches the relay."""
    shares = [abs(context.relay.end - (place.km or 0) / context.length_km) for place, _ in inside.cases]
    return [math.floor(share * context.travel_ms / context.step_ms) for share in shares]


def _falling_line_side(project: Project, cases: Cases, end: int) -> Reals:
    voltage = cases.changes[:, end, 0]
    return (voltage[:, -1] - voltage[:, 0]) / (2 * project.base_v)


def _shapes(context: Context) -> list[tuple[int, int, int]]:
    lengths = sorted({1, 2, 3, *(context.samples(ms) for ms in (0.02, 0.05, 0.1, 0.2))})
    return [(n, gap, n) for n in lengths if n * context.step_ms < 0.21 for gap in sorted({1, max(1, n // 2)})]


def add_zone(sheet: Sheet, context: Context, inside: Cases) -> None:
    """Enter the slopes of the line-side voltage that only a fault on the line gives, for one pole and for both."""
    project, end, rel = context.project, context.relay.end, context.options.rel
    outside = metallic_outside(project, context.relay.line, ("u",))
    falling = [_falling_line_side(project, cases, end) for cases in (outside, inside)]
    is_both = [np.array([len(fault.poles) == 2 for _, fault in cases.cases]) for cases in (outside, inside)]
    resistive = np.array([fault.ohm > 0 for _, fault in inside.cases])
    samples, arrivals = (
        np.arange(falling[1].shape[1])[:, None],
        np.array(_arrivals(context, inside))[:, None, None],
    )

    def study(shape: tuple[int, int, int]) -> tuple[float, float, Reals, Reals, list[float]]:
        noise = context.noise * math.sqrt((1 / shape[0] + 1 / shape[2]) / 2)
        worst = step_heights(falling[0], *shape).max(axis=(1, 2))
        in_time = samples <= arrivals + context.samples(SLOPE_WINDOW_MS) + shape[1] + shape[2] + 1
        weakest = (step_heights(falling[1], *shape) * in_time).max(axis=1).min(axis=1)
        levels = [
            max(rel * worst[is_both[0] == both].max() + _SECURITY * noise, 7 * noise)
            for both in (False, True)
        ]
        margin = ((weakest - _DEPENDABILITY * noise) / np.where(is_both[1], levels[1], levels[0]))[
            resistive
        ].min()
        return margin, noise, worst, weakest, levels

    studies = {shape: study(shape) for shape in _shapes(context)}
    shape = max(studies, key=lambda key: studies[key][0])
    margin, noise, worst, weakest, levels = studies[shape]
    to_slope = context.kv / ((shape[1] + shape[2]) * context.step_ms)
    percent = 100 * np.array(_SHARES)
    for name, both, words in (
        ("p_set_kv_per_ms", False, "one pole"),
        ("p_set_both_kv_per_ms", True, "both poles"),
    ):
        case = int(np.where(is_both[0] == both, worst, -np.inf).argmax())
        along = (
            weakest[resistive & (is_both[1] == both)]
            .reshape(len(_SHARES), -1)
            .min(axis=1)[:: -1 if end else 1]
        )
        curves = {
            f"weakest {_RESISTIVE_OHM:g} Ω fault": along,
            "worst outside fault": worst[case],
            "computed threshold": levels[both],
        }
        lines = {label: to_slope * np.broadcast_to(values, percent.shape) for label, values in curves.items()}
        inputs = {
            "rel": rel,
            "worst outside": to_slope * worst[case],
            "worst case": outside.describe(case),
            "σ": to_slope * noise,
        }
        sheet.add(
            Setting(
                name,
                to_slope * levels[both],
                "kV/ms",
                f"Slope of the line-side mode-1 voltage above which a fault on {words} is on the line",
                f"max(rel × worst outside + {_SECURITY:g} σ, 7 σ)",
                inputs | dict(zip(FRONT_INPUTS, shape, strict=True)),
                chart=Chart("Distance from the relay (% of the line)", "Slope (kV/ms)", percent, lines),
            )
        )
    if margin < 1:
        sheet.notes.append(
            f"Not every {_RESISTIVE_OHM:g} Ω fault on this line is steeper than the outside faults. "
            "Verification shows which are. A larger reactor, faster sampling or less noise would help."
        )


def transient_means(context: Context, inside: Cases, wait: int) -> Reals:
    """Return p(U₁), p(U₂) and p(U₀) in kV, by case, at several ages from the wait's end, as the kernel has them."""
    line_side, bus, current = (inside.changes[:, context.relay.end, k, ..., 0] for k in range(3))
    reactor = bus - line_side
    if henry := context.stand_in_henry:
        reactor[:, 1] = henry * context.project.rate_hz * np.diff(current[:, 1], prepend=0)
    three = np.array([[3, 0, -3], [1, -2, 1], [2, 2, 2]]) / 6
    sums = np.cumsum(
        (three if reactor.shape[1] == 3 else np.array([[1, -1], [0, 0], [1, 1]]) / 2) @ reactor, axis=-1
    )
    ages = wait + np.array([1, 2, 2 + context.samples(0.15)])
    return (
        np.array([sums[k][:, arrival + ages] / ages for k, arrival in enumerate(_arrivals(context, inside))])
        / 1e3
    )


def add_regions(sheet: Sheet, context: Context, inside: Cases) -> None:
    """Enter the least p(U₁), and the lines that part the fault types in the phase plane."""
    wait = context.samples(sheet.value("pole_wait_ms"))
    first, second, zero = transient_means(context, inside, wait).transpose(1, 0, 2)
    kinds = np.array([fault.type for _, fault in inside.cases])
    noise = context.noise * context.kv * context.averaged(wait + 1)
    inputs = {"σ": noise, f"weakest {_RESISTIVE_OHM:g} Ω fault": first.min()}
    meaning = "Mean mode-1 reactor voltage above which the fault is ahead"
    sheet.add(
        Setting(
            "p1_kv", max(first.min() / 4, 6 * noise), "kV", meaning, "max(weakest fault / 4, 6 σ)", inputs
        )
    )
    meaning = "Least p(U₂) + p(U₀) that stands out of the noise, and so can mean one pole"
    sheet.add(Setting("p2_kv", 6 * noise, "kV", meaning, "6 σ", {"σ": noise}))

    def boundary(name: str, meaning: str, below: tuple[str, Reals], above: tuple[str, Reals]) -> None:
        inputs = {f"greatest for {below[0]}": below[1].max(), f"least for {above[0]}": above[1].min()}
        low, high = inputs.values()
        sheet.add(Setting(name, (low + high) / 2, "", meaning, f"({' + '.join(inputs)}) / 2", inputs))
        if low >= high:
            sheet.notes.append(
                f"On this line the phase plane does not always tell faults to {below[0]} and {above[0]} apart."
            )

    common, is_both = np.abs(second + zero) / first, kinds == "pn"
    meaning = "|p(U₂) + p(U₀)| / p(U₁) above which only one pole is faulted"
    boundary("pole_ratio", meaning, ("both poles", common[is_both]), ("one pole", common[~is_both]))
    if "m" in context.project.conductors:
        earth = np.sign(second + zero) * zero / first
        meaning = "±p(U₀) / p(U₁) above which a pole's fault goes to earth, not to the return"
        boundary(
            "earth_ratio",
            meaning,
            ("the return", earth[np.isin(kinds, ("pm", "nm"))]),
            ("earth", earth[np.isin(kinds, ("pg", "ng"))]),
        )
