"""Cells that hold a date, a clock time, or a number with its unit."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from hvdcstudio.records.rows import parse_number
from hvdcstudio.records.units import SECONDS, electrical, is_unit, time_unit

DAY_S = 86400
# How each month's name begins, in English, German, French and Spanish.
_MONTHS = (
    *(
        "jan|jän|ene",
        "feb|fév",
        "mar|mär|mrz",
        "apr|avr|abr",
        "may|mai",
        "jun|juin",
        "jul|juil",
        "aug|aoû|ago",
    ),
    *("sep", "oct|okt", "nov", "dec|dez|déc|dic"),
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +")
_CLOCK = re.compile(
    r"(?P<day>.*?)[ t_,-]*?(?<!\d)(?<!\d:)(?P<fields>\d{1,4}(?::\d\d?){1,2})(?:[.,:](?P<decimals>\d[\d .']*?))?"
    r" *(?:(?P<half>[ap])\.?m\.?)? *(?P<utc>z|utc|gmt)? *(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?: *[a-z]{2,3}t)?"
)
# Spellings without colons, each with the usual one.
_RESPELT = (
    (re.compile(r"^(\d{4})-?(\d\d)-?(\d\d)[ t_-](\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)"), r"\1-\2-\3 \4:\5:\6"),
    (re.compile(r"(^|[ t])(\d\d?)\.(\d\d)\.(\d\d)(?=[.,]\d+$)"), r"\1\2:\3:\4"),
)
_QUANTITY = re.compile(r"([-+−(]?[\d.,][-+\d.,'’ eE]*?\)?) ?([^\d\s.,()+-]\D{0,15})")
_SPICE_FACTORS = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}


class _Day(NamedTuple):
    """A date's numbers as written, with the orders in which they may be meant."""

    fields: tuple[int, int, int]
    orders: tuple[str, ...]

    def number(self, order: str) -> int | None:
        """Return the days from 1970, under this order if the spelling allows it."""
        order = order if order in self.orders else self.orders[0]
        year, month, day = (self.fields[order.index(letter)] for letter in "ymd")
        try:
            year += 0 if year >= 100 else 2000 if year < 70 else 1900
            return (date(year, month, day) - date(1970, 1, 1)).days
        except ValueError:
            return None


class _Stamp(NamedTuple):
    day: _Day | None
    seconds: float | None
    zone_s: int | None = None
    has_half: bool = False


@lru_cache(maxsize=64)
def _day(text: str) -> _Day | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    parts = re.split(r"[-/., 年月日]+", text.strip("., 日"))
    if len(parts) != 3:
        return None
    orders: tuple[str, ...] = ("ymd",) if len(parts[0]) == 4 else ("dmy", "mdy")
    named = [(k, month) for k in (0, 1) for month, name in enumerate(_MONTHS, 1) if re.match(name, parts[k])]
    for k, month in named[:1]:
        parts[k], orders = str(month), ("mdy",) if k == 0 else orders[:1]
    if not named and not re.search("[-/.年]", text):
        return None
    lengths = [len(part) for part in parts]
    if not all(part.isdecimal() for part in parts) or lengths[1] > 2 or not {2, 4} & {*lengths[::2]}:
        return None
    if 3 in lengths or max(lengths) > 4 or (orders != ("ymd",) and lengths[2] == 1):
        return None
    orders += ("ymd",) * (max(lengths) == 2)
    return _Day((int(parts[0]), int(parts[1]), int(parts[2])), orders)


def _stamp(cell: str) -> _Stamp | None:
    if not 3 < len(cell) < 64:
        return None
    text = cell.strip().lower().replace("\u202f", " ").replace("\xa0", " ")
    for pattern, usual in _RESPELT if ":" not in text else ():
        text = pattern.sub(usual, text)
    if not (found := _CLOCK.fullmatch(text)):
        return _Stamp(day, None) if (day := _day(text)) else None
    elapsed = re.fullmatch(r"(\d{1,5}) ?(?:days?|d)", found["day"]) if "d" in found["day"] else None
    day = _day(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", found["day"]))
    if found["day"] and not (day or elapsed):
        return None
    fields = list(map(int, found["fields"].split(":")))
    # Two fields are minutes and seconds if they have decimals, as a spreadsheet shows them.
    hours, minutes, seconds = (
        fields if len(fields) == 3 else [0, *fields] if found["decimals"] else [*fields, 0]
    )
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] == "p")
    whole = (int(elapsed[1]) * DAY_S if elapsed else 0) + 3600 * hours + 60 * minutes + seconds
    zone = 0 if found["utc"] else None
    if found["sign"]:
        zone = int(f"{found['sign']}{3600 * int(found['hours']) + 60 * int(found['minutes'] or 0)}")
    decimals = re.sub(r"\D", "", found["decimals"] or "")
    time = float(f"{whole}.{decimals}")
    return _Stamp(day, -time if text[0] == "-" else time, zone, bool(found["half"]))


def is_stamp(cell: str) -> bool:
    return _stamp(cell) is not None


class StampReader:
    """Turns a column's dates and clock times into seconds from the midnight before its first, in that one's zone.

    `day` is that midnight in days from 1970, if it has dates. `doubt` says so if their order was guessed.
    """

    def __init__(self, cells: Sequence[str], order: str | None = None) -> None:
        stamps = [stamp for cell in cells if (stamp := _stamp(cell))]
        days = [stamp.day for stamp in stamps if stamp.day]
        self.has_clock = any(stamp.seconds is not None for stamp in stamps)
        self.zone_s = stamps[0].zone_s
        self.day, self.doubt, self._order = None, "", order or "dmy"
        if days and not order:
            self._guess_order(days, next(filter(is_stamp, cells)), stamps[0].has_half)
        if days:
            self.day = days[0].number(self._order)

    def _guess_order(self, days: list[_Day], written: str, is_american: bool) -> None:
        """Take the order under which all are dates and span least. Points between the numbers mean day first."""
        spans = {}
        for order in ("mdy", "dmy") if is_american else ("dmy", "mdy"):
            numbers = [number for day in days if (number := day.number(order)) is not None]
            if len(numbers) == len(days):
                spans[order] = max(numbers) - min(numbers)
        self._order = min(spans, key=spans.__getitem__, default="ymd")
        is_open = len(spans) == 2 and spans["dmy"] == spans["mdy"] and not re.match(r"\d+\.", written)
        if is_open and days[0].number("dmy") != days[0].number("mdy"):
            first, other = ("day", "mdy") if self._order == "dmy" else ("month", "dmy")
            self.doubt = (
                f'The date in "{written}" was read with the {first} first. '
                f"If that is wrong, choose the order of dates (--read date_order={other})."
            )

    def __call__(self, cell: str) -> float | None:
        """Return a cell's seconds, NaN if it is empty, or None if it is no stamp like the column's others."""
        if not cell:
            return math.nan
        if not (stamp := _stamp(cell)):
            return None
        seconds = (stamp.seconds or 0) - (0 if stamp.zone_s is None else stamp.zone_s - (self.zone_s or 0))
        if not stamp.day:
            return seconds if self.day is None else None
        day = stamp.day.number(self._order)
        return None if day is None or self.day is None else (day - self.day) * DAY_S + seconds


def split_quantity(cell: str) -> tuple[str, str]:
    """Return the number and unit in a cell such as "50 µs" or "1.2m". Any other cell is all number."""
    found = _QUANTITY.fullmatch(cell) if len(cell) < 60 else None
    return (found[1], found[2]) if found and (is_unit(found[2]) or found[2] in _SPICE_FACTORS) else (cell, "")


@lru_cache(maxsize=64)
def _factor(written: str, wanted: str) -> float | None:
    if written in ("", wanted):
        return 1.0
    if written in _SPICE_FACTORS:
        return _SPICE_FACTORS[written]
    if (one := time_unit(written)) and (other := time_unit(wanted)):
        return SECONDS[one] / SECONDS[other]
    given, goal = electrical(written), electrical(wanted)
    return given[1] / goal[1] if given and goal and given[0] == goal[0] else None


class QuantityReader:
    """Turns cells that carry their units into numbers in one `unit`: the heading's, or else the first cell's."""

    def __init__(self, cells: Sequence[str], unit: str, decimal: str) -> None:
        written = (split_quantity(cell)[1] for cell in cells)
        own = next(filter(is_unit, written), "")
        self.unit, self._decimal = unit if _factor(own, unit) else own, decimal

    def __call__(self, cell: str) -> float | None:
        number, unit = split_quantity(cell)
        value, factor = parse_number(number, self._decimal), _factor(unit, self.unit)
        return None if value is None or factor is None else value * factor
