"""What a map makes of a record, as JSON."""

from collections.abc import Sequence
from typing import Any

from hvdcstudio.disturbances.channel_checks import expected_values, plausibility_warnings
from hvdcstudio.disturbances.joining import usable_files
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.disturbances.runnable import what_can_run
from hvdcstudio.disturbances.sampling import record_rate_hz
from hvdcstudio.project.channel_maps import split_target
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import bind, channel_name
from hvdcstudio.records.levels import level


def _methods(project: Project, draft: MapDraft, others: Sequence[MapDraft]) -> dict[str, str]:
    """Return what each of a draft's relays can run, with the signals that other files give it too."""
    files = [
        b
        for d in (draft, *others)
        for b in bind(project, d.record, {d.name: d.map})
        if d.record.time_s[-1] > 0
    ]
    found = {}
    for relay in (relay for relay in project.relays if str(relay) in draft.relays):
        if own := usable_files([file for file in files if file.relay == relay]):
            khz = min(record_rate_hz(file.record) for file in own) / 1e3
            present = {signal for file in own for signal in file.channels}
            found[str(relay)] = what_can_run(project, relay, present, khz)
    return found


def describe_maps(project: Project, drafts: Sequence[MapDraft]) -> list[dict[str, Any]]:
    """Describe the maps of one disturbance's files."""
    return [describe_map(project, d, [other for other in drafts if other is not d]) for d in drafts]


def describe_map(project: Project, draft: MapDraft, others: Sequence[MapDraft] = ()) -> dict[str, Any]:
    """Return a draft's entries, each with what it makes of the values before the fault, and any warnings."""
    bindings = [b for b in bind(project, draft.record, {draft.name: draft.map}) if b.map_name is not None]
    guessed = [relay for relay in draft.relays if relay in draft.guessed]
    guess = f"The channels' names give no relay, so {' and '.join(guessed)} is a guess. Check it."
    before, warnings = {}, [*[guess] * bool(guessed), *draft.notes]
    for binding in bindings:
        rows, expected = binding.steady_rows(), expected_values(project, binding.relay)
        for signal, channel in binding.channels.items():
            if binding.has_unit(signal):
                value = level(channel.values[rows]) * binding.factor(signal)
                before[channel_name(binding.relay, signal)] = value / 1e3, expected[signal] / 1e3
            else:
                warnings.append(f"{binding.relay} {signal} has no unit that suits it. Choose one.")
        warnings += plausibility_warnings(project, binding)
    channels = [
        {
            "target": target,
            **entry.model_dump(),
            "before_fault": before.get(target, (None, None))[0],
            "load_flow": before.get(target, (None, None))[1],
            "reason": draft.reasons.get(target, "") + "; the relay is a guess" * is_guess,
            "sure": target not in draft.unsure and not is_guess,
        }
        for target, entry in draft.map.channels.items()
        for is_guess in [split_target(target)[0] in guessed]
    ]
    scope = {"station": draft.map.station, "files": draft.map.files}
    return {
        "record": draft.record.label,
        "name": draft.name,
        **scope,
        "channels": channels,
        "methods": _methods(project, draft, others),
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
