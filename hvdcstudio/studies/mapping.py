"""Proposing and saving channel maps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hvdcstudio.disturbances.maps.draft import MapDraft, new_map_name
from hvdcstudio.disturbances.maps.proposing import map_in_force, proposed_map
from hvdcstudio.errors import InputError, file_error, require_choice
from hvdcstudio.project.channel_maps import ChannelMap
from hvdcstudio.project.model import Project
from hvdcstudio.records.record import Record
from hvdcstudio.records.saved_maps import Sources, maps_for, present
from hvdcstudio.studies.projects import edit_project


def propose_maps(
    project: Project, records: Record | Sequence[Record], *, relays: Sequence[str] = (), fresh: bool = False
) -> list[MapDraft]:
    """Return a draft map for each record of one disturbance: the one in force, or else a proposal.

    Args:
        project: The project.
        records: The record of one disturbance, or its records from several stations.
        relays: The relays that the records hold, in the records' order. One may be in several. With them, a
            map in force is proposed anew under its name.
        fresh: Whether to propose a map in force anew, under its name.

    Returns:
        The drafts, in the order of the records. `with_maps` puts them into the project.

    Raises:
        InputError: A relay is unknown.
    """
    records = [records] if isinstance(records, Record) else list(records)
    known = {str(relay): relay for relay in project.relays}
    for relay in relays:
        require_choice("relay", relay, known)
    saved = [map_in_force(project, record) for record in records]
    held = [set(present(old.map, Sources(old.record))) if old else set() for old in saved]
    drafts: list[MapDraft] = []
    for index, (record, old) in enumerate(zip(records, saved, strict=True)):
        others = [other for other in records if other is not record]
        is_shared = sum(bool(held[index] & targets) for targets in held) > 1
        if old and not (fresh or relays or is_shared):
            drafts.append(old)
            continue
        taken = {relay for draft in drafts for relay in draft.relays}
        named = [relays[index]] if len(relays) == len(records) else relays
        candidates = [known[name] for name in dict.fromkeys(named or known)]
        # The files of one disturbance are likeliest to be of one line.
        candidates.sort(key=lambda relay: not any(str(end) in taken for end in project.ends(relay.line)))
        draft = proposed_map(project, record, others, drafts, candidates, bool(relays))
        names = {*project.channel_maps, *(other.name for other in drafts)}
        keeps_name = old and all(old.name != other.name for other in drafts)
        drafts.append(replace(draft, name=old.name if old and keeps_name else new_map_name(draft, names)))
    return drafts


def with_maps(project: Project, drafts: Sequence[MapDraft]) -> Project:
    """Return a copy of the project that has these maps, each in place of any of its name.

    Args:
        project: The project.
        drafts: Drafts from `propose_maps`.

    Returns:
        The copy. Nothing is saved.

    Raises:
        InputError: A map has no name of its own or no channel, or would not be used for its record.
    """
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
