"""What a file states of its time apart from the samples: a step or a rate, a start, a date."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache

from hvdcstudio.records.columns.names import words_of
from hvdcstudio.records.columns.stamps import DAY_S, StampReader, is_stamp, split_quantity
from hvdcstudio.records.rows import parse_number
from hvdcstudio.records.units import SECONDS, time_unit

EXCEL_DAY_OF_1970 = 25569
# What instruments and programs call each entry, without spaces or signs.
_KEYS = {
    "step": r"(sampl(e|ing)|time|t|x|horizontal|wf)?(interval|inc|incr|increment)|sampl(e|ing)(period|time|step)"
    r"|(time|t|x)(step|delta)|stepsize|delta[tx]|dt|dx|ts|δt|hresolution|abtast(intervall|zeit)",
    "rate": r"sampl(e|ing)(rate|freq|frequency)|(s|scan|data|acquisition)?rate|fs|abtast(rate|frequenz)",
    "start": r"(t|x|time)?start|start(time|date|datetime|zeit)|[tx]0|[tx](origin|org|zero|offset)|hoffset"
    r"|timeoffset|wfstart(offset|time)|firstsample(time)?",
    "trigger": r"trig(ger)?(time|date|timestamp)",
    "date": r"date|time|date(and)?time|timestamp|datum|(uhr)?zeit|record(ed|ing)(at|time|date)?",
    "time unit": r"(h|x|time|horizontal)units?",
    "names": r"tracename|source",
    "units": r"(v|y|vertical)(units?|unitlabel)",
}
_RATE_UNIT = re.compile(r"([kmg]?)(?:hz|sa?/s(?:ec)?|sps|samples/s(?:ec)?)", re.IGNORECASE)
_NUMBER = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?) *(\D{0,16})")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


@lru_cache(maxsize=256)
def entry_key(text: str) -> tuple[str, str] | None:
    """Return which entry a key such as "Sample Interval (µs)" names, and the unit in it."""
    name, unit = (
        found.groups() if (found := re.fullmatch(r"(.+?) *[\[(](.+)[\])]:?", text[:60])) else (text, "")
    )
    words = words_of(name[:60])
    if words[-1:] == ["hz"] and words[-2:-1] in (["k"], ["m"]):
        words[-2:] = ["".join(words[-2:])]
    if not unit and len(words) > 1 and (time_unit(words[-1]) or _RATE_UNIT.fullmatch(words[-1])):
        unit = words.pop()
    key = "".join(words[: -1 if words[1:] and words[-1] == "in" else None])
    return next(((entry, unit) for entry, pattern in _KEYS.items() if re.fullmatch(pattern, key)), None)


@dataclass(frozen=True)
class Moment:
    """A date and time in nanoseconds from 1970. It is that of the first sample, or else of time zero."""

    ns: int
    zone_s: int | None
    is_first_sample: bool
    is_about_the_samples: bool
    doubt: str


class Header:
    """A file's entries. Each may have one value, or one for each channel."""

    def __init__(self, decimal: str = ".") -> None:
        self._decimal = decimal
        self._entries: dict[str, list[tuple[str, Sequence[str]]]] = defaultdict(list)

    def add(self, key: str, values: Sequence[str]) -> bool:
        """Keep an entry, and tell whether its key is known."""
        if (found := entry_key(key)) and (filled := [value for value in values if value]):
            # Some oscilloscopes have a bare "Start" for the first sample's number, beside one for its time.
            self._entries["bare start" if words_of(key) == ["start"] else found[0]].append((found[1], filled))
        return found is not None

    def texts(self, entry: str) -> Sequence[str]:
        return next((values for _, values in self._entries[entry]), ())

    def _numbers(self, entry: str) -> Iterator[list[tuple[float, str]]]:
        """Yield each such entry's numbers with their units, which may stand in the key or in the next cell."""
        for unit, values in self._entries[entry]:
            numbers = []
            for text, after in zip(values, [*values[1:], ""], strict=True):
                if found := _NUMBER.fullmatch(text):
                    marks = self._decimal + ".,"
                    tries = (parse_number(found[1], mark, trust_groups=True) for mark in marks)
                    if (value := next((v for v in tries if v is not None), None)) is not None:
                        follows = after if time_unit(after) or _RATE_UNIT.fullmatch(after) else ""
                        numbers.append((value, found[2] or unit or follows))
            if numbers and all(math.isfinite(value) for value, _ in numbers):
                yield numbers

    @property
    def time_unit(self) -> str:
        return time_unit("".join(self.texts("time unit")[:1])) or ""

    def _seconds(self, entry: str) -> list[float]:
        for numbers in self._numbers(entry):
            units = [time_unit(u) or time_unit(f"{u}s") if u else self.time_unit or "s" for _, u in numbers]
            if all(unit and unit != "d" for unit in units):
                return [value * SECONDS[unit or ""] for (value, _), unit in zip(numbers, units, strict=True)]
        return []

    def _periods(self) -> list[float]:
        for numbers in self._numbers("rate"):
            units = [_RATE_UNIT.fullmatch(unit + "Hz" * (len(unit) < 2)) for _, unit in numbers]
            rates = [
                v * _PREFIXES[unit[1].lower()] for (v, _), unit in zip(numbers, units, strict=True) if unit
            ]
            if rates and min(rates) > 0:
                return [1 / rate for rate in rates]
        return []

    def steps_s(self) -> list[float]:
        """Return the stated steps. A rate that agrees with them is taken instead, being the less rounded."""
        steps, periods = self._seconds("step"), self._periods()
        if not steps or min(steps) <= 0 or (len(periods) >= len(steps) and not self.contradiction()):
            steps = periods
        return steps if all(1e-15 < step < 1e9 for step in steps) else []

    def contradiction(self) -> str:
        steps, periods = self._seconds("step"), self._periods()
        if not steps or not periods or steps[0] <= 0 or math.isclose(steps[0], periods[0], rel_tol=5e-3):
            return ""
        stated = (
            f"It states a step of {steps[0]:.6g} s, which was taken, and a rate of {1 / periods[0]:.6g} Hz."
        )
        return f"{stated} If the rate is right, give it as the sampling rate (--rate-khz)."

    def starts_s(self) -> list[float]:
        return self._seconds("start") or self._seconds("bare start")

    def moment(self, order: str | None, needs_clock: bool = True) -> Moment | None:
        """Return the stated date and time, which may stand in two cells or in two entries."""
        for entry in ("start", "bare start", "trigger", "date"):
            own, general = (list(self._stamps(key, order)) for key in (entry, "date"))
            dated = next((stamp for stamp in own + general if stamp[0].day is not None), None)
            clock = next((stamp for stamp in own + general if stamp[0].has_clock), None)
            if own and dated and (clock or not needs_clock):
                seconds = clock[1] if clock and needs_clock else 0
                ns = (dated[0].day or 0) * DAY_S * 10**9 + round(1e9 * seconds)
                # A time in whole seconds under a general key may only say when the file was written.
                is_exact = entry != "date" or bool(seconds % 1)
                return Moment(ns, (clock or dated)[0].zone_s, "start" in entry, is_exact, dated[0].doubt)
        return None

    def _stamps(self, entry: str, order: str | None) -> Iterator[tuple[StampReader, float]]:
        for text in (text for _, values in reversed(self._entries[entry]) for text in values[:2]):
            number, unit = split_quantity(text)
            if time_unit(unit) == "d" and 0 <= (days := parse_number(number) or 0) < 1e5:
                text = _spelt_out(days)
            if is_stamp(text) and (seconds := (reader := StampReader([text], order))(text)) is not None:
                yield reader, seconds


def _spelt_out(days: float) -> str:
    """Return a workbook's day number as the date, the clock time or both."""
    moment = datetime(1970, 1, 1) + timedelta(days=days - EXCEL_DAY_OF_1970)
    return str(moment.time() if days < 1 else moment if days % 1 else moment.date())
