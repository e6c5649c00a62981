"""A stream's counts in words, the same in the window and on the command line."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hvdcstudio.project.streams import Stream


def _spaced(count: int) -> str:
    return f"{count:,}".replace(",", " ")


def counts_text(counts: Mapping[str, Any]) -> str:
    """`lost` is None for a stream that has no counter."""
    lost = "loss unknown" if counts["lost"] is None else f"{_spaced(counts['lost'])} lost"
    packets = ", ".join(
        f"{_spaced(counts[key])} {key}" for key in ("late", "repeated", "malformed", "foreign")
    )
    return (
        f"Samples: {_spaced(counts['samples'])} received, {lost}, {_spaced(counts['invalid'])} invalid. "
        f"Packets: {packets}. Restarts: {counts['restarts']}. Backlog: {counts['backlog_ms']:.1f} ms."
    )


def delivery(entry: Mapping[str, Any], logging: bool = True) -> str:
    """Return what became of an event: whether its trip was sent, and whether the log lacks it."""
    return ", ".join(["sent"] * entry["sent"] + ["NOT LOGGED"] * (logging and not entry["logged"]))


def trip_destination(stream: "Stream") -> str:
    """Return where a stream's trips go once they are armed, or nothing if they can go nowhere."""
    if not (trips := stream.trips) or stream.transport == "capture":
        return ""
    place = "the stream's connection" if trips.transport == "connection" else trips.address
    name = trips.format_for(stream)
    return f"{place} as {name}" + ", marked as simulated" * (name == "goose" and trips.simulation)
