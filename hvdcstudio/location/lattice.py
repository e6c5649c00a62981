"""Distances from travel times, and the rays of a Bewley diagram. Any one set of units will do."""

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from hvdcstudio.numerics.arrays import Reals

_MOST_RAYS = 60


def round_trip_distance(length: float, travel: float, round_trip: float) -> float:
    """Return l = L × round trip / 2T, with T the travel time of the whole line (Liu et al. 2025, eq. 22, 23)."""
    return length * round_trip / (2 * travel)


def _rays(times: Reals, span: float) -> Iterator[tuple[float, int, int]]:
    """Yield each ray's start, and the points that it joins. `times` are those of the fault, joints and end."""
    # Each is its start, its point, its direction, and whether a joint has turned it back. One does so only once.
    waiting, last = [(0.0, 0, 1, False)], len(times) - 1
    while waiting and waiting[0][0] <= span:
        start, here, way, echoed = heapq.heappop(waiting)
        there = here + way
        yield start, here, there
        stop, at_joint = start + abs(times[there] - times[here]), 0 < there < last
        heapq.heappush(waiting, (stop, there, way if at_joint else -way, echoed))
        if at_joint and not echoed:
            heapq.heappush(waiting, (stop, there, -way, True))


def lattice(places: Reals, times: Reals, fault: float, span: float) -> tuple[Reals, Reals]:
    """Return the times and places of the rays between a fault at time 0 and each end, two points for each.

    A wave passes the ends and the joints, which are at `places`, at `times`.
    """
    points = []
    for side in (np.flatnonzero(places < fault)[::-1], np.flatnonzero(places > fault)):
        own_places, own_times = (
            np.r_[fault, places[side]],
            np.r_[np.interp(fault, places, times), times[side]],
        )
        for start, here, there in islice(_rays(own_times, span), _MOST_RAYS * bool(len(side))):
            stop = start + abs(own_times[there] - own_times[here])
            points += [(start, own_places[here]), (stop, own_places[there])]
    return np.array([time for time, _ in points]), np.array([place for _, place in points])
