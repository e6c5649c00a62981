"""Proposing a channel map for each record of a disturbance."""

import glob
import re
from collections.abc import Sequence
from dataclasses import replace

from hvdcstudio.disturbances.channel_checks import expected_values
from hvdcstudio.disturbances.maps.draft import SAVED, MapDraft
from hvdcstudio.errors import InputError
from hvdcstudio.grid.network import Relay
from hvdcstudio.project.channel_maps import ChannelMap, split_target
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import bind
from hvdcstudio.records.mapping.proposal import Held, propose
from hvdcstudio.records.record import Record
from hvdcstudio.records.saved_maps import Sources, maps_for, present, stem_of


def _pattern(record: Record, words: Sequence[str]) -> str:
    """Return a pattern for files that have the first of these words where this one has it."""
    stem = stem_of(record)
    for word in words:
        if found := re.search(rf"(?i)(^|[\W_]){re.escape(word)}($|[\W_])", stem):
            return "*" * bool(found[1]) + glob.escape(found[0]) + "*" * bool(found[2])
    return ""


def _files(draft: MapDraft, others: Sequence[Record], is_placed: bool) -> str:
    """Return what tells a record's files from those of the other end or pole, where nothing in them does."""
    record, stations = draft.record, list(dict.fromkeys(relay.partition("@")[2] for relay in draft.relays))
    twins = [o for o in others if o.station == record.station and present(draft.map, Sources(o))]
    if twins:
        theirs = {word for twin in twins for word in re.split(r"[\W_]+", stem_of(twin).casefold())}
        own = [
            word
            for word in (*stations, *re.split(r"[\W_]+", stem_of(record)))
            if word.casefold() not in theirs
        ]
        return _pattern(record, list(filter(None, own))) or glob.escape(record.name)
    return "" if is_placed or record.station or len(stations) != 1 else _pattern(record, stations)


def _held(project: Project, draft: MapDraft) -> Held:
    relays, held = {str(relay): relay for relay in project.relays}, dict[Relay, set[str]]()
    for relay, signal in map(split_target, present(draft.map, Sources(draft.record))):
        held.setdefault(relays[relay], set()).add(signal)
    return draft.record, held


def proposed_map(
    project: Project,
    record: Record,
    others: Sequence[Record],
    earlier: Sequence[MapDraft],
    relays: list[Relay],
    insist: bool,
) -> MapDraft:
    """Return a proposal for one of a disturbance's files. `earlier` are the maps that some of the `others` have."""
    flow = {relay: expected_values(project, relay) for relay in relays}
    found = propose(project, record, flow, relays, insist, others=[_held(project, d) for d in earlier])
    chosen = ChannelMap(station=record.station, channels={target: p.entry for target, p in found.items()})
    reasons = {target: proposed.reason for target, proposed in found.items()}
    draft = MapDraft(record, "", chosen, reasons, frozenset(t for t, p in found.items() if not p.is_sure))
    placed = {split_target(target)[0] for target, proposed in found.items() if proposed.is_placed}
    new = " that no other file holds" * bool(earlier)
    return replace(
        draft.with_keys(files=_files(draft, others, bool(placed))),
        guessed=frozenset() if insist else frozenset(draft.relays) - placed,
        notes=()
        if found
        else (f"No channel looks like a DC line's voltage or current{new}. Choose the channels yourself.",),
    )


def map_in_force(project: Project, record: Record) -> MapDraft | None:
    try:
        name = next(iter(maps_for(project, Sources(record))), None)
    except InputError:
        return None
    if name is None:
        return None
    chosen = project.channel_maps[name]
    return MapDraft(record, name, chosen, dict.fromkeys(chosen.channels, SAVED))


def needs_mapping(project: Project, records: Sequence[Record]) -> bool:
    """Tell whether these records cannot reach the relays as they are."""
    try:
        found = [bind(project, record) for record in records]
    except InputError:
        return True
    held = [(b.relay, signal) for bindings in found for b in bindings for signal in b.channels]
    lacks_unit = any(not b.has_unit(signal) for bindings in found for b in bindings for signal in b.channels)
    is_mapped = any(binding.map_name for bindings in found for binding in bindings)
    return not all(found) or lacks_unit or (is_mapped and len(set(held)) < len(held))
