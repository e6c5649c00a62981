"""Records, channel maps and batches as readable text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from hvdcstudio.cli import tables
from hvdcstudio.cli.output import say, table
from hvdcstudio.numerics.digits import number
from hvdcstudio.presentation.wording import reclosing

Json = dict[str, Any]


def record(result: Json) -> None:
    tables.record(result)
    details = {"format": result["format"], "encoding": result["encoding"]} | result["details"]
    header = details.pop("header", "")
    say(f"Read as: {', '.join(f'{key}={value}' for key, value in details.items())}")
    if result["start"]:
        say(f"First sample: {result['start']}. Trigger: {result['trigger'] or 'none'}.")
    if secondary := [
        c["name"] for c, ratio in zip(result["analog"], result["to_primary"], strict=True) if ratio != 1
    ]:
        say(f"Secondary values, converted in a replay: {', '.join(secondary)}")
    if header:
        say(f"Header: {' '.join(header.split())[:200]}")


def run(result: Json) -> None:
    from hvdcstudio.disturbances.judging import without_trip  # slow to import

    tables.run(result)
    for place in result.get("locations", []):
        if place["distance_km"] is None:
            say(f"No location on {place['line']}. {place['reason']}")
        else:
            distance = f"{place['distance_km']:.2f} ± {place['uncertainty_km']:.2f} km"
            where = ", ".join(filter(None, [f"{distance} from its from end", place["section_text"]]))
            say(f"Fault on {place['line']} at {where} ({place['locator']}). {reclosing(place)}".strip())
    for name in dict.fromkeys(result.get("channel_maps", {}).values()):
        say(f"Channel map: {name}")
    rows = []
    for contact in result.get("contacts", []):
        ours = [
            e["time_ms"] for e in result["events"] if e["kind"] == "trip" and e["relay"] == contact["relay"]
        ]
        real = "did not move" if contact["time_ms"] is None else f"{contact['time_ms']:.3f}"
        own = (
            f"{min(ours):.3f}" if ours else without_trip(result, contact["relay"]) if contact["relay"] else ""
        )
        rows.append((contact["channel"], contact["relay"] or "not known", real, own))
    if rows:
        table(("Trip contact", "Relay", "Real relay (ms)", "Ours (ms)"), rows)


def batch(headings: Sequence[str], rows: Sequence[Sequence[str | float | None]]) -> None:
    cells = [[f"{cell:.3f}" if isinstance(cell, float) else cell or "" for cell in row] for row in rows]
    filled = [k for k in range(len(headings)) if any(row[k] for row in cells)]
    say()
    table([headings[k] for k in filled], ([row[k] for k in filled] for row in cells))


def _entry(channel: Json) -> list[str]:
    source = channel["source"] + (f" (#{channel['number']})" if channel["number"] else "")
    return [
        channel["target"],
        source,
        channel["unit"] or "",
        f"{channel['scale']:g}",
        f"{channel['polarity']:+d}",
    ]


def maps(result: Json) -> None:
    for found in result["maps"]:
        scope = [f'{key} "{found[key]}"' for key in ("station", "files") if found[key]]
        say(f'\nMap "{found["name"]}", for {" and ".join(scope) or "any record with these channels"}')
        headings, rows = (
            ["Signal", "Channel", "Unit", "Scale", "Polarity"],
            list(map(_entry, found["channels"])),
        )
        if "record" in found:
            headings += ["Before fault", "Load flow", "Why"]
            for row, channel in zip(rows, found["channels"], strict=True):
                unit = " kA" if " i_" in channel["target"][-4:] else " kV"
                row += [
                    "" if channel[key] is None else number(channel[key]) + unit
                    for key in ("before_fault", "load_flow")
                ]
                row.append("CHECK: " * (not channel["sure"]) + channel["reason"])
        table(headings, rows)
        relays = defaultdict(list)
        for relay, text in found.get("methods", {}).items():
            relays[text].append(relay)
        for text, names in relays.items():
            say(f"{', '.join(names)}: {text}")
    if not result["maps"]:
        say("The project has no channel map. Name a record to have one proposed.")
    elif result["saved"]:
        say(f"\nSaved in {result['saved']}.")
    elif "record" in result["maps"][0]:
        say("\nNothing was saved. Correct it with --relay or --set, and confirm it with --save.")
