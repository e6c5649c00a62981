"""Results in words, the same in the window and on the command line."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

EVENT_HEADINGS = (
    "Time (ms)",
    "Relay",
    "Event",
    "Poles",
    "Criterion",
    "Measured",
    "Threshold",
    "Unit",
    "Method",
)


def number(value: float | str | None) -> str:
    """Return a value to four digits, without an exponent where a settings sheet would have none."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def event_cells(event: Mapping[str, Any]) -> list[str]:
    """Return the cells under `EVENT_HEADINGS`."""
    return [
        f"{event['time_ms']:.3f}",
        event["relay"],
        event["kind"],
        "+".join(event["poles"]),
        event["criterion"],
        number(event["measured"]),
        number(event["threshold"]),
        event["unit"],
        f"{event['method']}, {event['variant']}",
    ]


def verdict(run: Mapping[str, Any]) -> str:
    """Return a replay's outcome in a sentence."""
    if not run["relays"]:
        return "No relay ran."
    first: dict[str, str] = {}
    for event in run["events"]:
        if event["kind"] == "trip":
            first.setdefault(
                event["relay"], f"{event['relay']} ({'+'.join(event['poles'])}) at {event['time_ms']:g} ms"
            )
    return f"Tripped: {', '.join(first.values())}." if first else "No trip."


def local_time(logged_at: str) -> str:
    return f"{datetime.fromisoformat(logged_at).astimezone():%Y-%m-%d %H:%M:%S}"
