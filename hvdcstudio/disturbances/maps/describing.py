"""What a map makes of a record, as JSON."""

from typing import Any

from hvdcstudio.disturbances.channel_checks import expected_values, plausibility_warnings
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import bind, channel_name
from hvdcstudio.records.mapping.levels import level


def describe_map(project: Project, draft: MapDraft) -> dict[str, Any]:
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
        warnings += plausibility_warnings(project, binding)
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
