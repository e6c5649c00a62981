"""Reading TOML a few tables at a time, so that after an edit only the changed ones are read again."""

import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from hvdcstudio.grid.findings import Key
from hvdcstudio.project.raw import Raw
from hvdcstudio.project.toml_text import Block, Word, scan

_BEFORE_TABLE = re.compile(r"\n\n(?=(?:#.*\n)*\[)")
# A longer text is no drawn grid, and would fill the memory of pieces for nothing.
_MOST_CHARACTERS, _REMEMBERED = 200_000, 1024


class _Piece(NamedTuple):
    tables: Raw
    words: list[Word]
    blocks: list[Block]


class _OverlapError(Exception):
    """Two pieces write to one table. Only the whole text can tell whether TOML allows that."""


def _scanned(text: str, tables: Raw) -> _Piece:
    found = list(scan(text))
    return _Piece(
        tables, [f for f in found if isinstance(f, Word)], [f for f in found if isinstance(f, Block)]
    )


@lru_cache(maxsize=_REMEMBERED)
def _read(text: str) -> _Piece:
    return _scanned(text, tomllib.loads(text))


def _pieces(text: str) -> list[tuple[int, _Piece]] | None:
    """Return each piece after its offset. A cut through a string or a list leaves a piece that is no TOML."""
    if len(text) > _MOST_CHARACTERS:
        return None
    starts = [0, *(cut.end() for cut in _BEFORE_TABLE.finditer(text))]
    try:
        return [(at, _read(text[at:end])) for at, end in zip(starts, [*starts[1:], None], strict=True)]
    except (RecursionError, ValueError):
        return None


def _merged(old: Raw, new: Raw, path: Key, shared: set[Key]) -> Raw:
    whole = dict(old)
    for name, value in new.items():
        if name in old:
            if (*path, name) not in shared or not isinstance(old[name], dict):
                raise _OverlapError
            value = _merged(old[name], value, (*path, name), shared)
        whole[name] = value
    return whole


def _parents(block: Block) -> Iterator[Key]:
    return (block.path[:count] for count in range(1, len(block.path)))


def read_toml(text: str) -> Raw:
    """Return or raise what `tomllib.loads` does. Inner tables are shared between results, so change none."""
    whole: Raw = {}
    headed: set[Key] = set()
    try:
        for _, piece in _pieces(text) or ():
            own = {block.path for block in piece.blocks}
            parents = {parent for block in piece.blocks for parent in _parents(block)}
            # A piece may only add tables under one that earlier headers made, and that it does not head itself.
            whole = _merged(whole, piece.tables, (), (parents - own) & headed)
            headed |= own | parents
    except _OverlapError:
        whole = {}
    return whole or tomllib.loads(text)


def words(text: str) -> list[Word]:
    """Return the keys and strings of valid TOML."""
    return [
        Word(word.path, word.is_key, word.text, at + word.start, at + word.end)
        for at, piece in _pieces(text) or [(0, _scanned(text, {}))]
        for word in piece.words
    ]


def blocks(text: str) -> list[Block]:
    """Return the tables of valid TOML."""
    return [
        Block(block.path, at + block.start, at + block.end)
        for at, piece in _pieces(text) or [(0, _scanned(text, {}))]
        for block in piece.blocks
        if block.path or not at
    ]
