"""The first and last lines of a text file or a workbook's sheet, from which its layout is found."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import opened, size_of
from hvdcstudio.files.text import decode, unix_lines
from hvdcstudio.records.limits import TEXT_MB
from hvdcstudio.records.rows import joined_lines

TAIL_LINES = 20
FILLER = ' \t\0,;|"\xa0'
OTHER_FORMATS = "Records are COMTRADE, PSCAD, PL4, ADF, MAT or XLSX files, or columns of numbers."
_HEAD_BYTES, _TAIL_BYTES, _HEAD_LINES = 2**20, 2**20, 2000
# Among these first lines, a heading may be a quoted cell with line breaks.
_WRAPPED_LINES = 100
_SAMPLED_CHARACTERS = 100_000


@dataclass(frozen=True)
class Sample:
    """A text's first lines as they stand, and its last that are not empty. A sheet has its whole `content`."""

    path: Path
    encoding: str
    head: list[str]
    tail: list[str]
    content: bytes | None = None

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        with opened(self.path, TEXT_MB) if self.content is None else io.BytesIO(self.content) as stream:
            yield stream


def _sampled(source: Sample, encoding: str | None) -> Sample:
    with source.opened() as stream:
        first, size = stream.read(_HEAD_BYTES), size_of(stream)
        stream.seek(start := max(size - _TAIL_BYTES, 0) // 4 * 4)
        last = stream.read()
    text, encoding = decode(first, encoding)
    if encoding.startswith(("utf-16", "utf-32")) and start:
        last = first[:4] + last  # its byte-order mark
    head = unix_lines(text).split("\n")[: -1 if size > len(first) else None]
    head[:_WRAPPED_LINES] = joined_lines("\n".join(head[:_WRAPPED_LINES])) if head else []
    tail = unix_lines(decode(last, encoding)[0]).split("\n")[bool(start) :]
    tail = [line for line in tail if line.strip(FILLER)][-TAIL_LINES:]
    while len(tail) > 3 and sum(map(len, tail)) > _SAMPLED_CHARACTERS:
        del tail[0]
    if not head:
        cause = "Its first line is over 1 MB long, so it is not rows of numbers."
        raise file_error(source.path, f"{cause} {OTHER_FORMATS}")
    return replace(source, encoding=encoding, head=head[:_HEAD_LINES], tail=tail)


def take_sample(path: Path, encoding: str | None = None) -> Sample:
    return _sampled(Sample(path, "", [], []), encoding)


def sample_of_sheet(path: Path, lines: list[str]) -> Sample:
    return _sampled(Sample(path, "", [], [], "\n".join(lines).encode(errors="replace")), "utf-8")
