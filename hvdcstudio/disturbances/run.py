"""The result of replaying one disturbance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hvdcstudio.disturbances.blindness import BlindSpan
from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.results import Event, Figure, Panel
from hvdcstudio.records.binding import Binding
from hvdcstudio.records.mapping.contacts import Contact
from hvdcstudio.records.record import Record
from hvdcstudio.scheme.settings import Settings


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
    # By relay, those of its methods that lacked channels.
    not_run: dict[str, list[str]] = field(default_factory=dict)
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

    def poles_of(self, relay: str) -> list[str]:
        """Return the poles that any of a relay's methods measured."""
        measured = {sheet.chain.measured_poles for sheet in self.settings.relays[relay].values()}
        return [pole for pole in "pn" if measured & {pole, "both"}]

    def as_json(self) -> dict[str, Any]:
        return {
            "records": [record.label for record in self.records],
            "variant": self.settings.variant,
            "events": [event.as_json() for event in self.events],
            "relays": list(self.settings.relays),
            "left_out": self.left_out,
            "not_run": self.not_run,
            "measured_poles": {relay: self.poles_of(relay) for relay in self.settings.relays},
            "blind": [vars(span) for span in self.blind],
            "contacts": [vars(contact) for contact in self.contacts],
            "channel_maps": {str(relay): b.map_name for relay, b in self.bindings.items() if b.map_name},
            "warnings": self.warnings,
        }
