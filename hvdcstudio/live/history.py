"""The last seconds of a stream: its channels, and for the live view the relays' inner signals."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from hvdcstudio.errors import InputError
from hvdcstudio.live.plan import Plan
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.streams.ring import Ring

_LONGEST_S, _USUAL_BYTES, _MOST_BYTES = 10, 96 * 2**20, 2**30
# A record may grow to twice its pre- and post-fault time, and must still be whole when it is cut.
_RECORDS_HELD = 4
_FEWEST_SAMPLES = 64


class TraceRows(NamedTuple):
    """Rows of `History.traces[rate_hz]`. The last is 1 while the relay is blocked."""

    rate_hz: float
    rows: range


def trace_rows(plan: Plan) -> dict[tuple[str, str], TraceRows]:
    """Return where the inner signals of each relay and method lie."""
    found, taken = {}, Counter[float]()
    for group in plan.groups:
        count = METHODS[group.method].relay_class.TRACE_COUNT + 1
        for relay, rate_hz in zip(group.relays, group.rates_hz, strict=True):
            found[relay, group.method] = TraceRows(rate_hz, range(taken[rate_hz], taken[rate_hz] + count))
            taken[rate_hz] += count
    return found


def _shapes(plan: Plan, viewed: bool) -> list[tuple[int, int]]:
    """Return the rows and the length of the channels' ring, and for a view of each relay rate's."""
    counts = {rate_hz: rows.stop for rate_hz, rows in trace_rows(plan).values()}
    rings = [(len(plan.names), plan.rate_hz)] + [(counts[hz], hz) for hz in plan.relay_rates_hz] * viewed
    bytes_per_s = 4 * sum(rows * rate_hz for rows, rate_hz in rings)
    seconds = _RECORDS_HELD * (plan.stream.pre_ms + plan.stream.post_ms) / 1e3
    if seconds * bytes_per_s > _MOST_BYTES:
        raise InputError("This stream's records would not fit in memory. Shorten pre_ms and post_ms.")
    if viewed:
        seconds = max(seconds, min(_LONGEST_S, _USUAL_BYTES / bytes_per_s))
    return [(rows, max(_FEWEST_SAMPLES, math.ceil(seconds * rate_hz))) for rows, rate_hz in rings]


def shared_bytes(plan: Plan) -> int:
    """Return how much memory `History.of` needs for a view."""
    return sum(Ring.bytes_for(*shape) for shape in _shapes(plan, True))


class History:
    """`channels` holds kV and kA at the stream's rate. `traces` has a ring for each rate that relays run at."""

    def __init__(self, plan: Plan, channels: Ring, traces: dict[float, Ring]) -> None:
        self.plan, self.channels, self.traces = plan, channels, traces

    @classmethod
    def of(cls, plan: Plan, memory: memoryview | None = None) -> "History":
        """Return a history in a view's memory, or with none just enough of one for the records."""
        rings = []
        for shape in _shapes(plan, memory is not None):
            rings.append(Ring(*shape, memory))
            memory = None if memory is None else memory[Ring.bytes_for(*shape) :]
        return cls(plan, rings[0], dict(zip(plan.relay_rates_hz, rings[1:], strict=False)))

    @property
    def span_s(self) -> tuple[float, float]:
        return self.channels.start / self.plan.rate_hz, self.channels.end / self.plan.rate_hz

    def frozen(self, start_s: float, stop_s: float) -> "History":
        """Return a copy of a stretch, which the stream no longer changes."""

        def copy(ring: Ring, rate_hz: float) -> Ring:
            return ring.frozen(int(start_s * rate_hz), math.ceil(stop_s * rate_hz))

        traces = {rate_hz: copy(ring, rate_hz) for rate_hz, ring in self.traces.items()}
        return History(self.plan, copy(self.channels, self.plan.rate_hz), traces)

    def blocked_ms(self, flags: TraceRows, start_s: float, stop_s: float) -> list[tuple[float, float]]:
        """Return when each stretch begins and ends in which a relay was blocked, or samples are missing."""
        ring, rate_hz, row = self.traces[flags.rate_hz], flags.rate_hz, flags.rows[-1]
        start, stop = max(int(start_s * rate_hz), ring.start), min(math.ceil(stop_s * rate_hz), ring.end)
        if stop <= start:
            return []
        blocked = ring.read(start, stop, slice(row, row + 1))[0] != 0
        edges_ms = (start + np.flatnonzero(np.diff(blocked, prepend=False, append=False))) * 1e3 / rate_hz
        return list(zip(edges_ms[::2].tolist(), edges_ms[1::2].tolist(), strict=True))
