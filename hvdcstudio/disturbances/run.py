"""Running the relays on the records of one disturbance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hvdcstudio.disturbances.blindness import BlindSpan
from hvdcstudio.disturbances.channel_checks import plausibility_warnings
from hvdcstudio.disturbances.feeds import feed_for
from hvdcstudio.disturbances.sampling import is_too_slow, record_rate_hz
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.calculation.context import ARMING_MS
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.registry import relays_of
from hvdcstudio.protection.results import Event, Figure, Panel
from hvdcstudio.records.binding import Binding, channel_name, signals
from hvdcstudio.records.mapping.contacts import Contact
from hvdcstudio.records.record import Record
from hvdcstudio.records.saved_maps import near_misses
from hvdcstudio.scheme.settings import Settings, settings_in_force
from hvdcstudio.workers.progress import Progress


@dataclass(frozen=True)
class Traces:
    """One relay's inner signals, by sample and column, and how to draw them."""

    time_s: Reals
    values: Array
    panels: list[Panel]
    figures: list[Figure]


@dataclass
class Run:
    """One replay. `left_out` names the relays that lacked channels, and `settings` holds those in force."""

    project: Project
    records: Sequence[Record]
    settings: Settings
    events: list[Event] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Where a relay could not decide while something happened.
    blind: list[BlindSpan] = field(default_factory=list)
    # The trip contacts of real relays that the records hold.
    contacts: list[Contact] = field(default_factory=list)
    # Its number in the trip log, once it is there.
    log_number: int | None = None
    # For drawing: when each record begins, each relay's channels, and inner signals by relay and method.
    start_s: dict[Record, float] = field(default_factory=dict, repr=False)
    bindings: dict[Relay, Binding] = field(default_factory=dict, repr=False)
    traces: dict[tuple[str, str], Traces] = field(default_factory=dict, repr=False)

    @property
    def trips(self) -> list[Event]:
        return [event for event in self.events if event.kind == "trip"]

    def as_json(self) -> dict[str, Any]:
        return {
            "records": [record.label for record in self.records],
            "variant": self.settings.variant,
            "events": [event.as_json() for event in self.events],
            "relays": list(self.settings.relays),
            "left_out": self.left_out,
            "blind": [vars(span) for span in self.blind],
            "contacts": [vars(contact) for contact in self.contacts],
            "channel_maps": {str(relay): b.map_name for relay, b in self.bindings.items() if b.map_name},
            "warnings": self.warnings,
        }


def usable_ends(run: Run, method: Method) -> dict[str, list[Binding]]:
    """Return, by line, the bindings that have every channel that a method needs."""
    lines: dict[str, list[Binding]] = {}
    for relay in filter(run.bindings.__contains__, run.project.relays):
        binding = run.bindings[relay]
        if is_too_slow(binding.record):
            khz = record_rate_hz(binding.record) / 1e3
            run.warnings.append(
                f"{binding.record.name} is sampled at {khz:.4g} kHz, which is too slow. "
                "Every method needs at least 10 kHz."
            )
        elif lacking := [s for s in signals(run.project, method.quantities) if s not in binding.channels]:
            run.warnings.append(
                f"{relay} did not run {method.name}: the record lacks its {', '.join(lacking)}."
            )
        else:
            lines.setdefault(relay.line, []).append(binding)
    return lines


def channel_warnings(run: Run, binding: Binding) -> list[str]:
    if binding.record.time_s[-1] <= ARMING_MS / 1e3:
        return [f"{binding.relay} had too few samples to arm, which takes {ARMING_MS:g} ms."]
    return plausibility_warnings(run.project, binding)


def rate_warnings(methods: Sequence[Method], khz: float) -> list[str]:
    return [
        f"{khz:g} kHz is too slow for {method.name}, which is made for {method.design_khz:g} kHz. "
        "It may trip later, or miss faults that it covers at the project's rate."
        for method in methods
        if khz < method.design_khz
    ]


def suitable_ends(
    run: Run, method: Method, line: str, ends: list[Binding], progress: Progress
) -> list[Binding]:
    """Put the ends' settings in force, and return the ends that the method suits."""
    found = settings_in_force(
        run.project, run.settings.variant, lines=[line], methods=[method.name], progress=progress
    )
    suited = []
    for binding in ends:
        sheet = found.relays[str(binding.relay)][method.name]
        if sheet.unsuitable:
            run.warnings.append(f"{binding.relay} did not run {method.name}. {sheet.unsuitable}")
        else:
            run.settings.relays.setdefault(str(binding.relay), {})[method.name] = sheet
            suited.append(binding)
    return suited


def run_line(
    run: Run, method: Method, ends: list[Binding], with_traces: bool
) -> tuple[list[Event], list[str]]:
    feed = feed_for(run.project, ends, signals(run.project, method.quantities))
    sheets = [run.settings.relays[str(relay)][method.name] for relay in feed.relays]
    relays, count = relays_of(sheets), feed.samples.shape[2]
    values = np.full((len(ends), count, relays.TRACE_COUNT), np.nan, np.float32) if with_traces else None
    start_s = dict(zip(map(str, feed.relays), feed.start_s, strict=True))
    events = relays.feed(feed.samples, values)
    if values is not None:
        for end, (relay, start) in enumerate(start_s.items()):
            time_s = start + np.arange(count) / run.project.rate_hz
            run.traces[relay, method.name] = Traces(
                time_s, values[end], relays.panels(end), relays.figures(end, values[end])
            )
    timed = [replace(event, time_ms=round(event.time_ms + 1e3 * start_s[event.relay], 6)) for event in events]
    return timed, feed.warnings


def explain_left_out(run: Run) -> None:
    run.left_out = [str(relay) for relay in run.project.relays if str(relay) not in run.settings.relays]
    bound = {file.record for binding in run.bindings.values() for file in binding.files}
    for record in run.records:
        if record not in bound:
            whose, outcome = (f" of {record.name}", "") if bound else ("", ", so no relay ran")
            run.warnings.append(
                f"No channel{whose} binds to a relay of this project{outcome}. A channel binds by its name, such as "
                f'"{channel_name(run.project.relays[0], "u_p")}", or by a channel map, which the map command proposes.'
            )
            run.warnings += near_misses(run.project, record)
    for relay in run.project.relays:
        other = run.project.ends(relay.line)[1 - relay.end]
        has_pilot = any("channel_delay_ms" in s for s in run.settings.relays.get(str(relay), {}).values())
        if has_pilot and str(other) in run.left_out:
            run.warnings.append(f"{relay} ran without its pilot, since {other} has no channels here.")
