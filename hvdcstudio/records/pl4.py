"""ATP's binary plot file, in its classic and its Pisa layout."""

import re
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import opened, size_of
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.axis import timed_record
from hvdcstudio.records.choices import Choices
from hvdcstudio.records.limits import FILE_MB, HEADER_MB, require_size
from hvdcstudio.records.record import Channel, Record

_PISA_UNITS = {"4": "V", "8": "V", "9": "A", "6": "W", "7": "J"}
_BLOCK_VALUES = 2**18


class _Header(NamedTuple):
    """Each channel's name and unit, and the data's first byte and the one past it, counted from 1."""

    channels: list[tuple[str, str]]
    first: int
    last: int


def is_pl4(head: bytes) -> bool:
    return bool(re.match(rb"\x84|\d\d-", head)) and b"\0" in head[19:60]


def _damaged(path: Path, offset: int) -> InputError:
    cause = f"Its header does not fit its size, at offset {offset}. It is cut short, or is no PL4 in a known layout."
    return file_error(path, f"{cause} Run ATP again with NEWPL4 = 0 or 2.")


def _scan(path: Path) -> InputError:
    return file_error(path, "It is a frequency scan, not a record in time. Run the case in the time domain.")


def _joined(start: str, end: str) -> str:
    return f"{start}-{end}" if end else start


def _names(data: bytes) -> list[str]:
    return [data[k : k + 6].decode("latin-1").strip(" \0") for k in range(0, len(data), 6)]


def _classic(path: Path, head: bytes) -> _Header:
    nodes, twice_voltages, twice_all, others, machines, first, last = struct.unpack_from("<7i", head, 19)
    count, pairs_at = twice_all // 2, 47 + 6 * (others + nodes) + 4 * max(machines, 0)
    if min(nodes, others, count - 1) < 0 or not pairs_at + 8 * count <= min(len(head), first - 1):
        raise _damaged(path, 19)
    require_size(path, count)
    other_names = _names(head[47 : 47 + 6 * others])
    names = ["", *_names(head[47 + 6 * others : 47 + 6 * (others + nodes)]), *other_names]
    channels = []
    for k, (start, end) in enumerate(struct.iter_unpack("<2i", head[pairs_at : pairs_at + 8 * count])):
        if min(start, end) < 0 or max(start, end) >= len(names):
            channels.append((f"Machine variable {k + 1}", ""))
        elif start > nodes:
            channels.append((names[end], ""))
        else:
            channels.append((_joined(names[start], names[end]), "V" if k < twice_voltages // 2 else "A"))
    return _Header(channels, first, last)


def _pisa(path: Path, head: bytes) -> _Header:
    (words,) = struct.unpack_from("<i", head, 20)
    twice_all, first, last, scan, *_, other_scan = struct.unpack_from("<8i", head, 48)
    count, table_at = twice_all // 2, 20 + 4 * words
    if words < 11 or count < 1 or not table_at + 16 * count <= min(len(head), first - 1):
        raise _damaged(path, 20)
    if scan > 1 or (words > 14 and other_scan > 0):
        raise _scan(path)
    require_size(path, count)
    channels = []
    for at in range(table_at, table_at + 16 * count, 16):
        kind, (start, end) = chr(head[at + 3]), _names(head[at + 4 : at + 16])
        channels.append((end if kind in "1235" else _joined(start, end), _PISA_UNITS.get(kind, "")))
    return _Header(channels, first, last)


def _columns(path: Path, stream: BinaryIO, width: int, count: int) -> Reals:
    require_size(path, width - 1, count)
    table, step = np.empty((width, count)), max(_BLOCK_VALUES // width, 16)
    for row in range(0, count, step):
        part = table[:, row : row + step]
        part[:] = np.frombuffer(stream.read(4 * part.size), "<f4").reshape(-1, width).T
        time = table[0, max(row - 1, 0) : row + step]
        if np.any(time[1:] < time[:-1]):
            cause = "Its first column falls, so it is a frequency scan or is damaged."
            raise file_error(path, f"{cause} Run the case again in the time domain.")
    return table


def read_pl4(path: Path, choices: Choices) -> Record:
    with opened(path, FILE_MB) as stream:
        head, size = stream.read(HEADER_MB * 2**20), size_of(stream)
        is_pisa = head[:1] == b"\x84"
        if len(head) < (80 if is_pisa else 47) or not is_pl4(head):
            raise _damaged(path, 0)
        header = (_pisa if is_pisa else _classic)(path, head)
        if header.first > size + 1:
            raise _damaged(path, 52 if is_pisa else 39)
        end = header.last - 1 if header.first < header.last <= size + 1 else size
        stream.seek(end)
        trailer = re.search(rb"IHSPL4 *= *(\d{1,9})", stream.read(2**16))
        if trailer and int(trailer[1]) > 1:
            raise _scan(path)
        stream.seek(header.first - 1)
        width = len(header.channels) + 1
        count, spare = divmod(end - header.first + 1, 4 * width)
        table = _columns(path, stream, width, count)
    channels = [
        Channel(name, unit, row) for (name, unit), row in zip(header.channels, table[1:], strict=True)
    ]
    warnings = [f"{spare} bytes after the last whole row were dropped. The file may be cut short."] * bool(
        spare
    )
    details = {
        "layout": "Pisa" if is_pisa else "classic",
        "written": head[is_pisa:][:19].decode("latin-1").strip(),
    }
    return timed_record(
        path, table[0], channels, choices, warnings, format="pl4", encoding="latin-1", details=details
    )
