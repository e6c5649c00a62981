"""The `tau` locator, as Liu et al. 2025 publish it: distance is the front's time constant over τ."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hvdcstudio.location.answer import Estimate, Overlay
from hvdcstudio.location.case import Case
from hvdcstudio.location.ends import End
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.rise import Rise, arrival_index, fit_rise, published_window
from hvdcstudio.location.settings import tau_in_force
from hvdcstudio.location.synthetic_records import SyntheticRecords, noisy
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.simulation.fault import Fault

_SHARES = np.linspace(0.01, 0.99, 15)
_REMEMBERED = 64
_errors: dict[tuple[object, ...], float] = {}


class _Reading(NamedTuple):
    end: End
    start: int
    window: Reals
    rise: Rise
    r_squared: float

    @property
    def away_km(self) -> float:
        """Eq. 19."""
        return 1e6 * self.rise.tau_s / tau_in_force(self.end.line, self.end.relay.end)

    @property
    def km(self) -> float:
        return self.end.line.from_end(self.end.relay.end, min(self.away_km, self.end.line.km))


def _read(end: End) -> _Reading:
    reach = end.lag_samples
    first, wave = max(end.seen - reach, 0), end.arriving
    start = first + arrival_index(wave[first : end.seen + reach + 2])
    # Over a whole round trip, a near fault's ringing could have a later and higher peak.
    highest = np.maximum.accumulate(wave[start:])
    fallen = np.flatnonzero(
        (wave[start:] < 0.6 * highest) & (highest > 12 * end.wave_noise + 0.2 * highest[-1])
    )
    echo_s = min(2 * end.line.travel_s, fallen[0] / end.rate_hz if len(fallen) else math.inf)
    window = published_window(wave, end.rate_hz, start, echo_s)
    time_s = np.arange(len(window)) / end.rate_hz
    rise = fit_rise(time_s, window)
    return _Reading(end, start, window, rise, rise.r_squared(time_s, window))


def _best(readings: Sequence[_Reading]) -> _Reading:
    return max(readings, key=lambda reading: reading.r_squared)


def _worst_error_km(line: KnownLine, ends: Sequence[End], noise_share: float) -> float:
    """Return the worst error of this rule on modelled faults all along the line, with this much noise.

    It is remembered, since it takes many times longer than the rule itself.
    """
    key = (line, noise_share, *(end.instruments for end in ends))
    if key not in _errors:
        stage, random, errors = SyntheticRecords(ends, 2.2 * line.travel_s), np.random.default_rng(0), []
        faults = [Fault("pn", ohm) for ohm in (0, line.surge_ohm, 6 * line.surge_ohm)]
        for deviation in (line.expected, stage.lossier):
            for km in (_SHARES * line.km).tolist():
                for modelled in stage.ends(km, faults, deviation, [-1 / end.rate_hz for end in ends]):
                    height = max(end.arriving.max() for end in modelled)
                    scaled = [
                        replace(e, noise=e.noise * noise_share * height / (e.wave_noise or 1))
                        for e in modelled
                    ]
                    errors.append(abs(_best([_read(noisy(end, random)) for end in scaled]).km - km))
        if len(_errors) >= _REMEMBERED:
            _errors.clear()
        _errors[key] = max(errors)
    return _errors[key]


def locate(case: Case) -> Estimate:
    """The uncertainty is mostly the rule's own: on a real line τ₀ is not proportional to distance."""
    case.require_one_type("no one τ holds for it")
    case.require_voltages()
    readings = [_read(end) for end in case.ends]
    best = _best(readings)
    share = max(end.wave_noise for end in case.ends) / max(reading.window.max() for reading in readings)
    uncertainty = _worst_error_km(case.line, case.ends, 3.0 ** math.ceil(math.log(max(share, 1e-3), 3)))
    overlays = []
    for end, start, window, rise, r_squared in readings:
        time_s = np.arange(len(window)) / end.rate_hz
        title = f"{end.relay} arriving wave: τ₀ = {1e6 * rise.tau_s:.3g} µs, R² = {r_squared:.4f}"
        time_ms = 1e3 * (end.seen_s + end.time_s[start] + time_s)
        overlays.append(Overlay(title, "kV", time_ms, window / 1e3, rise.at(time_s) / 1e3))
    details: dict[str, object] = {
        "end": str(best.end.relay),
        "tau0_us": {str(reading.end.relay): 1e6 * reading.rise.tau_s for reading in readings},
        "r_squared": {str(reading.end.relay): reading.r_squared for reading in readings},
    }
    beyond = (
        f"tau reads {best.away_km:.0f} km from {best.end.relay.station}, which is past the line's other end."
    )
    warnings = (beyond,) * (best.away_km > case.line.km)
    return Estimate(best.km, uncertainty, case.fault_type, details, tuple(overlays), warnings)
