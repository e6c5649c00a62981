"""One fault of a clearing study, with the relays in the loop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.grid.places import places_along
from hvdcstudio.lines.model import travel_ms, travel_ms_to
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.loop import engine_for_relays, run_loop, waiting_s
from hvdcstudio.simulation.converter import converter_branches
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.transient.engine import Disturbance, Moment, TransientEngine
from hvdcstudio.simulation.transient.equipment import breaker_of
from hvdcstudio.simulation.transient.switchgear import Switchgear, sequence_s

START_MS = 2.0
# A bus has recovered once its voltage stays within this share of what it was.
RECOVERED = 0.1
# Reflections raise the voltage across a reactor, so the steepest current need not be for the nearest fault.
_SHARES = (0, 0.25, 0.5, 0.75, 1)
_RECOVERY_S, _SMOOTHING_S, _DRAWN_HZ = 0.03, 2e-3, 20e3


def study_faults(project: Project, line: str) -> list[Disturbance]:
    """Return metallic faults along a line and at its joints: between the poles, and from one pole to its return."""
    one_pole = "pm" if "m" in project.conductors else "pg"
    return [
        Disturbance(START_MS / 1e3, place, Fault(kind, 0))
        for place in places_along(project, line, _SHARES)
        for kind in ("pn", one_pole)
    ]


def arrival_ms(project: Project, fault: Disturbance, relay: Relay) -> float:
    """Return when a fault's wave reaches an end of its line, from the fault's start."""
    assert fault.place and fault.place.km is not None
    return abs(relay.end * travel_ms(project, relay.line) - travel_ms_to(project, fault.place))


@dataclass(frozen=True)
class Duty:
    """What one end's breakers went through. Times count from the fault, and are None for what never happened."""

    relay: str
    arrival_ms: float
    trip_ms: float | None
    opens_ms: float | None
    interrupted_ms: float | None
    peak_ka: float
    limit_ka: float
    arrester_mj: float
    arrester_rating_mj: float | None

    @property
    def excesses(self) -> list[str]:
        checks = {
            "breaker's limit": self.peak_ka > self.limit_ka,
            "arrester's rating": self.arrester_mj > (self.arrester_rating_mj or math.inf),
        }
        return [f"{self.relay} passes its {what}" for what, failed in checks.items() if failed]

    @property
    def problems(self) -> list[str]:
        lacking = "trip" if self.trip_ms is None else "interrupt" if self.interrupted_ms is None else ""
        return [f"{self.relay} does not {lacking}"] * bool(lacking) + self.excesses


@dataclass(frozen=True)
class Curves:
    """What to draw: each end's current in kA and each bus's voltage in p.u., against ms from the fault."""

    time_ms: Reals
    currents: dict[str, Array]
    voltages: dict[str, Array]


@dataclass(frozen=True)
class ClearedFault:
    """`recovered_ms` is None where some bus has not recovered by the end of the run."""

    disturbance: Disturbance
    duties: list[Duty]
    blocked: list[str]
    lowest_pu: float
    recovered_ms: float | None
    timeline: list[Moment]
    problems: list[str]
    curves: Curves = field(repr=False, compare=False)

    def as_json(self) -> dict[str, Any]:
        assert self.disturbance.fault
        return {
            "at": str(self.disturbance.place),
            "type": self.disturbance.fault.type,
            "ends": [vars(duty).copy() for duty in self.duties],
            "blocked": self.blocked,
            "lowest_pu": self.lowest_pu,
            "recovered_ms": self.recovered_ms,
            "problems": self.problems,
            "timeline": [moment.as_json() for moment in self.timeline],
        }


def duties(engine: TransientEngine, line: str) -> list[Duty]:
    project, breaker, found = engine.project, breaker_of(engine.project, line), []
    for relay in project.ends(line):
        times: dict[str, list[float]] = {"trips": [], "opens": [], "interrupts": []}
        for moment in engine.moments:
            if moment.where == str(relay) and moment.what in times:
                times[moment.what].append(round(moment.time_ms - START_MS, 6))
        is_through = len(times["interrupts"]) == len(times["opens"])
        found.append(
            Duty(
                str(relay),
                arrival_ms(project, engine.disturbance, relay),
                min(times["trips"], default=None),
                max(times["opens"], default=None),
                max(times["interrupts"], default=None) if is_through else None,
                max(float(engine.breaker(relay, pole)["peak"]) for pole in "pn") / 1e3,
                breaker.limit_a / 1e3,
                max(float(engine.breaker(relay, pole)["energy"]) for pole in "pn") / 1e6,
                breaker.arrester_j and breaker.arrester_j / 1e6,
            )
        )
    return found


def blocked_stations(engine: TransientEngine) -> list[str]:
    return list(dict.fromkeys(moment.where for moment in engine.moments if moment.what == "blocks"))


def _bus_voltages(engine: TransientEngine) -> Reals:
    """Return the voltage at each bus where a first converter lies, which these faults all hit, over its first value."""
    across = np.einsum("c,sct->st", converter_branches(engine.project)[0], engine.bus_volts)
    return across / across[:, :1]


def _recovery(engine: TransientEngine, voltages: Reals) -> tuple[float, float | None]:
    """Return the lowest mean voltage of any bus, and from when all stay in their band."""
    window = max(1, round(_SMOOTHING_S * engine.rate_hz))
    sums = np.cumsum(np.pad(voltages - 1, ((0, 0), (window, 0))), axis=1)
    means = (sums[:, window:] - sums[:, :-window]) / window
    outside = np.flatnonzero((np.abs(means) > RECOVERED).any(axis=0))
    since_ms = 1e3 * (int(outside[-1]) + 1) / engine.rate_hz - START_MS if len(outside) else 0.0
    # It must be seen to stay there for longer than a swing.
    stays = not len(outside) or outside[-1] < means.shape[1] - _RECOVERY_S / 2 * engine.rate_hz
    return 1 + float(means.min()), since_ms if stays else None


def clear_fault(
    project: Project, fault: Disturbance, relays: Sequence[LineRelays], allow_blocking: bool
) -> ClearedFault:
    assert fault.place
    line = fault.place.name
    span_s = fault.start_s + 3e-3 * travel_ms(project, line) + sequence_s(project, fault) + _RECOVERY_S
    engine = engine_for_relays(project, fault, span_s + waiting_s(project, relays), buses=True)
    run_loop(engine, Switchgear(engine), relays)
    timeline = [
        Moment(round(m.time_ms - START_MS, 6), m.what, m.where, m.poles, m.detail) for m in engine.timeline()
    ]
    ends, blocked, voltages = duties(engine, line), blocked_stations(engine), _bus_voltages(engine)
    problems = [text for duty in ends for text in duty.problems]
    problems += [f"{station} blocks" for station in blocked if not allow_blocking]
    own = [duty.relay for duty in ends]
    problems += dict.fromkeys(
        f"{m.where} trips too" for m in timeline if m.what == "trips" and m.where not in own
    )

    drawn = slice(None, None, max(1, round(engine.rate_hz / _DRAWN_HZ)))
    curves = Curves(
        (1e3 * np.arange(voltages.shape[1]) / engine.rate_hz - START_MS)[drawn],
        {
            str(r): engine.breaker_amperes[project.relays.index(r), 0, drawn].astype(np.float32) / 1e3
            for r in project.ends(line)
        },
        dict(zip(project.stations, voltages[:, drawn].astype(np.float32), strict=True)),
    )
    return ClearedFault(fault, ends, blocked, *_recovery(engine, voltages), timeline, problems, curves)
