"""The locators by name, and the last checks of their answers."""

from collections.abc import Callable
from dataclasses import replace

from hvdcstudio.location.answer import Estimate, Location, NoDistanceError
from hvdcstudio.location.case import Case
from hvdcstudio.location.fitting import ARRIVAL
from hvdcstudio.location.locators import arrival, reflection, tau, tau_curve
from hvdcstudio.location.waveform_fit import GOOD_MISFIT, Fitted


def fault_starts_s(fitted: Fitted) -> dict[str, float]:
    """Return when the fault began, by each end's own clock."""
    line, guess, starts = fitted.fit.view.line, fitted.guess, {}
    for end in (stretch.end for stretch in fitted.fit.view.stretches):
        travel_s = line.time_s(end.relay.end, guess.km, guess.deviation)
        starts[str(end.relay)] = end.seen_s + float(guess.values[ARRIVAL + end.relay.end]) - travel_s
    return starts


def _waveform(case: Case) -> Estimate:
    if case.line_alone:
        return case.line_alone
    fitted, line = case.fitted, case.line
    starts = list(fault_starts_s(fitted).values())
    details: dict[str, object] = {
        "model": "grid",
        "ohm": fitted.guess.ohm(line.surge_ohm),
        "speed_km_per_ms": line.speed_with(fitted.guess.deviation) / 1e3,
        "misfit_percent": 100 * fitted.misfit,
        "arrival_ms": {
            str(end.relay): 1e3 * (end.seen_s + float(fitted.guess.values[ARRIVAL + end.relay.end]))
            for end in case.ends
        },
        "window_ms": 1e3 * fitted.fit.view.span_s,
        "clock_difference_us": 1e6 * (starts[1] - starts[0]) if len(starts) == 2 else None,
    }
    rough = (
        f"The model leaves {100 * fitted.misfit:.1f} % of the record unexplained. Compare the other locators."
    )
    warnings = (rough,) * (fitted.misfit > GOOD_MISFIT)
    if pole := case.only_pole:
        warnings += (
            f"Only the {pole} pole was recorded. A fault to another conductor can look like one to earth, so the "
            "type and the resistance are less sure than the place.",
        )
    if not case.has_voltage:
        warnings += (
            "Only currents were recorded, so this fit rests on the stations' data, and the type is unsure.",
        )
    return Estimate(fitted.km, fitted.uncertainty_km, fitted.guess.type, details, fitted.overlays(), warnings)


DEFAULT, BY_ARRIVALS = "waveform", "two-ended-arrival"
# Each with the widest uncertainty, as a share of the line, that still says something about the place.
LOCATORS: dict[str, tuple[Callable[[Case], Estimate], float]] = {
    DEFAULT: (_waveform, 0.1),
    "tau-curve": (tau_curve.locate, 0.25),
    "tau": (tau.locate, 1.0),
    BY_ARRIVALS: (arrival.locate, 0.25),
    "single-ended-reflection": (reflection.locate, 0.25),
}


def run_locator(case: Case, blank: Location) -> Location:
    """Fill in a location that so far names only its locator, line and records."""
    locate, widest = LOCATORS[blank.locator]
    line = case.line
    try:
        case.require_on_line()
        found = locate(case)
        if not found.uncertainty_km <= widest * line.km:
            raise NoDistanceError(
                f"The record fixes the place only to ± {min(found.uncertainty_km, line.km):.0f} km. It is too short, "
                "slow or noisy for this locator on this line. Add the other end's record, or use another locator."
            )
    except NoDistanceError as refusal:
        return replace(blank, reason=str(refusal))
    nearest = min(case.ends, key=lambda end: line.time_s(end.relay.end, found.km))
    start_s = nearest.seen_s - nearest.lag_s(found.km) / 4 - line.time_s(nearest.relay.end, found.km)
    if locate is _waveform and not case.line_alone:
        start_s = fault_starts_s(case.fitted)[str(case.ends[0].relay)]
    return blank.with_estimate(found, start_s).on(line.project)


def run_default(case: Case, blank: Location) -> Location:
    """Run `waveform`, or with currents only `two-ended-arrival`, which needs no data of the stations.

    Where the arrivals give no answer, as with one end or two clocks, the currents' waveform may still give one.
    """
    if not case.has_voltage:
        timed = run_locator(case, replace(blank, locator=BY_ARRIVALS))
        if not timed.reason:
            note = (
                "Only currents were recorded, so the fault was located by the arrival times at the two ends."
            )
            if not (fitted := run_locator(case, replace(blank, locator=DEFAULT))).reason:
                note += f" A fit of their waveform, which rests on the stations' data too, gives {fitted.summary}."
            return replace(timed, warnings=(*timed.warnings, note))
    return run_locator(case, replace(blank, locator=DEFAULT))
