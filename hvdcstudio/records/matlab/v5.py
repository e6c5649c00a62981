"""MAT version 5, which MATLAB writes up to -v7.

scipy's reader trusts the sizes and type codes in a file: a damaged one can take all memory or crash the
process. This one checks each against the bytes that are there.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from hvdcstudio.files.disk import size_of
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.limits import FILE_MB, VALUES, require_size
from hvdcstudio.records.matlab.variables import DEEPEST, Variables

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TYPES |= {16: "u1", 17: "u2", 18: "u4"}
_UTF8, _MATRIX, _COMPRESSED = 16, 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _OPAQUE = 1, 2, 3, 4, 17
_MOST_LETTERS = 10**7
_NUMERIC = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200

Element = tuple[int, memoryview]


class _Parser:
    """Raises ValueError, or one of its kin, on bytes that do not fit."""

    def __init__(self, found: Variables, order: str) -> None:
        self.found, self.order = found, order

    def elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                size = 0
            elif at + 8 + size > len(data):
                raise ValueError
            else:
                yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + -size % 8

    def numbers(self, element: Element) -> Array:
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def text(self, element: Element, shape: list[int]) -> list[str]:
        if element[0] == _UTF8:
            letters = list(bytes(element[1]).decode(errors="replace"))
        else:
            letters = [
                chr(code) if not 0xD800 <= code < 0xE000 else "?" for code in self.numbers(element).tolist()
            ]
        rows = min(shape[0], len(letters))
        return ["".join(letters[row::rows]).strip(" \0") for row in range(rows)] or [""]

    def members(self, parts: Iterator[Element], name: str, count: int, depth: int) -> None:
        length, packed = int(self.numbers(next(parts))[0]), bytes(next(parts)[1])
        self.found.reserve(len(packed))
        fields = [
            packed[k : k + length].partition(b"\0")[0].decode("latin-1")
            for k in range(0, len(packed), length)
        ]
        for index in range(count if fields else 0):
            for field in fields:
                owner = f"{name}({index + 1})" if count > 1 else name
                self.matrix(next(parts)[1], f"{owner}.{field}", depth + 1)

    def cells(self, parts: Iterator[Element], name: str, count: int, depth: int) -> None:
        names = []
        for index in range(count):
            names.append(f"{name}{{{index + 1}}}")
            self.matrix(next(parts)[1], names[-1], depth + 1)
        if any(key in self.found.texts for key in names):
            self.found.texts[name] = [self.found.texts.pop(key, [""])[0] for key in names]

    def matrix(self, data: memoryview, name: str = "", depth: int = 0) -> None:
        self.found.reserve(0)
        if not data or depth > DEEPEST:
            return
        parts = self.elements(data)
        flags = int(self.numbers(next(parts))[0])
        if (kind := flags & 0xFF) == _OPAQUE:
            self.found.objects.append(name or bytes(next(parts)[1]).decode("latin-1"))
            return
        shape = [int(length) for length in self.numbers(next(parts))[:32]]
        own = bytes(next(parts)[1]).decode("latin-1")
        name, count = name or own, math.prod(shape)
        if not name or min(shape) < 0:  # what has no name is the workspace of the file's objects
            return
        if kind in _NUMERIC and not flags & _COMPLEX:
            self.found.reserve(count)
            values = self.numbers(next(parts)).reshape(shape, order="F")
            self.found.arrays[name] = values.astype(bool) if flags & _LOGICAL else values
        elif kind == _CHAR and count < _MOST_LETTERS:
            self.found.reserve(count)
            self.found.texts[name] = self.text(element := next(parts), shape) if count else [""]
            if count and len(codes := self.numbers(element)) == count:
                self.found.letters[name] = codes.reshape(shape, order="F")
        elif kind == _STRUCT:
            self.members(parts, name, count, depth)
        elif kind == _CELL:
            self.cells(parts, name, count, depth)
        elif kind == _OBJECT:
            self.found.objects.append(name)

    def inflated(self, packed: bytes) -> memoryview:
        _, size = struct.unpack(f"{self.order}II", zlib.decompressobj().decompress(packed, 8))
        if size > FILE_MB * 2**20:
            require_size(self.found.path, 1, max(size // 8, VALUES + 1))
        data = zlib.decompressobj().decompress(packed, 8 + size)
        if len(data) < 8 + size:
            raise ValueError
        return memoryview(data)[8:]


def read_v5(stream: BinaryIO, found: Variables) -> None:
    order, size = "<" if stream.read(128)[126:] == b"IM" else ">", size_of(stream)
    parser = _Parser(found, order)
    while (offset := stream.tell()) < size:
        try:
            kind, length = struct.unpack(f"{order}II", stream.read(8))
            if kind not in (_MATRIX, _COMPRESSED) or offset + 8 + length > size:
                raise ValueError
            data = stream.read(length)
            parser.matrix(parser.inflated(data) if kind == _COMPRESSED else memoryview(data))
        except (ValueError, LookupError, OverflowError, StopIteration, struct.error, zlib.error):
            raise found.damaged(f"at offset {offset}") from None
