"""Renaming or deleting a station, line or line type, together with everything that refers to it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.grid.applied import Applied
from hvdcstudio.grid.applied_text import applied_part
from hvdcstudio.grid.editing import edit_text, rewrite
from hvdcstudio.grid.parsing import remember_applied
from hvdcstudio.grid.problems import Key
from hvdcstudio.grid.raw import Raw, entries_in
from hvdcstudio.grid.toml_text import Word, words, written, written_key

_WITH_RELAYS = ("overrides", "switching", "calibrations", "channel_maps", "streams")


@dataclass(frozen=True)
class _Renaming:
    group: str
    old: str
    new: str
    relays: dict[str, str]

    @classmethod
    def of(cls, raw: Raw, group: str, old: str, new: str) -> "_Renaming":
        relays = {}
        for line, entry in entries_in(raw, "lines").items():
            for station in (entry.get("from"), entry.get("to")):
                if (group, old) == ("lines", line):
                    relays[f"{line}@{station}"] = f"{new}@{station}"
                elif (group, old) == ("stations", station):
                    relays[f"{line}@{station}"] = f"{line}@{new}"
        return cls(group, old, new, relays)

    def _holds_name(self, path: Key, is_key: bool) -> bool:
        if is_key:
            parents = [(self.group,), ("diagram", self.group), ("switching", self.group)]
            return path[:-1] in parents or (path[:-1], self.group) == (("calibrations",), "lines")
        keys = {"stations": ("from", "to", "station"), "lines": ("line",), "line_types": ("type",)}
        return path[-1] in keys[self.group] and (path[0] == "lines" or path[-1] in ("station", "line"))

    def __call__(self, path: Key, is_key: bool, text: str) -> str | None:
        """Return what a key or string becomes, or None if it does not refer to the old name."""
        if text == self.old and self._holds_name(path, is_key):
            return self.new
        # A map's source is the recorder's name for a channel, and a reason is the user's sentence.
        if path[0] in _WITH_RELAYS and (is_key or path[-1] not in ("source", "reason")):
            for relay in (text, text.rpartition(" ")[0]):
                if relay in self.relays:
                    return self.relays[relay] + text[len(relay) :]
        return None

    def in_data(self, value: Any, path: Key = ()) -> Any:
        if isinstance(value, dict):
            return {self((*path, k), True, k) or k: self.in_data(v, (*path, k)) for k, v in value.items()}
        return (self(path, False, value) or value) if isinstance(value, str) else value

    def found_in(self, text: str) -> list[tuple[Word, str]]:
        return [(word, new) for word in words(text) if (new := self(word.path, word.is_key, word.text))]


def _with_applied(text: str, raw: Raw, change: Callable[[Raw], None]) -> str:
    if not isinstance(applied := raw.get("applied"), Applied):
        return text
    tables: Raw = {"relays": {}} | applied.model_dump(exclude_defaults=True)
    change(tables)
    changed = Applied.model_validate(tables)
    if applied.checksum == applied.digest:
        tables["checksum"] = changed.digest
        changed = changed.model_copy(update={"checksum": changed.digest})
    remember_applied(part := applied_part(tables, vouched=False), changed)
    return rewrite(text, lambda own, _: (own, part))


def _without(own: str, renamings: Sequence[_Renaming], kept: Iterable[str] = ()) -> str:
    """Remove each key that refers to a name, and each entry that holds such a string."""
    # A stream's channels and breakers are known by their order on the wire, so each keeps its place.
    found = [
        word
        for word in words(own)
        if word.path[0] not in (*kept, "streams")
        and any(r(word.path, word.is_key, word.text) for r in renamings)
    ]
    paths = [w.path if w.is_key or isinstance(w.path[-1], int) else w.path[:-1] for w in found]
    # From the end, so that no place in a list moves before its turn.
    return edit_text(own, dict.fromkeys(reversed(paths)))


def rename(text: str, raw: Raw, group: str, old: str, new: str) -> str:
    """Return the text with one entry of a group renamed. Applied settings stay in force and up to date."""
    renaming = _Renaming.of(raw, group, old, new)
    left_over = _Renaming(group, new, new, {relay: relay for relay in renaming.relays.values()})

    def in_own(own: str, applied: str) -> tuple[str, str]:
        own = _without(own, [left_over], kept=("lines",))
        for word, name in reversed(renaming.found_in(own)):
            own = own[: word.start] + (written_key(name) if word.is_key else written(name)) + own[word.end :]
        return own, applied

    def in_applied(tables: Raw) -> None:
        for was, name in ((new, f"{new} (former)"), (old, new)):
            step = _Renaming.of(tables["basis"], group, was, name)
            tables["basis"] = step.in_data(tables["basis"])
            tables["relays"] = {step.relays.get(relay, relay): own for relay, own in tables["relays"].items()}

    return _with_applied(rewrite(text, in_own), raw, in_applied)


def delete(text: str, raw: Raw, group: str, name: str) -> str:
    """Return the text without one entry of a group. A station takes its lines with it."""
    lines = entries_in(raw, "lines")
    gone = [name] * (group == "lines")
    if group == "stations":
        gone = [line for line, entry in lines.items() if name in (entry.get("from"), entry.get("to"))]

    def in_own(own: str, applied: str) -> tuple[str, str]:
        own = _without(own, [_Renaming.of(raw, "lines", line, line) for line in gone])
        if group != "lines":
            own = _without(own, [_Renaming(group, name, name, {})], kept=("lines",))
        return own, applied

    def in_applied(tables: Raw) -> None:
        tables["relays"] = {k: own for k, own in tables["relays"].items() if k.partition("@")[0] not in gone}

    text = rewrite(text, in_own)
    return _with_applied(text, raw, in_applied) if gone else text
