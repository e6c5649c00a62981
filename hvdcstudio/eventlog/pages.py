"""The rows in an SQLite file's pages, found without its header, its schema or its trees.

SQLite gives up on a whole table when one page above its rows is damaged, and Python's module lacks its
`.recover`. The layout is that of "Database File Format" at sqlite.org, sections 1.6 and 2.1.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress

Value = int | float | str | bytes | None

_TABLE_LEAF = 13
_PAGE_SIZES = [2**power for power in range(9, 16)]
_USUAL_PAGE_SIZE = 4096
_BYTES_OF_TYPE = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Return the number at an offset, and the offset after it."""
    number = 0
    for k in range(at, at + 8):
        number = number << 7 | data[k] & 0x7F
        if data[k] < 0x80:
            return number, k + 1
    raise ValueError("no log has so large a number")


def _payload(data: bytes, page_size: int, at: int, size: int) -> bytes:
    """Return a row's bytes, as far as its chain of overflow pages is whole."""
    most, least = page_size - 35, (page_size - 12) * 32 // 255 - 23
    local = size if size <= most else least + (size - least) % (page_size - 4)
    local = least if local > most else local
    parts, link, seen = [data[at : at + local]], at + local, {0}
    for _ in range(-(-(size - local) // (page_size - 4))):
        if (number := int.from_bytes(data[link : link + 4])) in seen:
            break
        seen.add(number)
        link = (number - 1) * page_size
        parts.append(data[link + 4 : link + page_size])
    return b"".join(parts)[:size]


def _values(payload: bytes) -> Iterator[Value]:
    """Yield a row's values. One that is cut short or is no text is None."""
    end, at = _varint(payload, 0)
    start = end
    while at < end:
        kind, at = _varint(payload, at)
        size = (kind - 12) // 2 if kind >= 12 else _BYTES_OF_TYPE[kind]
        raw, start = payload[start : start + size], start + size
        if not kind or len(raw) < size:
            yield None
        elif kind < 7:
            yield int.from_bytes(raw, signed=True)
        elif kind < 12:
            yield struct.unpack(">d", raw)[0] if kind == 7 else kind - 8
        elif kind % 2:
            text = raw.decode(errors="replace")
            yield None if "\0" in text or text.encode() != raw else text
        else:
            yield raw


def rows_in(data: bytes) -> Iterator[tuple[int, list[Value]]]:
    """Yield the number and values of each row that can be made out, of whatever table."""
    stated = int.from_bytes(data[16:18])
    page_size = stated if stated in _PAGE_SIZES else _USUAL_PAGE_SIZE
    for page in range(page_size, len(data) - 8, page_size):  # the first holds only the schema
        if data[page] != _TABLE_LEAF:
            continue
        for cell in range(min(int.from_bytes(data[page + 3 : page + 5]), page_size // 4)):
            with suppress(IndexError, ValueError):
                pointer = page + 8 + 2 * cell
                size, at = _varint(data, page + int.from_bytes(data[pointer : pointer + 2]))
                number, at = _varint(data, at)
                yield number, list(_values(_payload(data, page_size, at, size)))
