"""Making do with whatever console there is: none under `pythonw.exe`, or one that is not UTF-8."""

import codecs
import ctypes
import io
import logging
import os
import sys
import unicodedata

from hvdcstudio.cli import output

_SPELT = {
    "Ω": "ohm", "µ": "u", "μ": "u", "±": "+/-", "×": "x", "·": "*", "√": "sqrt", "≤": "<=", "≥": ">=",
    "≈": "~", "−": "-", "–": "-", "—": "-", "→": "->", "°": "deg", "’": "'", "“": '"', "”": '"', "∞": "inf",
}  # fmt: skip
_ERROR_ICON = 0x10


def _spelt(letter: str) -> str:
    if plain := _SPELT.get(letter):
        return plain
    if (name := unicodedata.name(letter, "")).startswith("GREEK") and len(name.split()) == 4:
        word = name.split()[-1].replace("LAMDA", "LAMBDA")
        return word.lower() if letter.islower() else word.capitalize()
    plain = unicodedata.normalize("NFKC", letter)  # a subscript becomes its digit
    return (plain if plain.isascii() else letter).encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def prepare() -> None:
    """Make both streams safe to print to, and let a person who watches them see why a first use is slow."""
    codecs.register_error("hvdcstudio.spell", _spell_out)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="hvdcstudio.spell")
    compiling = logging.getLogger("hvdcstudio.compiling")
    if sys.stderr.isatty() and not compiling.handlers:
        compiling.addHandler(logging.StreamHandler())
        compiling.setLevel(logging.INFO)


def say_why_no_start(text: str) -> None:
    """Report that the window could not open. With no console, only a message box would be seen."""
    output.warn(text)
    if sys.platform == "win32" and sys.__stderr__ is None:
        ctypes.windll.user32.MessageBoxW(None, text, "HVDC Studio", _ERROR_ICON)
