"""The last seconds of a stream: its channels, and for the live view the relays' inner signals."""

import math

from hvdcstudio.errors import InputError
from hvdcstudio.live.plan import Plan
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.streams.ring import Ring

_LONGEST_S, _USUAL_BYTES, _MOST_BYTES = 10, 96 * 2**20, 2**30
# A record may grow to twice its pre- and post-fault time, and must still be whole when it is cut.
_RECORDS_HELD = 4
_FEWEST_SAMPLES = 64


def trace_rows(plan: Plan) -> dict[tuple[str, str], range]:
    """Return the rows of each relay and method in `History.traces`. The last is 1 while the relay is blocked."""
    rows, first = {}, 0
    for group in plan.groups:
        for relay in group.relays:
            rows[relay, group.method] = range(
                first, first + METHODS[group.method].relay_class.TRACE_COUNT + 1
            )
            first = rows[relay, group.method].stop
    return rows


def _shapes(plan: Plan, viewed: bool) -> list[tuple[int, int]]:
    traces = sum(map(len, trace_rows(plan).values())) if viewed else 0
    rings = ((len(plan.names), plan.rate_hz), (traces, plan.project.rate_hz))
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
    """`channels` holds kV and kA at the stream's rate, and `traces` is at the relays' rate."""

    def __init__(self, plan: Plan, channels: Ring, traces: Ring) -> None:
        self.plan, self.channels, self.traces = plan, channels, traces

    @classmethod
    def of(cls, plan: Plan, memory: memoryview | None = None) -> "History":
        """Return a history in a view's memory, or with none just enough of one for the records."""
        channels, traces = _shapes(plan, memory is not None)
        rest = None if memory is None else memory[Ring.bytes_for(*channels) :]
        return cls(plan, Ring(*channels, memory), Ring(*traces, rest))

    @property
    def span_s(self) -> tuple[float, float]:
        return self.channels.start / self.plan.rate_hz, self.channels.end / self.plan.rate_hz

    def frozen(self, start_s: float, stop_s: float) -> "History":
        """Return a copy of a stretch, which the stream no longer changes."""
        rings = ((self.channels, self.plan.rate_hz), (self.traces, self.plan.project.rate_hz))
        return History(
            self.plan, *(ring.frozen(int(start_s * hz), math.ceil(stop_s * hz)) for ring, hz in rings)
        )
