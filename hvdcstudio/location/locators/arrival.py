"""The `two-ended-arrival` locator: the difference between the first waves' arrivals, on one clock."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hvdcstudio.location.answer import COVERAGE, Estimate, NoDistanceError, Overlay
from hvdcstudio.location.case import Case
from hvdcstudio.location.deviation import Deviation
from hvdcstudio.location.ends import End
from hvdcstudio.location.instruments import settling_s
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.synthetic_records import SyntheticRecords, noisy
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.peaks import vertex

# How well two satellite clocks agree.
_CLOCK_S = 1e-6
_DRAWS = 40
# How well the delay that a sensor's bandwidth adds is known, as a share of it.
_SENSOR_DOUBT = 0.05


def _slope(end: End, smoothing: float) -> Reals:
    return gaussian_filter1d(end.arriving, smoothing, order=1, mode="nearest")


def _span(end: End) -> slice:
    """Return the samples in which the front must be."""
    return slice(max(end.seen - end.lag_samples, 1), end.seen + end.lag_samples)


def _smoothing(end: End) -> float:
    """Return the least smoothing, in samples, at which the front's slope stands well clear of the noise."""
    smoothing = 0.8
    while smoothing < end.lag_s() * end.rate_hz / 4:
        noise = end.wave_noise / math.sqrt(4 * math.sqrt(math.pi) * smoothing**3)
        if _slope(end, smoothing)[_span(end)].max() > 25 * noise:
            break
        smoothing *= 1.3
    return smoothing


def front_s(end: End, smoothing: float) -> float:
    """Return when the arriving wave first rises most steeply, between samples, counted from `seen`.

    A current behind a reactor has no steepest instant, so it is timed where its slope is half up.
    """
    span, slope = _span(end), _slope(end, smoothing)
    share = 0.6 if end.instruments.has_voltage else 0.5
    level = share * slope[span].max()
    index = span.start + int(np.argmax(slope[span] > level))
    if not end.instruments.has_voltage:
        return (
            float(np.interp(level, slope[index - 1 : index + 1], (index - 1, index))) - end.seen
        ) / end.rate_hz
    while index < len(slope) - 2 and slope[index + 1] > slope[index]:
        index += 1
    return (vertex(slope, index) - end.seen) / end.rate_hz


def _later_s(line: KnownLine, km: float, deviation: Deviation | None = None) -> float:
    """Return how much later a place's wave reaches the `from` end than the `to` end."""
    return line.time_s(0, km, deviation) - line.time_s(1, km, deviation)


def _speed_doubt_s(line: KnownLine, km: float) -> float:
    """Return how far the doubts of the line types' speeds move that difference."""
    moves = []
    for k, (own, doubt) in enumerate(zip(types := line.expected.types, line.doubt.types, strict=True)):
        faster = Deviation((*types[:k], own._replace(speed=own.speed + doubt.speed), *types[k + 1 :]))
        moves.append(_later_s(line, km, faster) - _later_s(line, km))
    return math.hypot(*moves)


def _require_one_clock(case: Case, km: float, uncertainty_km: float) -> tuple[str, ...]:
    """The waveform fit needs no common clock, so it can tell whether there was one."""
    if not (fitted := case.line_alone or case.fitted_if_good):
        return (
            "The clocks could not be checked. Each 10 µs between them moves this answer by about a kilometre.",
        )
    if abs(km - fitted.km) > uncertainty_km + fitted.uncertainty_km:
        apart_s = abs(_later_s(case.line, km) - _later_s(case.line, fitted.km))
        raise NoDistanceError(
            f"The two ends' clocks seem to differ by {1e6 * apart_s:.0f} µs, or a front is too weak or ragged to time. "
            "Use the waveform locator, which needs no common clock."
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

    def later_s(arrivals: Reals) -> float:
        return float(ends[0].seen_s - ends[1].seen_s + arrivals[0] - arrivals[1])

    def distance(arrivals: Reals, more_s: float = 0) -> float:
        return float(np.clip(line.place_by_arrivals(later_s(arrivals) + more_s), 0, line.km))

    measured = arrivals = fronts(ends)
    lag_s = max(end.lag_s() for end in ends)
    if abs(later_s(measured)) > line.travel_s + 2 * lag_s:
        raise NoDistanceError(
            f"The waves arrive further apart than the {1e3 * line.travel_s:.3f} ms that {line.name} allows. "
            "The clocks differ, or the records are of two disturbances. The waveform locator needs no common clock."
        )
    stage = SyntheticRecords(ends, 3 * lag_s)
    for _ in range(4):
        km = distance(arrivals)
        fault = stage.likeliest_fault(km, case.fault_type, [stage.view.span_s] * 2)
        [clean] = stage.ends(km, [fault], line.expected, arrivals.tolist())
        arrivals, before = arrivals + measured - fronts(clean), arrivals
    km = distance(arrivals)

    random = np.random.default_rng(0)
    draws = [later_s(fronts([noisy(end, random) for end in clean])) for _ in range(_DRAWS)]
    [lossy] = stage.ends(km, [fault], stage.lossier, before.tolist())
    slowest = [end.instruments.sensors[end.instruments.slowest] for end in ends]
    sigmas_s = {
        "noise": math.sqrt(np.mean((np.array(draws) - later_s(fronts(clean))) ** 2)),
        "speed": _speed_doubt_s(line, km),
        "losses": later_s(fronts(lossy)) - later_s(fronts(clean)),
        "sampling": 0.08 / min(end.rate_hz for end in ends) + abs(later_s(arrivals) - later_s(before)),
        "sensors": _SENSOR_DOUBT * math.hypot(*map(settling_s, slowest)),
        "clocks": _CLOCK_S / 2,
    }
    # A time is a longer way in a faster section, so both directions are tried.
    reach_s = COVERAGE * math.hypot(*sigmas_s.values())
    uncertainty = max(abs(line.place_by_arrivals(_later_s(line, km) + k * reach_s) - km) for k in (-1, 1))
    warnings = _require_one_clock(case, km, uncertainty)
    overlays = []
    for end, model in zip(ends, clean, strict=True):
        shown = slice(_span(end).start, model.changes.shape[1])
        time_ms = 1e3 * (end.seen_s + end.time_s[shown])
        overlays.append(
            Overlay(
                f"{end.relay} "
                + ("arriving wave" if end.instruments.has_voltage else "current, as Zc Δi / 2"),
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
