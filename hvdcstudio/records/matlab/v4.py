"""MAT version 4, which ATP's converters write with a type word that scipy refuses."""

import struct
from typing import BinaryIO

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import size_of
from hvdcstudio.records.matlab.variables import Variables, lines_of

_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_MOST_LINES = 10**6


def _header(data: bytes) -> tuple[np.dtype[np.generic], int, int, int, int, int, int] | None:
    """Return the values' type, the type word's digits O and T, rows, columns, parts and the name's length."""
    for machine, order in enumerate("<>" if len(data) >= 20 else ""):
        word, rows, columns, imaginary, length = struct.unpack_from(f"{order}5i", data)
        m, o, p, t = word // 1000, word // 100 % 10, word // 10 % 10, word % 10
        sane = min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length < 4096
        if sane and m == machine and o < 2 and p < len(_TYPES) and t < 3:
            return np.dtype(order + _TYPES[p]), o, t, rows, columns, 1 + imaginary, length
    return None


def is_v4(head: bytes) -> bool:
    return _header(head) is not None and head[20:21].isalpha()


def read_v4(stream: BinaryIO, found: Variables) -> None:
    size = size_of(stream)
    while (offset := stream.tell()) < size:
        if not (header := _header(stream.read(20))):
            raise found.damaged(f"at offset {offset}")
        dtype, by_rows, kind, rows, columns, parts, length = header
        name = stream.read(length).partition(b"\0")[0].decode("latin-1")
        end = offset + 20 + length + parts * rows * columns * dtype.itemsize
        if end > size:
            raise found.damaged(f'in "{name[:40]}", at offset {offset}')
        found.reserve(rows * columns)
        if kind < 2 and parts == 1:
            if by_rows and kind == 0 and min(rows, columns) > 1:
                cause = f'The matrix "{name[:40]}" does not say whether it is stored by rows or by columns.'
                raise file_error(found.path, f"{cause} Save it again with MATLAB.")
            values = np.frombuffer(stream.read(rows * columns * dtype.itemsize), dtype)
            (found.letters if kind else found.arrays)[name] = values.reshape((rows, columns), order="F")
            if kind and values.size and rows <= _MOST_LINES:
                found.texts[name] = lines_of(found.letters[name])
        stream.seek(end)
