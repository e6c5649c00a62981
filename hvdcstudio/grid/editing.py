"""Changing a project's text, with the user's comments and order kept."""

from collections.abc import Mapping
from typing import Any

import tomlkit

from hvdcstudio.files.text import unix_lines

# A key's path and its new value. None removes the key.
Changes = Mapping[tuple[str, ...], Any]


def _put(table: Any, path: tuple[str, ...], value: Any) -> None:
    name, *rest = path
    if rest:
        if name not in table:
            inline = isinstance(table, tomlkit.items.InlineTable)
            fresh = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=len(rest) > 1)
            _put(fresh, tuple(rest), value)
            table[name] = fresh
        else:
            _put(table[name], tuple(rest), value)
    elif isinstance(value, Mapping):
        entry = tomlkit.inline_table()
        entry.update(value)
        table[name] = entry
    elif table.get(name) != value:
        table[name] = int(value) if isinstance(value, float) and value.is_integer() else value


def _remove(table: Any, path: tuple[str, ...]) -> None:
    name, *rest = path
    if name in table:
        if rest:
            _remove(table[name], tuple(rest))
        if not rest or not table[name]:
            del table[name]


def edit_text(text: str, changes: Changes) -> str:
    """Return the text with the changes made, and with the line ends that it had."""
    document = tomlkit.parse(unix_lines(text))
    for path, value in changes.items():
        if value is None:
            _remove(document, path)
        else:
            _put(document, path, value)
    return tomlkit.dumps(document).replace("\n", "\r\n" if "\r\n" in text else "\n")
