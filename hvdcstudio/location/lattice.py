"""Distances from travel times, and the rays of a Bewley diagram. Any one set of units will do."""

import numpy as np

from hvdcstudio.numerics.arrays import Reals

_MOST_RAYS = 60


def two_ended_distance(length: float, travel: float, difference: float) -> float:
    """Return l = L (1 + Δt / T) / 2 from the end whose wave came Δt later (Liu et al. 2025, eq. 22, 23)."""
    return length * (1 + difference / travel) / 2


def round_trip_distance(length: float, travel: float, round_trip: float) -> float:
    """Return l = L × round trip / 2T, with T the travel time of the whole line (Liu et al. 2025, eq. 22, 23)."""
    return length * round_trip / (2 * travel)


def lattice(length: float, speed: float, fault: float, span: float) -> tuple[Reals, Reals]:
    """Return the times and places of the rays between a fault at time 0 and each end, two points for each."""
    times, places = [], []
    for end in (0.0, length):
        leg = abs(end - fault) / speed
        for k in range(min(int(span / leg) + 1, _MOST_RAYS) if leg else 0):
            times += [k * leg, (k + 1) * leg]
            places += [end, fault] if k % 2 else [fault, end]
    return np.array(times), np.array(places)
