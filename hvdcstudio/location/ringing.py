"""A fault's distance from one channel's echoes, with no model of the line or the grid.

A wave goes to the fault and back again and again. Each time the fault inverts it, so the channel's slope is
most unlike itself one round trip later, and like itself again after two. That needs an end that reflects the
wave back without inverting it, as a reactor does.

A station's reactors and capacitors ring too, and so does a neighbouring line. So the first wave and its echo
must both be fronts, and a current must first move the way that a fault ahead would draw it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import correlate

from hvdcstudio.location.answer import Estimate, NoDistanceError
from hvdcstudio.location.onset import first_clipped
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.numerics.peaks import peaks, vertex

_MOST_LAGS, _ROUND_TRIPS, _LEAST_LIKENESS, _SPEED_DOUBT = 400, 5, 0.15, 0.01
# A channel is smoothed over this share of the line's round trip.
_BLUR = 1 / 80
# How sudden the first wave and its echo must be, as shares of a step as large as the first wave.
_LEAST_FRONT, _LEAST_ECHO = 0.2, 0.1
# A round trip of fewer samples shows no front.
_FEWEST_FOR_FRONTS = 8


def _disturbance(values: Reals, trip: int) -> int:
    """Return where the largest sudden change begins. A simulator's start-up is slower, or small."""
    width = max(trip // 10, 1)
    change = np.nan_to_num(
        np.abs(np.diff(uniform_filter1d(values, width, origin=(width - 1) // 2), prepend=values[0]))
    )
    power = np.concatenate([[0], np.cumsum(change**2)])
    index = np.arange(max(trip // 4, 4), len(values) - 2)
    ahead, back = np.minimum(index + max(trip // 4, 3), len(values)), np.maximum(index - 2 * trip, 0)
    after = (power[ahead] - power[index]) / (ahead - index)
    before = (power[index] - power[back]) / (index - back)
    sudden = np.flatnonzero(after > 16 * before)
    if not len(sudden):
        raise NoDistanceError(
            "This channel shows no sudden change, so no fault. Choose the line's current or voltage."
        )
    first = sudden[after[sudden].argmax()]
    span = change[index[first] : ahead[first] + width]
    return int(index[first] + np.argmax(span > 0.3 * span.max()))


class _Echo(NamedTuple):
    """A round trip in samples, and how far it may be off."""

    strength: float
    lag: float
    spread: float


def _echoes(slope: Reals, trip: float) -> Iterator[_Echo]:
    """Yield the dips of the autocorrelation, each as strong as the weaker of it and the peak at twice its lag."""
    likeness = correlate(slope, slope)[len(slope) - 1 :] / (slope @ slope + 1e-300)
    for dip in peaks(-likeness[: int(1.05 * trip) + 3])[:6]:
        if 0 < dip < 1.05 * trip + 1 and 2 * dip + 1 < len(likeness):
            lag, reach = vertex(-likeness, dip), 1 + dip // 8
            again = likeness[2 * dip - reach : 2 * dip + reach + 1].max()
            shallow = np.flatnonzero(likeness > 0.8 * likeness[dip])
            sides = shallow[shallow < dip].max(initial=0), shallow[shallow > dip].min(initial=2 * dip)
            yield _Echo(float(min(-likeness[dip], 2 * again)), lag, (sides[1] - sides[0]) / 2)


def _suddenness(slope: Reals, width: float, blur: float) -> Reals:
    """Return the steps in a signal that are done within about `width` samples. It was smoothed over `blur`."""
    reach = math.ceil(10 * width)
    pulse = gaussian_filter1d(np.eye(1, 2 * reach + 1, reach)[0], blur)
    found, whole = (gaussian_filter1d(x, width) - gaussian_filter1d(x, 2 * width) for x in (slope, pulse))
    return found / whole.max()


def _has_fronts(slope: Reals, first: int, lag: float, trip: float) -> bool:
    """Tell whether a signal steps at about sample `first`, and steps back one round trip `lag` later."""
    if lag < _FEWEST_FOR_FRONTS:
        return True
    blur = trip * _BLUR
    sudden = _suddenness(slope, max(lag / 12, blur, 0.5), blur)
    low, reach = max(first - math.ceil(trip / 8) - 2, 0), math.ceil(lag / 8) + 1
    early = np.abs(sudden[low : first + math.ceil(trip / 16) + 2])
    front = low + min(k for k in peaks(early) if early[k] > 0.7 * early.max())
    wave = np.cumsum(slope[low : front + math.ceil(lag) + 1])
    sudden *= np.sign(sudden[front]) / np.abs(wave).max()
    echo = sudden[max(round(front + lag) - reach, 0) : round(front + lag) + reach + 1]
    return bool(sudden[front] > _LEAST_FRONT and -echo.min(initial=0) > _LEAST_ECHO)


def locate_by_ringing(
    values: Reals, rate_hz: float, length_km: float, speed: float, rise: int = 0, is_voltage: bool = False
) -> tuple[Estimate, float]:
    """Return the distance from the measuring end, and when the first wave came, in s.

    `speed` is in km/s. `rise` is the sign of a current's change for a fault ahead, or 0 where that is not known.
    """
    trip = 2 * length_km / speed * rate_hz
    if trip < 4:
        raise NoDistanceError(
            f"At {rate_hz / 1e3:g} kHz a wave crosses the line and returns in {trip:.1f} samples. Record faster."
        )
    start = _disturbance(values, math.ceil(trip))
    first = max(start - math.ceil(trip / 4) - 2, 0)
    kept = values[first : start + math.ceil(_ROUND_TRIPS * trip)]
    if len(kept) - (start - first) < 1.3 * trip:
        raise NoDistanceError(
            f"The record is too short: it must go on for {1300 * trip / rate_hz:.2g} ms after the first wave."
        )
    if not np.isfinite(kept).all():
        raise NoDistanceError("The record lacks samples after the fault. Use another channel or record.")
    if (clipped := first_clipped(kept)) is not None:
        raise NoDistanceError(
            f"The channel is clipped from {1e3 * (first + clipped) / rate_hz:.3f} ms. Use one with a wider range."
        )
    onset = start - first
    if rise * (kept[onset : onset + math.ceil(trip / 2) + 1].mean() - kept[:onset].mean()) < 0:
        raise NoDistanceError(
            "The current's first change is out of the line, so the fault is behind the station and not on this line. "
            "If this channel counts towards the bus, give the other pole."
        )
    thinning = math.ceil(trip / _MOST_LAGS)
    trip, step_km = trip / thinning, speed * thinning / rate_hz / 2
    slope = np.diff(gaussian_filter1d(kept, max(trip * thinning * _BLUR, 0.01), mode="nearest")[::thinning])
    # A voltage has steps where a wave arrives, and the current through a reactor has bends.
    shapes = [(slope, slope - gaussian_filter1d(slope, trip / 3))]
    if not is_voltage:
        shapes.append(
            (np.diff(slope, prepend=slope[0]), np.diff(gaussian_filter1d(slope, max(trip / 40, 0.5))))
        )
    found = [
        echo
        for steps, shape in shapes
        for echo in _echoes(shape, trip)
        if echo.strength > _LEAST_LIKENESS and _has_fronts(steps, onset // thinning, echo.lag, trip)
    ]
    if not found:
        raise NoDistanceError(
            "This channel does not ring as it would between a reactor and a fault. The fault may be resistive, "
            "very near, or off the line. Try the line's current, or describe the grid and use locate."
        )
    best = max(found, key=lambda echo: echo.strength)
    km = best.lag * step_km
    uncertainty = max(best.spread, 1) * step_km + 2 * _SPEED_DOUBT * km
    if km + uncertainty / 2 > length_km + step_km:
        raise NoDistanceError(
            "The echo comes from the far end of the line or beyond it. Check the length and speed."
        )
    details: dict[str, object] = {"round_trip_us": 2e6 * km / speed, "strength": best.strength}
    unsure = "This channel does not show the fault's direction. A current of a known pole does."
    return Estimate(
        min(km, length_km), uncertainty, None, details, warnings=(unsure,) * (not rise)
    ), start / rate_hz
