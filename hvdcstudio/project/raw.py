"""Reading a project's tables before they are checked, whatever they hold."""

from collections.abc import Iterable
from typing import Any

Raw = dict[str, Any]


def table_in(raw: Raw, name: str) -> Raw:
    value = raw.get(name)
    return value if isinstance(value, dict) else {}


def entries_in(raw: Raw, name: str) -> dict[str, Raw]:
    parent = table_in(raw, name)
    return {key: table_in(parent, key) for key in parent}


def value_at(raw: Raw, path: Iterable[str | int]) -> Any:
    """Return the value under a key's path, or None."""
    value: Any = raw
    for part in path:
        if isinstance(value, list) and isinstance(part, int) and part < len(value):
            value = value[part]
        else:
            value = value.get(part) if isinstance(value, dict) else None
    return value


def sections_in(line: Raw) -> dict[tuple[str | int, ...], Raw]:
    """Return the tables that hold a line's types and lengths, by their path in the line's table."""
    if not isinstance(listed := line.get("sections"), list):
        return {(): line}
    return {("sections", k): section for k, section in enumerate(listed) if isinstance(section, dict)}


def relay_names(raw: Raw) -> list[str]:
    lines = entries_in(raw, "lines")
    return [f"{name}@{line.get(end)}" for name, line in lines.items() for end in ("from", "to")]
