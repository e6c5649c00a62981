"""The CFG file."""

import calendar
import math
import re
from dataclasses import dataclass, field
from datetime import datetime

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.text import unix_lines

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
_DATE = re.compile(r"(\d{1,2})[/.-](\d{1,2})[/.-](\d{4}|\d{1,2}),(\d{1,2}):(\d{1,2}):(\d{1,2})(?:[.,](\d*))?")


@dataclass(frozen=True)
class Analog:
    """A channel whose value is `gain` × raw + `offset`. `low` and `high` are raw limits."""

    name: str
    unit: str
    gain: float
    offset: float
    low: float
    high: float
    to_primary: float


@dataclass
class Config:
    """`segments` holds each rate in Hz with its last row, counted from 1. `tick_s` is one unit of a stamp."""

    station: str = ""
    revision: int = 1991
    analog: list[Analog] = field(default_factory=list)
    status: list[str] = field(default_factory=list)
    segments: list[tuple[float, int]] = field(default_factory=list)
    start_ns: int | None = None
    trigger_ns: int | None = None
    data_type: str = "ASCII"
    tick_s: float = 1e-6
    warnings: list[str] = field(default_factory=list)


class _Lines:
    """The CFG's lines as lists of fields, with the place for messages."""

    def __init__(self, file: str, text: str) -> None:
        self._file = file
        numbered = list(enumerate(unix_lines(text).split("\n"), 1))
        self._rest = [(number, line) for number, line in reversed(numbered) if line.strip(" \t\0")]
        self._number = 0

    def __len__(self) -> int:
        return len(self._rest)

    def error(self, text: str) -> InputError:
        return file_error(self._file, text, self._number or None)

    def take(self, what: str) -> list[str]:
        if not self._rest:
            raise self.error(f"The file ends before {what}. It is cut short: copy or export it again.")
        self._number, line = self._rest.pop()
        return [part.strip() for part in line.split(",")]

    def number(self, fields: list[str], index: int, what: str, default: float | None = None) -> float:
        text = fields[index] if index < len(fields) else ""
        if not text and default is not None:
            return default
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(
                f'"{text[:40]}" stands where {what} should. Correct it, or export the record again.'
            )
        return value


def _counts(lines: _Lines) -> tuple[int, int]:
    text = ",".join(lines.take("the channel counts"))
    found = re.fullmatch(r"\d+,(\d{1,12}) *A,(\d{1,12}) *D,*", text, re.IGNORECASE)
    if not found:
        remedy = "Is this a COMTRADE CFG file?"
        raise lines.error(f'"{text[:40]}" stands where channel counts such as "12,8A,4D" should. {remedy}')
    analog, status = int(found[1]), int(found[2])
    if analog + status > len(lines):
        text = f"It counts {analog + status} channels, but only {len(lines)} lines follow."
        raise lines.error(f"{text} The file is cut short or the counts are wrong: export it again.")
    return analog, status


def _analog(lines: _Lines) -> Analog:
    fields = lines.take("the last analog channel")
    while len(fields) > 13 and not fields[-1]:
        fields.pop()
    if not 7 <= len(fields) <= 13:
        remedy = "Check the channel counts, and that no name or number holds a comma."
        raise lines.error(f"An analog channel has 10 or 13 fields, but this line has {len(fields)}. {remedy}")
    primary = lines.number(fields, 10, "the primary rating", 1)
    secondary = lines.number(fields, 11, "the secondary rating", 1)
    is_secondary = len(fields) == 13 and fields[12].upper() == "S" and primary != 0 and secondary != 0
    return Analog(
        name=fields[1],
        unit=fields[4],
        gain=lines.number(fields, 5, "the multiplier a", 1),
        offset=lines.number(fields, 6, "the offset b", 0),
        low=lines.number(fields, 8, "the least value", 0),
        high=lines.number(fields, 9, "the greatest value", 0),
        to_primary=primary / secondary if is_secondary else 1,
    )


def _status(lines: _Lines) -> str:
    fields = lines.take("the last status channel")
    if len(fields) < 2:
        raise lines.error("A status channel should stand here. Check the channel counts in line 2.")
    return fields[1]


def _segments(lines: _Lines) -> list[tuple[float, int]]:
    count = lines.number(lines.take("the number of rates"), 0, "the number of rates")
    segments = []
    for _ in range(max(int(count), 1)):
        fields = lines.take("the last sampling rate")
        rate = lines.number(fields, 0, "a sampling rate")
        if rate != 0 and not 1e-9 <= rate <= 1e12:
            raise lines.error(f"The sampling rate is {rate:g} Hz. Correct it, or export the record again.")
        segments.append((rate if count else 0, int(lines.number(fields, 1, "the last sample's number"))))
    return segments


def _date(fields: list[str], config: Config) -> tuple[int | None, int]:
    """Return nanoseconds from 1970, or None, and the number of decimals written."""
    text = ",".join(fields).rstrip(",")
    if found := _DATE.fullmatch(text):
        day, month, year, hour, minute, second = map(int, found.groups()[:6])
        decimals = found[7] or ""
        if config.revision == 1991:
            day, month = month, day
        if month > 12 >= day:
            day, month = month, day
            config.warnings.append(
                f'The date "{fields[0]}" has day and month exchanged; they were put right.'
            )
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        try:
            seconds = calendar.timegm(datetime(year, month, day, hour, minute).timetuple()) + second
        except ValueError:
            pass
        else:
            return seconds * 10**9 + int(decimals[:9].ljust(9, "0")), len(decimals)
    config.warnings.append(f'The date "{text[:40]}" cannot be read, and is left unset.')
    return None, 0


def parse_config(file: str, text: str) -> Config:
    """Return what a CFG says. `file` names it in messages."""
    lines = _Lines(file, text)
    if not lines:
        raise file_error(file, "The file is empty. Copy or export the record again.")
    identity = lines.take("the station's name")
    config = Config(station=identity[0])
    if years := [part for part in identity[2:] if re.fullmatch("[0-9]{4}", part)]:
        year = int(years[-1])
        config.revision = 2013 if year >= 2013 else 1991 if year == 1991 else 1999
    analog, status = _counts(lines)
    config.analog = [_analog(lines) for _ in range(analog)]
    config.status = [_status(lines) for _ in range(status)]
    if any(lines.take("the line frequency")[1:]):
        raise lines.error("The line frequency should stand here, alone. Check the channel counts in line 2.")
    config.segments = _segments(lines)
    config.start_ns, decimals = _date(lines.take("the first sample's date"), config)
    config.trigger_ns, _ = _date(lines.take("the trigger's date"), config)
    config.data_type = lines.take("the data type")[0].upper()
    if config.data_type not in DATA_TYPES:
        raise lines.error(f'"{config.data_type[:40]}" is no data type. Use one of: {", ".join(DATA_TYPES)}.')
    multiplier = lines.number(lines.take("the time multiplier"), 0, "the time multiplier", 1) if lines else 1
    config.tick_s = (multiplier or 1) * (1e-9 if decimals > 6 else 1e-6)
    return config
