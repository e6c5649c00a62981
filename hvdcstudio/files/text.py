"""Decoding text whose encoding nobody wrote down."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import BinaryIO

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.code_pages import likeliest_code_page

# The encodings to offer a user, by codec.
ENCODINGS = {
    "utf-8": "Unicode",
    "utf-16": "Unicode, two bytes",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp850": "Western, DOS",
    "cp866": "Cyrillic, DOS",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SCORED_BYTES = 200_000
_BLOCK, _LONGEST_LINE = 2**20, 2**22


def require_encoding(name: str) -> None:
    try:
        b"1,2\xe4".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f'"{name}" is no text encoding. Use one of: {", ".join(ENCODINGS)}.') from None


def detect_encoding(data: bytes) -> str:
    """Return the name of the codec that `data`, a file or its beginning, was most likely written in."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:400]
    for codec, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) and head.count(0) <= 0.55 * len(head):
            return codec
    if not (foreign := re.search(rb"[\x80-\xff]", data)):
        return "ascii"
    sample = data[max(foreign.start() - 100, 0) :][:_SCORED_BYTES]
    lenient = codecs.getincrementaldecoder("utf-8")("replace").decode(sample, len(data) < 4096)
    if len(re.findall(r"[^\x00-\x7f]", lenient)) >= 5 * lenient.count("\ufffd"):
        return "utf-8"  # perhaps with a stray byte from elsewhere
    return likeliest_code_page(sample)


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, without byte-order or end-of-file marks, and the encoding used."""
    encoding = encoding or detect_encoding(data)
    return data.decode(encoding, errors="replace").lstrip("\ufeff").replace("\x1a", ""), encoding


def plain(name: str) -> str:
    """Return a name as it is compared: without regard to letter case, spacing, or how its accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def unix_lines(text: str) -> str:
    """Return the text with every kind of line end as a line feed."""
    return text.replace("\r\n", "\n").replace("\r", "\n")


def line_blocks(file: object, stream: BinaryIO, encoding: str) -> Iterator[list[str]]:
    """Yield the rest of a stream's lines, about a megabyte at a time, cleaned as `decode` cleans them."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    rest, count = "", 0
    try:
        while data := stream.read(_BLOCK):
            *lines, rest = (rest + decoder.decode(data).replace("\x1a", "").replace("\ufeff", "")).split("\n")
            count += len(lines)
            if len(rest) > _LONGEST_LINE:
                raise file_error(file, "The line is over 4 MB long, so this is not rows of text.", count + 1)
            yield lines
        yield [rest + decoder.decode(b"", final=True).rstrip("\n")]
    except UnicodeError:
        raise file_error(file, f"It is not text in {encoding}. Choose another encoding.") from None
