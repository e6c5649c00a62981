"""The `two-ended-arrival` locator: the difference between the first waves' arrivals, on one clock."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hvdcstudio.location.answer import COVERAGE, Estimate, NoDistanceError, Overlay
from hvdcstudio.location.case import Case
from hvdcstudio.location.ends import End
from hvdcstudio.location.lattice import two_ended_distance
from hvdcstudio.location.synthetic_records import SyntheticRecords, noisy
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.peaks import vertex

# How well two satellite clocks agree.
_CLOCK_S = 1e-6
_DRAWS = 40


def _slope(end: End, smoothing: float) -> Reals:
    return gaussian_filter1d(end.arriving, smoothing, order=1, mode="nearest")


def _span(end: End) -> slice:
    """Return the samples in which the front must be."""
    reach = math.ceil(end.lag_s(end.line.km) * end.rate_hz)
    return slice(max(end.seen - reach, 1), end.seen + reach)


def _smoothing(end: End) -> float:
    """Return the least smoothing, in samples, at which the front's slope stands well clear of the noise."""
    smoothing = 0.8
    while smoothing < end.lag_s(end.line.km) * end.rate_hz / 4:
        noise = end.wave_noise / math.sqrt(4 * math.sqrt(math.pi) * smoothing**3)
        if _slope(end, smoothing)[_span(end)].max() > 25 * noise:
            break
        smoothing *= 1.3
    return smoothing


def front_s(end: End, smoothing: float) -> float:
    """Return when the arriving wave first rises most steeply, between samples, counted from `seen`."""
    span, slope = _span(end), _slope(end, smoothing)
    index = span.start + int(np.argmax(slope[span] > 0.6 * slope[span].max()))
    while index < len(slope) - 2 and slope[index + 1] > slope[index]:
        index += 1
    return (vertex(slope, index) - end.seen) / end.rate_hz


def _require_one_clock(case: Case, km: float, uncertainty_km: float) -> tuple[str, ...]:
    """The waveform fit needs no common clock, so it can tell whether there was one."""
    if not (fitted := case.line_alone or case.fitted_if_good):
        return (
            "The clocks could not be checked. Each 10 µs between them moves this answer by about a kilometre.",
        )
    if abs(km - fitted.km) > uncertainty_km + fitted.uncertainty_km:
        raise NoDistanceError(
            f"The two ends' clocks seem to differ by {2e6 * abs(km - fitted.km) / case.line.speed:.0f} µs, and this "
            "locator needs one clock. Use the waveform locator, which needs none."
        )
    return ()


def locate(case: Case) -> Estimate:
    """A line blurs the longer path's front more. The same timing of modelled waves takes that out."""
    if len(case.ends) < 2:
        raise NoDistanceError(
            "This locator needs the records of both ends. Add the other, or use another locator."
        )
    line, ends = case.line, case.ends
    smoothings = [_smoothing(end) for end in ends]

    def fronts(tried: Sequence[End]) -> Reals:
        return np.array([front_s(end, smoothing) for end, smoothing in zip(tried, smoothings, strict=True)])

    def distance(arrivals: Reals) -> float:
        return two_ended_distance(
            line.km, line.travel_s, ends[0].seen_s - ends[1].seen_s + arrivals[0] - arrivals[1]
        )

    measured = arrivals = fronts(ends)
    if abs(distance(measured) - line.km / 2) > line.km / 2 + line.speed * max(e.lag_s(line.km) for e in ends):
        raise NoDistanceError(
            f"The waves arrive further apart than the {1e3 * line.travel_s:.3f} ms that {line.name} allows. "
            "The clocks differ, or the records are of two disturbances. The waveform locator needs no common clock."
        )
    stage = SyntheticRecords(ends, 3 * max(end.lag_s(line.km) for end in ends))
    for _ in range(4):
        km = float(np.clip(distance(arrivals), 0, line.km))
        fault = stage.likeliest_fault(km, case.fault_type, [stage.view.span_s] * 2)
        [clean] = stage.ends(km, [fault], line.expected, arrivals.tolist())
        arrivals, before = arrivals + measured - fronts(clean), arrivals
    km = float(np.clip(distance(arrivals), 0, line.km))

    random = np.random.default_rng(0)
    draws = [distance(fronts([noisy(end, random) for end in clean])) for _ in range(_DRAWS)]
    [lossy] = stage.ends(km, [fault], stage.off_data()[2], before.tolist())
    sigmas = {
        "noise": float(np.std(draws, ddof=1)),
        "speed": line.doubt.speed * abs(km - line.km / 2),
        "losses": abs(distance(fronts(lossy)) - distance(fronts(clean))),
        "sampling": line.speed * 0.04 / min(end.rate_hz for end in ends)
        + abs(distance(arrivals) - distance(before)),
        "clocks": line.speed * _CLOCK_S / 4,
    }
    uncertainty = COVERAGE * math.hypot(*sigmas.values())
    warnings = _require_one_clock(case, km, uncertainty)
    overlays = []
    for end, model in zip(ends, clean, strict=True):
        shown = slice(_span(end).start, model.changes.shape[1])
        time_ms = 1e3 * (end.seen_s + end.time_s[shown])
        overlays.append(
            Overlay(
                f"{end.relay} arriving wave",
                "kV",
                time_ms,
                end.arriving[shown] / 1e3,
                model.arriving[shown] / 1e3,
            )
        )
    details: dict[str, object] = {
        "arrival_ms": {
            str(end.relay): 1e3 * (end.seen_s + at) for end, at in zip(ends, arrivals.tolist(), strict=True)
        }
    }
    return Estimate(km, uncertainty, case.fault_type, details, tuple(overlays), warnings)
