"""Proposing, checking and saving channel maps."""

import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from hvdcstudio.errors import InputError, file_error, require_choice, suggestion
from hvdcstudio.grid.channel_maps import CONTACTS, ChannelMap, MappedChannel, split_target
from hvdcstudio.grid.model import Project, Relay
from hvdcstudio.grid.problems import explain
from hvdcstudio.records.binding import Binding, bind, channel_name, signals
from hvdcstudio.records.mapping.doubts import doubts
from hvdcstudio.records.mapping.levels import level
from hvdcstudio.records.mapping.proposal import propose
from hvdcstudio.records.mapping.saved import Sources, maps_for, present, stem_of
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.load_flow import load_flow
from hvdcstudio.studies.projects import edit_project

_SET, _SAVED = "as you set it", "saved in the project"


@dataclass(frozen=True)
class Draft:
    """A record's channel map before it is saved. `reasons` explain its entries, and `unsure` ones need a look."""

    record: Record
    name: str
    map: ChannelMap
    reasons: Mapping[str, str] = field(default_factory=dict)
    unsure: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()

    @property
    def relays(self) -> list[str]:
        return list(dict.fromkeys(split_target(target)[0] for target in self.map.channels))

    @property
    def is_corrected(self) -> bool:
        return _SET in self.reasons.values()

    @property
    def is_needed(self) -> bool:
        """Off where every channel would bind by its name just so, and no map is worth saving."""
        entries = self.map.channels.items()
        is_plain = all(entry == MappedChannel(source=target) for target, entry in entries)
        return self.is_corrected or _SAVED in self.reasons.values() or not (entries and is_plain)

    def with_entry(self, target: str, entry: MappedChannel | None) -> "Draft":
        """Return a copy in which the user has set a signal, or with None has cleared it."""
        channels = {key: value for key, value in {**self.map.channels, target: entry}.items() if value}
        reasons = {**self.reasons, target: _SET}
        return replace(self.with_keys(channels=channels), reasons=reasons, unsure=self.unsure - {target})

    def with_keys(self, **keys: Any) -> "Draft":
        return replace(self, map=self.map.model_copy(update=keys))


def expected_values(project: Project, relay: Relay) -> dict[str, float]:
    """Return what a relay measures in the load flow, in V and A."""
    return dict(zip(signals(project), load_flow(project).signals(relay).tolist(), strict=True))


def binding_doubts(project: Project, binding: Binding) -> list[str]:
    """Return what was assumed of a relay's channels, and what looks wrong with them."""
    return [*binding.notes, *doubts(project, binding, expected_values(project, binding.relay))]


def needs_mapping(project: Project, records: Sequence[Record]) -> bool:
    """Tell whether these records cannot reach the relays as they are."""
    try:
        found = [bind(project, record) for record in records]
    except InputError:
        return True
    relays = [binding.relay for bindings in found for binding in bindings]
    lacks_unit = any(not b.has_unit(signal) for bindings in found for b in bindings for signal in b.channels)
    is_mapped = any(binding.map_name for bindings in found for binding in bindings)
    return not all(found) or lacks_unit or (is_mapped and len(set(relays)) < len(relays))


def _pattern(record: Record, words: Sequence[str]) -> str:
    """Return a pattern for files that have the first of these words where this one has it."""
    stem = stem_of(record)
    for word in words:
        if found := re.search(rf"(?i)(^|[\W_]){re.escape(word)}($|[\W_])", stem):
            return "*" * bool(found[1]) + glob.escape(found[0]) + "*" * bool(found[2])
    return ""


def _files(draft: Draft, others: Sequence[Record], is_placed: bool) -> str:
    """Return what tells a record's files from those of the line's other end, where nothing in them does."""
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


def _proposal(
    project: Project, record: Record, others: Sequence[Record], relays: list[Relay], insist: bool
) -> Draft:
    found = propose(
        project, record, {relay: expected_values(project, relay) for relay in relays}, relays, insist
    )
    chosen = ChannelMap(station=record.station, channels={target: p.entry for target, p in found.items()})
    reasons = {target: proposed.reason for target, proposed in found.items()}
    draft = Draft(
        record, "", chosen, reasons, frozenset(t for t, proposed in found.items() if not proposed.is_sure)
    )
    placed = {split_target(target)[0] for target, proposed in found.items() if proposed.is_placed}
    guessed = [relay for relay in draft.relays if relay not in placed and not insist]
    notes = [f"The channels' names give no relay, so {' and '.join(guessed)} is a guess. Check it."] * bool(
        guessed
    )
    if not found:
        notes = ["No channel looks like a DC line's voltage or current. Choose the channels yourself."]
    return replace(draft.with_keys(files=_files(draft, others, bool(placed))), notes=tuple(notes))


def _in_force(project: Project, record: Record) -> Draft | None:
    try:
        name = next(iter(maps_for(project, Sources(record))), None)
    except InputError:
        return None
    if name is None:
        return None
    chosen = project.channel_maps[name]
    return Draft(record, name, chosen, dict.fromkeys(chosen.channels, _SAVED))


def _new_name(draft: Draft, taken: set[str]) -> str:
    stations = "-".join(dict.fromkeys(relay.partition("@")[2] for relay in draft.relays))
    stem = re.sub(r"[^\w-]+", "-", f"{draft.record.format or 'record'} {stations}").strip("-")[:40]
    return next(name for k in range(1, len(taken) + 2) if (name := stem + f"-{k}" * (k > 1)) not in taken)


def propose_maps(
    project: Project, records: Record | Sequence[Record], *, relays: Sequence[str] = (), fresh: bool = False
) -> list[Draft]:
    """Return a draft map for each record of one disturbance: the one in force, or else a proposal.

    `relays` names those that the records hold, in the records' order. With it, or with `fresh`, a map in
    force is proposed anew under its name.
    """
    records = [records] if isinstance(records, Record) else list(records)
    known = {str(relay): relay for relay in project.relays}
    for relay in relays:
        require_choice("relay", relay, known)
    saved = [_in_force(project, record) for record in records]
    held = [set(present(old.map, Sources(old.record))) if old else set() for old in saved]
    drafts: list[Draft] = []
    for index, (record, old) in enumerate(zip(records, saved, strict=True)):
        others = [other for other in records if other is not record]
        is_shared = sum(bool(held[index] & targets) for targets in held) > 1
        if old and not (fresh or relays or is_shared):
            drafts.append(old)
            continue
        taken = {relay for draft in drafts for relay in draft.relays}
        named = [relays[index]] if len(relays) == len(records) else relays
        free = [known[name] for name in named or known if name not in taken]
        # The files of one disturbance are likeliest to be the two ends of one line.
        free.sort(key=lambda relay: not any(str(end) in taken for end in project.ends(relay.line)))
        draft = _proposal(project, record, others, free, bool(relays))
        names = {*project.channel_maps, *(other.name for other in drafts)}
        keeps_name = old and all(old.name != other.name for other in drafts)
        drafts.append(replace(draft, name=old.name if old and keeps_name else _new_name(draft, names)))
    return drafts


def _entries_of(draft: Draft, relay: str) -> dict[str, MappedChannel]:
    return {target: entry for target, entry in draft.map.channels.items() if split_target(target)[0] == relay}


def without_relay(draft: Draft, relay: str) -> Draft:
    own = _entries_of(draft, relay)
    return draft.with_keys(channels={t: entry for t, entry in draft.map.channels.items() if t not in own})


def _with_proposed(project: Project, draft: Draft, name: str, without: set[int]) -> Draft:
    relay = next(relay for relay in project.relays if str(relay) == name)
    found = propose(project, draft.record, {relay: expected_values(project, relay)}, [relay], True, without)
    return replace(
        draft.with_keys(channels=draft.map.channels | {target: p.entry for target, p in found.items()}),
        reasons={**draft.reasons, **{target: p.reason for target, p in found.items()}},
        unsure=draft.unsure - set(found) | {target for target, p in found.items() if not p.is_sure},
        notes=(),
    )


def with_relay(project: Project, draft: Draft, relay: str) -> Draft:
    """Return the draft with a proposal for one more relay, from the channels that are still free."""
    return _with_proposed(project, draft, relay, set(present(draft.map, Sources(draft.record)).values()))


def exchanged(project: Project, draft: Draft, one: str, other: str) -> Draft:
    """Return the draft with each of two relays' channels given to the other.

    What was inferred from the first relay's load flow is inferred again from the second's.
    """
    result, sources = without_relay(without_relay(draft, one), other), Sources(draft.record)
    for old, new in ((one, other), (other, one)):
        entries = _entries_of(draft, old)
        others = set(range(len(sources.channels))) - {sources.find(t, entry) for t, entry in entries.items()}
        fresh = _with_proposed(project, result, new, others) if entries else result
        for source, entry in entries.items():
            target, reason = new + source.removeprefix(old), draft.reasons.get(source, "")
            again = fresh.map.channels.get(target)
            is_kept = (
                not again
                or reason in (_SET, _SAVED)
                or sources.find(target, again) != sources.find(source, entry)
            )
            model, key = (draft, source) if is_kept else (fresh, target)
            result = replace(
                result.with_entry(target, model.map.channels[key]),
                reasons={**result.reasons, target: model.reasons.get(key, "")},
                unsure=result.unsure - {target} | ({target} if key in model.unsure else set()),
                notes=(),
            )
    return result


def renamed(project: Project, draft: Draft, others: Sequence[Draft]) -> Draft:
    """Return a draft that is not saved yet under a name that suits the relays it now has."""
    if draft.name in project.channel_maps:
        return draft
    return replace(draft, name=_new_name(draft, {*project.channel_maps, *(other.name for other in others)}))


def set_signal(
    project: Project, draft: Draft, target: str, source: str | int, keys: Mapping[str, Any] | None = None
) -> Draft:
    """Return the draft with a signal taken from a channel, named or numbered from 1, or with "" or 0 from none.

    `keys` may give `unit`, `scale` and `polarity`.
    """
    targets = [
        channel_name(relay, signal) for relay in project.relays for signal in (*signals(project), *CONTACTS)
    ]
    require_choice("signal", target, targets)
    if not source:
        return draft.with_entry(target, None)
    sources, is_contact = Sources(draft.record), split_target(target)[1] in CONTACTS
    usable = sources.channels[: None if is_contact else len(draft.record.analog)]
    found = sources.named(source, is_contact) if isinstance(source, str) else []
    source = str(source)
    if (
        not found
        and re.fullmatch("#?[0-9]{1,6}", source)
        and 0 < (number := int(source.lstrip("#"))) <= len(usable)
    ):
        found = [number - 1]
    if len(found) != 1:
        remedy = (
            f"Give its number, such as #{found[0] + 1}."
            if found
            else suggestion(source, (c.name for c in usable))
        )
        raise file_error(
            draft.record.label, f'It has {len(found) or "no"} channels named "{source}". {remedy}'
        )
    try:
        entry = MappedChannel.model_validate(sources.entry(found[0]).model_dump() | dict(keys or {}))
    except ValidationError as failure:
        raise InputError(
            *(f"{target}: {f.key[-1]} {f.text}" for f in explain(MappedChannel, failure))
        ) from None
    return draft.with_entry(target, entry)


def describe_map(project: Project, draft: Draft) -> dict[str, Any]:
    """Return a draft's entries, each with what it makes of the values before the fault, and the doubts."""
    bindings = [b for b in bind(project, draft.record, {draft.name: draft.map}) if b.map_name is not None]
    before, warnings = {}, list(draft.notes)
    for binding in bindings:
        rows, expected = binding.steady_rows(), expected_values(project, binding.relay)
        for signal, channel in binding.channels.items():
            if binding.has_unit(signal):
                value = level(channel.values[rows]) * binding.factor(signal)
                before[channel_name(binding.relay, signal)] = value / 1e3, expected[signal] / 1e3
            else:
                warnings.append(f"{binding.relay} {signal} has no unit that suits it. Choose one.")
        warnings += binding_doubts(project, binding)
    channels = [
        {
            "target": target,
            **entry.model_dump(),
            "before_fault": before.get(target, (None, None))[0],
            "load_flow": before.get(target, (None, None))[1],
            "reason": draft.reasons.get(target, ""),
            "sure": target not in draft.unsure,
        }
        for target, entry in draft.map.channels.items()
    ]
    scope = {"station": draft.map.station, "files": draft.map.files}
    return {
        "record": draft.record.label,
        "name": draft.name,
        **scope,
        "channels": channels,
        "warnings": warnings,
    }


def saved_maps(project: Project) -> list[dict[str, Any]]:
    """Return the project's maps, in the shape of `describe_map`."""
    return [
        {
            "name": name,
            **chosen.model_dump(),
            "channels": [{"target": t, **e.model_dump()} for t, e in chosen.channels.items()],
        }
        for name, chosen in project.channel_maps.items()
    ]


def with_maps(project: Project, drafts: Sequence[Draft]) -> Project:
    """Return a copy of the project that has these maps, each in place of any of its name."""
    changes: dict[tuple[str, ...], Any] = {}
    for draft in drafts:
        if not draft.name.strip() or sum(other.name == draft.name for other in drafts) > 1:
            raise InputError("Each channel map needs a name of its own. Type one.")
        if not draft.map.channels:
            raise file_error(
                draft.record.label, "No channel is mapped. Choose at least one relay's channels."
            )
        key, old = ("channel_maps", draft.name), project.channel_maps.get(draft.name, ChannelMap())
        for name in ("station", "files"):
            if (value := getattr(draft.map, name)) != getattr(old, name):
                changes[(*key, name)] = value or None
        for target in (*draft.map.channels, *old.channels):
            if (entry := draft.map.channels.get(target)) != old.channels.get(target):
                keys = entry.model_dump(exclude_defaults=True) if entry else None
                changes[(*key, "channels", target)] = keys
    changed = edit_project(project, changes) if changes else project
    for draft in drafts:
        in_force = maps_for(changed, Sources(replace(draft.record, channel_map=None)))
        if draft.name not in in_force:
            cause = (
                f'the narrower map "{in_force[0]}" holds'
                if in_force
                else "its station or files pattern excludes it"
            )
            remedy = "Change its name, station or files pattern."
            raise file_error(
                draft.record.label, f'The map "{draft.name}" would not be used, since {cause}. {remedy}'
            )
    return changed
