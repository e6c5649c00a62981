"""A problem in a table, as data."""

from typing import NamedTuple

Key = tuple[str | int, ...]


class Finding(NamedTuple):
    """A problem that knows its key but not yet its file."""

    key: Key
    text: str

    def under(self, *prefix: str | int) -> "Finding":
        return Finding((*prefix, *self.key), self.text)
