"""Simulating what is not linear: breakers that the relays open, blocking, arcs, lightning and closing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.errors import InputError, require_choice, require_range
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.places import parse_place
from hvdcstudio.numerics.threads import Progress, ignore_progress, part_of
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.loop import run_loop
from hvdcstudio.protection.results import Event
from hvdcstudio.records.record import Record, StatusChannel
from hvdcstudio.simulation.fault import BRANCHES
from hvdcstudio.simulation.transient.engine import Disturbance, Moment, Stroke, TransientEngine
from hvdcstudio.simulation.transient.equipment import stroke_amperes
from hvdcstudio.simulation.transient.switchgear import Switchgear, sequence_s
from hvdcstudio.studies.replay import chosen_methods
from hvdcstudio.studies.settings import compute_settings
from hvdcstudio.studies.side_process import aside
from hvdcstudio.studies.simulate import Recording, checked_fault, default_stop_ms

EVENTS = ("lightning-p", "lightning-n", "energise")


@dataclass(frozen=True)
class SwitchingRun:
    """The record also has a status channel for each breaker and converter. `events` are the relays' own."""

    record: Record
    timeline: list[Moment]
    events: list[Event]

    def as_json(self) -> dict[str, Any]:
        return {
            "timeline": [moment.as_json() for moment in self.timeline],
            "events": [event.as_json() for event in self.events],
        }


def relays_in_force(
    project: Project,
    method: str | None,
    variant: str,
    progress: Progress = ignore_progress,
    lines: Sequence[str] | None = None,
) -> list[LineRelays]:
    """Return new relays for each method on these lines or on all, at the ends that the method suits."""
    methods = chosen_methods(project, method)
    found = compute_settings(
        project, variant, lines=lines, methods=[m.name for m in methods], progress=progress
    ).relays
    return [
        chosen.relays(project, sheets, variant)
        for line in lines or project.lines
        for chosen in methods
        if (sheets := [s for r in project.ends(line) if not (s := found[str(r)][chosen.name]).unsuitable])
    ]


def _disturbance(
    project: Project, at: str, kind: str, ohm: float, start_s: float, arc: bool, stroke_ka: float | None
) -> Disturbance:
    place = parse_place(project, at)
    require_choice("fault type or event", kind, [*BRANCHES, *EVENTS])
    if stroke_ka is not None and not kind.startswith("lightning"):
        raise InputError("A stroke's current needs the type lightning-p or lightning-n.")
    if kind in BRANCHES:
        return Disturbance(start_s, place, checked_fault(project, kind, ohm), arc)
    if arc or ohm:
        raise InputError(f'"{kind}" is no fault, so it has no arc and no resistance. Leave them out.')
    if place.km is None:
        raise InputError(f'"{kind}" happens on a line. Give a place such as "{next(iter(project.lines))}:0".')
    if kind == "energise":
        nearer = 2 * place.km > project.lines[place.name].length_km
        return Disturbance(start_s, energised=project.ends(place.name)[nearer])
    if stroke_ka is not None:
        require_range("stroke's current", stroke_ka, -500, 500, " kA")
    amperes = -stroke_amperes(project, place.name) if stroke_ka is None else 1e3 * stroke_ka
    return Disturbance(start_s, place, stroke=Stroke(kind[-1], amperes))


@aside
def simulate_switching(
    project: Project,
    at: str,
    kind: str,
    ohm: float = 0.0,
    *,
    close_loop: bool = True,
    arc: bool = False,
    reclose: bool = False,
    failed_breakers: Sequence[str] = (),
    stroke_ka: float | None = None,
    method: str | None = None,
    variant: str = "secure",
    start_ms: float = 2.0,
    stop_ms: float | None = None,
    rate_khz: float | None = None,
    noise_db: float | None = None,
    seed: int = 0,
    progress: Progress = ignore_progress,
) -> SwitchingRun:
    """Run the transient engine with converters that block and arresters that conduct.

    `kind` is a fault's type, `lightning-p`, `lightning-n`, or `energise` from the end nearer to `at`. With
    `close_loop` the relays open their breakers, but for those of `failed_breakers`, named like relays.
    """
    disturbance = _disturbance(project, at, kind, ohm, start_ms / 1e3, arc, stroke_ka)
    by_name = {str(relay): relay for relay in project.relays}
    for name in failed_breakers:
        require_choice("breaker", name, by_name)
    if (reclose or failed_breakers) and not close_loop:
        raise InputError("Reclosing and a failed breaker need a trip. Close the loop as well.")
    require_range("fault's start", start_ms, 0, 1e6, " ms")
    if stop_ms is None:
        after_s = sequence_s(project, disturbance, reclose, bool(failed_breakers))
        stop_ms = round(default_stop_ms(project, start_ms) + 1e3 * after_s)
    wanted = Recording.checked(project, start_ms, stop_ms, rate_khz, noise_db, seed)
    if close_loop and wanted.rate_hz != project.rate_hz:
        raise InputError(
            f"The relays sample at {project.protection.sampling_khz:g} kHz, and so does a closed loop's record. "
            "Leave the rate out, or change protection.sampling_khz."
        )
    lines = relays_in_force(project, method, variant, part_of(progress, 0, 2)) if close_loop else []
    engine, noise = (
        TransientEngine(project, disturbance, wanted.rate_hz, wanted.samples, limits=True),
        wanted.noise(),
    )
    switchgear = Switchgear(engine, [by_name[name] for name in failed_breakers], reclose)
    events = run_loop(engine, switchgear, lines, noise, part_of(progress, 1, 2))
    status = tuple(StatusChannel(name, values) for name, values in engine.states().items())
    return SwitchingRun(
        wanted.record(engine.values, noise, str(disturbance), status), engine.timeline(), events
    )
