"""The trip contacts of a real relay that a record holds beside its waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import Binding
from hvdcstudio.records.mapping.saved import Sources
from hvdcstudio.records.mapping.words import Vocabulary
from hvdcstudio.records.record import Channel, Record, StatusChannel


@dataclass(frozen=True)
class Contact:
    """`time_ms` is on the clock of the replay's events, or None if the contact never moved. `relay` may be unknown."""

    relay: str | None
    channel: str
    time_ms: float | None


def first_move_s(record: Record, channel: Channel | StatusChannel) -> float | None:
    """Return when a contact first leaves the state that it began in. An analog one must cross half its swing."""
    values = channel.values
    if isinstance(channel, Channel):
        low, high = channel.extremes() or (0, 0)
        known = values[np.isfinite(values)]
        # Noise about one level fills the middle of its range, and a contact does not.
        if low == high or np.mean(np.abs(known - (low + high) / 2) < (high - low) / 4) > 0.2:
            return None
        moved = np.abs(values - known[0]) > (high - low) / 2
    else:
        moved = values != values[0]
    return float(record.time_s[np.argmax(moved)]) if moved.any() else None


def named_contacts(
    words: Vocabulary, record: Record, relays: Sequence[Relay]
) -> list[tuple[int, Relay | None, str]]:
    """Return each channel whose name says trip: its index, its relay if that is clear, and its signal."""
    found = []
    for index, channel in enumerate(Sources(record).channels):
        if "trip" in words.says(channel.name):
            best = {r: max(words.readings(channel.name, r), default=None) for r in relays}
            scores = {
                relay: reading.score for relay, reading in best.items() if reading and reading.place > -1
            }
            winners = [relay for relay, score in scores.items() if score == max(scores.values())]
            relay = winners[0] if len(winners) == 1 else None
            pole = reading.conductor if relay and (reading := best[relay]) else ""
            found.append((index, relay, f"trip_{pole}" if pole in ("p", "n") else "trip"))
    return found


def contacts_of(
    project: Project, record: Record, bindings: Sequence[Binding], start_s: float
) -> list[Contact]:
    """Return a record's contacts: those that are bound, and for other relays those whose name says trip."""
    chosen: list[tuple[Relay | None, Channel | StatusChannel]] = [
        (binding.relay, channel) for binding in bindings for channel in binding.contacts.values()
    ]
    settled, channels = {item for pair in chosen for item in pair}, Sources(record).channels
    if not all(binding.contacts for binding in bindings):
        named = named_contacts(Vocabulary(project), record, [binding.relay for binding in bindings])
        chosen += [(relay, channels[k]) for k, relay, _ in named if not {relay, channels[k]} & settled]
    found = []
    for relay, channel in chosen:
        moved = first_move_s(record, channel)
        time_ms = None if moved is None else round(1e3 * (start_s + moved), 6)
        found.append(Contact(str(relay) if relay else None, channel.name, time_ms))
    return found
