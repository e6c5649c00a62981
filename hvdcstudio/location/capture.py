"""Cutting the first disturbance out of one end's record, as far as its samples can be trusted."""

import math

import numpy as np

from hvdcstudio.location.answer import NoDistanceError
from hvdcstudio.location.ends import End
from hvdcstudio.location.instruments import Instruments
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.onset import FEWEST_BEFORE, Onset, find_onset, first_clipped
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.binding import base_of

# A smaller change is taken for control action or ripple.
_LEAST_PU = 0.01
_BASELINE_S, _SHORTEST_S, _FEWEST_AFTER = 2e-3, 5e-4, 8
_OVERLAP_S, _LONGEST_CREEP_S = 0.02, 1e-3
# A sensor counts as saturated from this share of its range, and the filter shows that this many samples late.
_NEAR_RANGE, _FILTER_SAMPLES = 0.98, 2


class UnusableEndError(NoDistanceError):
    """This end shows no fault that can be measured. The other end may do alone."""


def window_s(line: KnownLine, rate_hz: float) -> float:
    """Return how much of a record the locators use: three round trips, and enough samples to average."""
    return max(min(6 * line.travel_s, max(2.5 * line.travel_s, 12e-3)), 2.5e-3, min(140 / rate_hz, 7e-3))


def _onset(own: Instruments, rows: Reals, live_only: bool) -> Onset | None:
    """Search a long record in overlapping blocks, so that an early fault is found at once."""
    overlap = int(_OVERLAP_S * own.rate_hz)
    for first in range(0, max(rows.shape[1] - overlap, 1), 4 * overlap):
        if found := _onset_in(own, rows[:, first : first + 5 * overlap], live_only):
            return found._replace(sample=first + found.sample)
    return None


def _onset_in(own: Instruments, rows: Reals, live_only: bool) -> Onset | None:
    base_v, voltage = own.line.project.base_v, own.voltage(rows)
    live = np.ones(len(voltage), bool)
    if live_only and own.has_voltage:
        # A simulator's start-up is no fault: the line must have been at its voltage just before.
        back = max(int(5e-4 * own.rate_hz), 3)
        live[back:] = np.abs(voltage[:-back]) > 0.7 * len(own.poles) * base_v
    signals = (voltage, own.surge_ohm * own.current(rows))
    found = [find_onset(signal, own.rate_hz, _LEAST_PU * base_v, live) for signal in signals if len(signal)]
    return min(filter(None, found), default=None)


def _creep_s(own: Instruments, rows: Reals, onset: Onset) -> float:
    """A current behind a reactor is a ramp. It began about as long before it was seen as it then takes to double."""
    if own.has_voltage:
        return 0.0
    reach, width = int(_LONGEST_CREEP_S * own.rate_hz), max(onset.width, 4)
    current = own.current(rows[:, max(onset.sample - 2 * reach, 0) : onset.sample + reach])
    seen = min(onset.sample, 2 * reach)
    change = np.abs(np.convolve(current - np.nanmedian(current[:seen]), np.ones(width) / width))[
        seen : len(current)
    ]
    doubled = np.flatnonzero(change > 2 * change[0])
    return 1.5 * float(doubled[0]) / own.rate_hz if len(doubled) else 0.0


def _level(name: str, value: float) -> str:
    return f"{value / 1e3:.4g} {'kA' if name[0] == 'i' else 'kV'}"


def _require_whole(own: Instruments, rows: Reals, start_s: float) -> None:
    for name, row in zip(own.names, rows, strict=True):
        if (index := first_clipped(row)) is not None:
            raise NoDistanceError(
                f"{own.relay} {name} is clipped at {_level(name, row[index])} from "
                f"{1e3 * (start_s + index / own.rate_hz):.3f} ms. "
                "Use a recording with a wider range, or the other end's record alone."
            )


def _saturation(own: Instruments, rows: Reals, noise: Reals) -> tuple[int, str] | None:
    """Return how many samples come before a sensor reaches its range, and the words for that."""
    found = []
    for name, sensor, row, sigma in zip(own.names, own.sensors, rows, noise, strict=True):
        limit = (sensor.range_pu or math.inf) * base_of(own.line.project, own.relay, name)
        if len(beyond := np.flatnonzero(np.abs(row) > _NEAR_RANGE * limit - sigma)):
            text = f"{own.relay} {name} saturates at its sensor's range of {_level(name, limit)}"
            found.append((max(int(beyond[0]) - _FILTER_SAMPLES, 0), text))
    return min(found, default=None)


def make_end(own: Instruments, rows: Reals, start_s: float, live_only: bool = True) -> End:
    """Return the first disturbance in evenly sampled u and i, or say why it cannot be used."""
    line, relay, rate_hz, rows = own.line, own.relay, own.rate_hz, own.undelayed(rows)
    onset = _onset(own, rows, live_only)
    if onset is None:
        where = f" on the {own.poles} pole, the only one recorded" * (len(own.poles) == 1)
        raise UnusableEndError(
            f"{relay} shows no fault{where}: nothing stands out from the noise after a steady start at the "
            "line's voltage."
        )
    creep_s = _creep_s(own, rows, onset)
    lead = (
        math.ceil((line.blur_s(relay.end, line.km) + own.rise_s + creep_s) * rate_hz + 1.5 * onset.width) + 3
    )
    first = max(onset.sample - lead - max(int(_BASELINE_S * rate_hz), 40), 0)
    lead = min(lead, onset.sample - FEWEST_BEFORE // 2 - first)
    rows = rows[:, first : onset.sample + int(window_s(line, rate_hz) * rate_hz) + 1]
    seen, start_s = onset.sample - first, start_s + first / rate_hz
    calm, after = seen - lead, rows.shape[1] - 1 - seen
    if after < (needed := max(_SHORTEST_S * rate_hz, _FEWEST_AFTER)):
        raise NoDistanceError(
            f"The record of {relay} is too short: it ends {1e3 * after / rate_hz:.2f} ms after the wave arrives. "
            f"Record at least {1e3 * needed / rate_hz:.2g} ms, and better {1e3 * window_s(line, rate_hz):.1f} ms."
        )
    broken = ~np.isfinite(own.voltage(rows) + own.current(rows))
    if broken[calm : seen + int(needed) + 1].any() or (~broken[:calm]).sum() < 3:
        raise NoDistanceError(
            f"The record of {relay} lacks samples where the wave arrives. Use another record."
        )
    if broken[seen:].any():
        rows = rows[:, : seen + int(broken[seen:].argmax())]
    before = rows[:, :calm][:, ~broken[:calm]]
    level, noise, warnings = before.mean(axis=1), before.std(axis=1, ddof=1), []
    if saturation := _saturation(own, rows[:, seen:], noise):
        kept, text = saturation
        text += f", {1e3 * kept / rate_hz:.2f} ms after the wave arrives."
        if kept <= needed:
            raise UnusableEndError(f"{text} That is too soon to locate from this end.")
        rows, warnings = rows[:, : seen + kept], [f"{text} Only the record before that was used."]
    _require_whole(own, rows, start_s)
    changes = rows - level[:, None]
    changes[:, :calm][:, broken[:calm]] = 0
    seen_s = start_s + seen / rate_hz
    return End(
        own, changes, seen, seen_s, onset.width, noise, before.shape[1], level, creep_s, tuple(warnings)
    )
