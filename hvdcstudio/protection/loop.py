"""The closed loop: relays that run beside the transient engine, and open its breakers."""

import math
from collections.abc import Sequence

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.results import Event
from hvdcstudio.records.binding import signals
from hvdcstudio.simulation.transient.engine import TransientEngine
from hvdcstudio.simulation.transient.switchgear import Switchgear
from hvdcstudio.workers.progress import Progress, ignore_progress

_LONGEST_BLOCK_MS = 10


def run_loop(
    engine: TransientEngine,
    switchgear: Switchgear,
    lines: Sequence[LineRelays],
    noise: Reals | None = None,
    progress: Progress = ignore_progress,
) -> list[Event]:
    """Run the engine to its end, and return the relays' events. `noise` is added to what they measure.

    A block is no longer than the quickest breaker takes, so every trip is known before it has to act.
    """
    project, total = engine.project, engine.values.shape[2]
    order, by_name = project.relays, {str(relay): relay for relay in project.relays}
    opening_ms = [project.lines[relays.relays[0].line].breaker_ms for relays in lines]
    block = max(1, math.floor(min([_LONGEST_BLOCK_MS, *opening_ms]) * engine.rate_hz / 1e3))
    wiring = [
        (
            [[order.index(relay)] for relay in relays.relays],
            [signals(project).index(s) for s in signals(project, relays.quantities)],
        )
        for relays in lines
    ]
    events: list[Event] = []
    for first in range(0, total, block):
        span = slice(first, min(first + block, total))
        engine.advance(span.stop)
        measured = engine.values[..., span] + (0 if noise is None else noise[..., span])
        found = [
            e
            for relays, (ends, rows) in zip(lines, wiring, strict=True)
            for e in relays.feed(measured[ends, rows])
        ]
        for event in sorted(found, key=lambda event: event.time_ms):
            events.append(event)
            if event.kind == "trip":
                why = f"{event.method}: {event.criterion}"
                switchgear.trip(by_name[event.relay], "".join(event.poles), event.time_ms / 1e3, why)
        progress(span.stop / total)
    return events
