"""Decoding text whose encoding nobody wrote down.

The first codec that does not raise is often the wrong one, since Latin-1 bytes are also valid GBK and
Cyrillic. So each legacy codec is scored by how many of its non-ASCII characters look like writing.
"""

import codecs
import re
from collections.abc import Callable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SCORED_CHARACTERS = 200_000


def _foreign(word: str) -> int:
    return sum(not letter.isascii() for letter in word)


def _western(word: str) -> int:
    plausible = (
        all(letter.isalpha() or letter in "°±²³" for letter in word)
        and not re.search(r"[^\x00-\x7f]{3}", word)
        and (len(word) == 1 or _foreign(word) < len(word))
    )
    return _foreign(word) if plausible else 0


def _chinese(word: str) -> int:
    pairs = (letter.encode("gbk") for letter in word if not letter.isascii())
    return sum(len(p) == 2 and (0xA1 <= p[0] <= 0xA3 or 0xB0 <= p[0] <= 0xD7) and p[1] >= 0xA1 for p in pairs)


def _cyrillic(word: str) -> int:
    mixed_case = len(word) > 3 and re.search("[а-яё][А-ЯЁ]", word)
    return len(word) if re.fullmatch("[А-яЁё№]+", word) and not mixed_case else 0


_LEGACY: dict[str, Callable[[str], int]] = {
    "cp1252": _western,
    "gbk": _chinese,
    "cp1251": _cyrillic,
    "cp866": _cyrillic,
}


def _score(data: bytes, codec: str) -> float:
    try:
        text = data.decode(codec)[:_SCORED_CHARACTERS]
    except UnicodeDecodeError:
        return -1
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    return sum(map(_LEGACY[codec], words)) / max(sum(map(_foreign, words)), 1)


def detect_encoding(data: bytes) -> str:
    """Return the name of the codec that `data` was most likely written in."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:400]
    for codec, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes) and head.count(0) <= 0.55 * len(head):
            return codec
    if data.isascii():
        return "ascii"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lenient = data[:_SCORED_CHARACTERS].decode("utf-8", errors="replace")
        if _foreign(lenient) >= 5 * lenient.count("\ufffd"):
            return "utf-8"  # with a stray byte from elsewhere
        best = max(_LEGACY, key=lambda codec: _score(data, codec))
        return "latin-1" if best == "cp1252" and not re.search(rb"[\x80-\x9f]", data) else best
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, without byte-order or end-of-file marks, and the encoding used."""
    encoding = encoding or detect_encoding(data)
    return data.decode(encoding, errors="replace").lstrip("\ufeff").replace("\x1a", ""), encoding


def unix_lines(text: str) -> str:
    """Return the text with every kind of line end as a line feed."""
    return text.replace("\r\n", "\n").replace("\r", "\n")
