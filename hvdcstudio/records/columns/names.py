"""What a heading says: its unit, and whether it names time or frequency."""

import re
from dataclasses import dataclass

from hvdcstudio.records.units import SECONDS, electrical, is_unit, time_unit

_TIME = re.compile(
    r"t|ts|times?|tout|tnow|tsim|simtime|timestamps?|datetime|date|epoch|zeit|uhrzeit|zeitstempel|datum|temps"
    r"|heure|tiempo|fecha|hora|tempo|tijd|tid|czas|aika|время|дата|时间|時間|时刻|時刻|日期|시간"
)
_QUALIFIER = re.compile(
    r"elapsed|rel(ative)?|abs(olute)?|sim(ulation)?|unix|posix|excel|serial|utc|gmt|gps|local|iso|stamps?"
    r"|vec(tor)?|axis|values?|base|in|of|day|and|since"
)
_X_AXIS = re.compile(r"x[ _-]?(axis|values?)", re.IGNORECASE)
_JOINED_UNIT = re.compile(r"(time|zeit|t)([mnuμ]s|sec)")
_FREQUENCY = re.compile(r"(f|freq\.?|frequency|frequenz|fréquence|b:fnow)", re.IGNORECASE)
# Each has the name, then the unit.
_BRACKETED = re.compile(r"(.*)[\[({<]([^\[\](){}<>]{1,16})[\])}>]", re.DOTALL)
_SPELT_OUT = re.compile(r"(.+?)(?:[ _]in[ _]| ?/ ?|, ?)(\S{1,16})", re.DOTALL)
# In "U/a" or "U/A" the letter is a phase or a pole, and in "I/A" the unit.
_PHASE = re.compile(r".*\W[avw-]|(?![IiТт]|[Cc]urr|[Ss]trom).*\S/A", re.DOTALL)
_APPENDED = re.compile(r"(.+?)[ _]+([^\s_]{1,16})", re.DOTALL)
_SPICE = re.compile(r"([VI])[a-z]?\(.+\)", re.IGNORECASE)


@dataclass(frozen=True)
class TimeName:
    """A heading that may name time. It `is_certain` if it says nothing else, as "Trip time" does.

    `unit` is a key of `SECONDS` or empty, unless it is an `unknown_unit`. `tag` holds the words that may tell
    one channel's time from another's. A heading such as "ms" or "x [s]" lacks a `word` for time.
    """

    is_certain: bool
    word: str
    unit: str
    tag: frozenset[str]
    unknown_unit: str = ""


def words_of(name: str) -> list[str]:
    """Return the words and numbers in a name such as `TimeMs` or `t_north2`, in lower case."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold()
    return re.findall(r"[^\W\d_]+|\d+", parted)


def _may_end_a_name(name: str, unit: str) -> bool:
    """Tell a unit from the last word of a name such as "Bus A", "I_a" or "U/V", where nothing sets it apart."""
    return bool(re.fullmatch(r"[kmM](?:[VAW]|VA|[Vv]ar)|k[va]|Hz|Volts?|Amps?", unit)) or (
        unit == "V" and bool(re.match(r"(?i)u|volt", name))
    )


def split_unit(heading: str) -> tuple[str, str]:
    """Return the name and unit in `U [kV]`, `U (kV)`, `U in kV`, `U / kV`, `U, kV`, `U_kV` and their like."""
    # To a circuit simulator, V(a) is the voltage of node a.
    if re.fullmatch(r"[VvIi]\([a-z]\)|[Vv]\(A\)", heading) or len(heading) > 500:
        return heading, ""
    if (found := _BRACKETED.fullmatch(heading)) and is_unit(unit := found[2].strip().removeprefix("in ")):
        return found[1].strip().removesuffix(" /").strip(), unit
    if (found := re.fullmatch(r"\[([^\]]{1,16})\] *(.+)", heading)) and is_unit(found[1]):
        return found[2], found[1]
    if is_unit(heading):
        return heading, ""
    if (found := _SPELT_OUT.fullmatch(heading)) and is_unit(found[2]) and not _PHASE.fullmatch(heading):
        return found[1].strip(), found[2]
    if (found := _APPENDED.fullmatch(heading)) and _may_end_a_name(*found.groups()):
        return found[1], found[2]
    return heading, ""


def spice_unit(heading: str) -> str:
    """Return the unit of a circuit simulator's V(node) or I(part)."""
    found = _SPICE.fullmatch(heading)
    return {"V": "V", "I": "A"}[found[1].upper()] if found else ""


def time_name(title: str, unit: str = "") -> TimeName | None:
    """Return what a title and its unit say of time, or None if they do not speak of it."""
    plain_unit = unit.strip(" []()-").casefold()
    stated = plain_unit if plain_unit in SECONDS else time_unit(unit)
    if "=" in title or (plain_unit and not stated and is_unit(unit)):
        return None
    words = words_of(_X_AXIS.sub("time", title).removeprefix("b:").removeprefix("b_"))
    if words and (joined := _JOINED_UNIT.fullmatch(words[0])):
        words[:1] = joined.groups()
    word = next(filter(_TIME.fullmatch, words), "")
    units = [w for w in words if w != "day" and (time_unit(w) or (word and w in SECONDS))]
    tag = [w for w in words if w not in units and not _TIME.fullmatch(w) and not _QUALIFIER.fullmatch(w)]
    if not word and not stated and (tag or not units):
        return None
    own = stated or (units and (time_unit(units[-1]) or units[-1])) or ""
    unknown = unit if plain_unit and not stated and not _QUALIFIER.fullmatch(plain_unit) else ""
    if (
        word
        and tag
        and (bracketed := _BRACKETED.fullmatch(title))
        and set(tag) <= set(words_of(bracketed[2]))
    ):
        is_certain = True
        unknown = title[len(bracketed[1]) :] if "since" not in words else ""
    else:
        is_certain = bool(word) and len(tag) < 2 and all(w.isdigit() for w in tag)
    return TimeName(is_certain, word, own, frozenset(tag), unknown)


def names_time(heading: str) -> bool:
    """Tell whether a heading, with or without its unit, can only mean time."""
    found = time_name(*split_unit(heading))
    return bool(found and found.is_certain)


def names_frequency(title: str, unit: str = "") -> bool:
    in_hertz = re.fullmatch(r"[kmg]?hz|rad/s", unit.casefold())
    return bool(in_hertz or (_FREQUENCY.fullmatch(title) and not electrical(unit)))
