"""Proposing, checking and saving channel maps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from hvdcstudio.errors import InputError, file_error, require_choice, suggestion
from hvdcstudio.grid.network import Relay
from hvdcstudio.project.channel_maps import CONTACTS, ChannelMap, MappedChannel, split_target
from hvdcstudio.project.model import Project
from hvdcstudio.project.problems import explain
from hvdcstudio.records.binding import Binding, bind, channel_name, signals
from hvdcstudio.records.mapping.levels import level
from hvdcstudio.records.mapping.plausibility import doubts
from hvdcstudio.records.mapping.proposal import propose
from hvdcstudio.records.mapping.saved import Sources, present
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.load_flow import load_flow

_SET, SAVED = "as you set it", "saved in the project"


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
        return self.is_corrected or SAVED in self.reasons.values() or not (entries and is_plain)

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


def new_map_name(draft: Draft, taken: set[str]) -> str:
    stations = "-".join(dict.fromkeys(relay.partition("@")[2] for relay in draft.relays))
    stem = re.sub(r"[^\w-]+", "-", f"{draft.record.format or 'record'} {stations}").strip("-")[:40]
    return next(name for k in range(1, len(taken) + 2) if (name := stem + f"-{k}" * (k > 1)) not in taken)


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
                or reason in (_SET, SAVED)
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
    return replace(
        draft, name=new_map_name(draft, {*project.channel_maps, *(other.name for other in others)})
    )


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
