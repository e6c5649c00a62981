"""The closed loop: relays that run beside the transient engine, and open its breakers."""

import math
from collections.abc import Sequence

from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.results import Event
from hvdcstudio.records.binding import signals
from hvdcstudio.simulation.transient.engine import Disturbance, TransientEngine, study_steps
from hvdcstudio.simulation.transient.switchgear import Switchgear
from hvdcstudio.workers.progress import Progress, ignore_progress

_LONGEST_BLOCK_MS = 10


def waiting_s(project: Project, lines: Sequence[LineRelays]) -> float:
    """Return the longest that any of these relays waits for a timer, and for its pilot channel's equipment."""
    waits_ms = (
        parameters.get("delay_ms", 0) + 2 * project.protection_at(relay).pilot_equipment_ms
        for relays in lines
        for relay, parameters in zip(relays.relays, relays.parameters, strict=True)
    )
    return max(waits_ms, default=0) / 1e3


def engine_for_relays(
    project: Project, disturbance: Disturbance, stop_s: float, buses: bool = False
) -> TransientEngine:
    """Return a study's engine, which runs at the fastest relay's rate and samples for each relay at its own."""
    rate_hz = 1e3 * project.fastest_khz
    samples = math.ceil(stop_s * rate_hz)
    return TransientEngine(project, disturbance, rate_hz, samples, True, study_steps(rate_hz), buses, True)


def run_loop(
    engine: TransientEngine,
    switchgear: Switchgear,
    lines: Sequence[LineRelays],
    noise: Reals | None = None,
    progress: Progress = ignore_progress,
) -> list[Event]:
    """Run the engine to its end, and return the relays' events. `noise` is added to their own samples.

    A block is no longer than the quickest breaker takes, so every trip is known before it has to act.
    """
    project, total = engine.project, engine.values.shape[2]
    order, by_name = project.relays, {str(relay): relay for relay in project.relays}
    opening_ms = [project.lines[relays.relays[0].line].breaker_ms for relays in lines]
    block = max(1, math.floor(min([_LONGEST_BLOCK_MS, *opening_ms]) * engine.rate_hz / 1e3))
    rows = [[signals(project).index(s) for s in signals(project, relays.quantities)] for relays in lines]
    numbers, events = {relay: k for k, relay in enumerate(order)}, list[Event]()

    def measured(relay: Relay, span: slice) -> Reals:
        own = (
            numbers[relay],
            slice(None),
            slice(engine.taken(relay, span.start), engine.taken(relay, span.stop)),
        )
        return engine.sampled[own] + (0 if noise is None else noise[own])

    for first in range(0, total, block):
        span = slice(first, min(first + block, total))
        engine.advance(span.stop)
        found = [
            event
            for relays, own in zip(lines, rows, strict=True)
            for event in relays.feed([measured(relay, span)[own] for relay in relays.relays])
        ]
        for event in sorted(found, key=lambda event: event.time_ms):
            events.append(event)
            if event.kind == "trip":
                why = f"{event.method}: {event.criterion}"
                switchgear.trip(by_name[event.relay], "".join(event.poles), event.time_ms / 1e3, why)
        progress(span.stop / total)
    return events
