"""The shipped fonts, and which of them has a character."""

import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from hvdcstudio.files.resources import RESOURCES

REGULAR, BOLD, ITALIC, ASIAN = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DroidSansFallbackFull"


def font_file(name: str) -> Path:
    return RESOURCES / "fonts" / f"{name}.ttf"


@cache
def _loaded(name: str) -> TTFont:
    with font_file(name).open("rb") as file:
        font = TTFont(name, file)
    pdfmetrics.registerFont(font)
    return font


def register() -> None:
    for name in (REGULAR, BOLD, ITALIC):
        _loaded(name)
    pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, ITALIC, BOLD)


@cache
def _font_for(character: str, wanted: str) -> str:
    """Return the font to set a character in, or nothing. Right-to-left script would come out backwards."""
    code, control = ord(character), unicodedata.category(character) in ("Cc", "Cs")
    if control or code > 0xFFFF or unicodedata.bidirectional(character) in ("R", "AL"):
        return ""
    return next((name for name in (wanted, REGULAR, ASIAN) if code in _loaded(name).face.charToGlyph), "")


def runs(text: str, bold: bool = False) -> list[tuple[str, str]]:
    """Return one line of text as stretches, each with its font. A character that none has becomes its code."""
    wanted, found = BOLD if bold else REGULAR, []
    text = unicodedata.normalize("NFC", text).replace("\t", " ")
    for font, same in groupby(text, lambda character: _font_for(character, wanted)):
        found.append(("".join(c if font else f"[U+{ord(c):04X}]" for c in same), font or wanted))
    return found


@lru_cache(maxsize=1 << 14)
def width(text: str, size: float, bold: bool = False) -> float:
    return sum(_loaded(font).stringWidth(part, size) for part, font in runs(text, bold))


def fitted(text: str, size: float, room: float, bold: bool = False) -> str:
    """Return text as one line, cut short with an ellipsis if it is wider than `room`."""
    text = " ".join(text.split())
    if width(text, size, bold) <= room:
        return text
    text = text[:200]
    while text and width(f"{text}…", size, bold) > room:
        text = text[:-1]
    return f"{text}…"
