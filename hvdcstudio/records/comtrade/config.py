"""The CFG file."""

import calendar
import math
import re
from dataclasses import dataclass, field
from datetime import datetime

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.text import unix_lines
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.rows import parse_number

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
OUR_DEVICE = "HVDC Studio"
# The format cannot say "unknown". These come nearest: no local zone, an unreliable time, no word on leap seconds.
UNKNOWN_CLOCK = {"time_code": "0", "local_code": "x", "time_quality": "F", "leap_second": "3"}
_DATE = re.compile(
    r"(\d{4}|\d\d?) *[/.-] *(\d\d?) *[/.-] *(\d{4}|\d\d?)[, T]+(\d\d?): *(\d\d?): *(\d\d?)(?:[.,:](\d*))?",
    re.ASCII,
)
# A spreadsheet may have put semicolons or tabs for the commas.
_COUNTS = re.compile(
    r" *\d+ *([,;\t]) *(\d{1,12}) *A(?: *\1 *(\d{1,12}) *D)?[,;\s]*", re.IGNORECASE | re.ASCII
)
_MOST_TITLE_LINES = 12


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
    ratio: float
    phase: str
    circuit: str
    skew_s: float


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
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _filled(text: str) -> list[tuple[int, str]]:
    return [
        (number, line) for number, line in enumerate(unix_lines(text).split("\n"), 1) if line.strip(" \t\0")
    ]


def _counts_line(lines: list[tuple[int, str]]) -> tuple[int, re.Match[str]] | None:
    matches = (_COUNTS.fullmatch(line.replace('"', "")) for _, line in lines[:_MOST_TITLE_LINES])
    return next(((index, found) for index, found in enumerate(matches) if found), None)


def is_config(head: str) -> bool:
    """Tell whether a text begins as a CFG does."""
    return _counts_line(_filled(head)) is not None


class _Lines:
    """The CFG's lines as lists of fields, with the place for messages."""

    def __init__(self, file: str, lines: list[tuple[int, str]], delimiter: str) -> None:
        self._file, self._delimiter = file, delimiter
        self._rest = [entry for entry in reversed(lines) if entry[1].strip(f' \t\0"{delimiter}')]
        self._number = 0

    def __len__(self) -> int:
        return len(self._rest)

    def error(self, text: str) -> InputError:
        return file_error(self._file, text, self._number or None)

    def peek(self, ahead: int = 0) -> list[str]:
        """Return a coming line's fields, without empty ones at its end."""
        line = self._rest[-1 - ahead][1] if ahead < len(self._rest) else ""
        fields = [part.strip().strip("\0") for part in line.split(self._delimiter)]
        fields = [
            part[1:-1].strip() if len(part) > 1 and part[0] == part[-1] == '"' else part for part in fields
        ]
        while len(fields) > 1 and not fields[-1]:
            fields.pop()
        return fields

    def take(self, what: str) -> list[str]:
        if not self._rest:
            raise self.error(f"The file ends before {what}. It is cut short: copy or export it again.")
        fields = self.peek()
        self._number = self._rest.pop()[0]
        return fields

    def number(self, fields: list[str], index: int, what: str, default: float | None = None) -> float:
        text = fields[index] if index < len(fields) else ""
        if not text and default is not None:
            return default
        value = parse_number(text, "," if "," in text else ".")
        if value is None or not math.isfinite(value):
            raise self.error(
                f'"{text[:40]}" stands where {what} should. Correct it, or export the record again.'
            )
        return value

    def limit(self, fields: list[str], index: int) -> float:
        """Return a number that no value depends on, so that nonsense there is no reason to refuse."""
        value = parse_number(fields[index].replace(",", ".")) if index < len(fields) else None
        return value if value is not None and math.isfinite(value) else 0.0


def _opening(file: str, text: str, config: Config) -> tuple[_Lines, int, int]:
    """Read the identity and the counts. Return the lines after them, and the analog and status counts."""
    filled = _filled(text)
    if not filled:
        raise file_error(file, "The file is empty. Copy or export the record again.")
    if not (counts := _counts_line(filled)):
        number, line = filled[:2][-1]
        cause = f'"{line[:40]}" stands where channel counts such as "12,8A,4D" should.'
        raise file_error(file, f"{cause} Is this a whole COMTRADE CFG file?", number)
    index, found = counts
    above = _Lines(file, filled[:index][::-1], found[1])
    identity = above.peek()
    config.station = identity[0]
    years = [part for part in identity[2:] if re.fullmatch("[0-9]{4}", part)]
    year = int(years[-1]) if years else 1991
    config.revision = 2013 if year >= 2013 else 1991 if year == 1991 else 1999
    config.details = {"device": "".join(identity[1:2]), "revision": str(year)}
    lines, analog, status = _Lines(file, filled[index + 1 :], found[1]), int(found[2]), int(found[3] or 0)
    if analog + status > len(lines):
        cause = f"It counts {analog + status} channels, but only {len(lines)} lines follow."
        remedy = "The file is cut short or the counts are wrong: export it again."
        raise file_error(file, f"{cause} {remedy}", filled[index][0])
    require_size(file, analog + status)
    return lines, analog, status


def _analog(lines: _Lines) -> Analog:
    fields = lines.take("the last analog channel")
    if not 6 <= len(fields) <= 13:
        remedy = "Check the channel counts, and that no name or number holds a comma."
        raise lines.error(f"An analog channel has 10 or 13 fields, but this line has {len(fields)}. {remedy}")
    primary = lines.number(fields, 10, "the primary rating", 1)
    secondary = lines.number(fields, 11, "the secondary rating", 1)
    ratio = primary / secondary if secondary and 1e-30 < abs(primary / secondary) < 1e30 else 1.0
    return Analog(
        name=fields[1],
        unit=fields[4],
        gain=lines.number(fields, 5, "the multiplier a", 1),
        offset=lines.number(fields, 6, "the offset b", 0),
        low=lines.limit(fields, 8),
        high=lines.limit(fields, 9),
        to_primary=ratio if len(fields) == 13 and fields[12][0] in "sS" else 1.0,
        ratio=ratio,
        phase=fields[2],
        circuit=fields[3],
        skew_s=1e-6 * lines.limit(fields, 7),
    )


def _status(lines: _Lines) -> str:
    fields = lines.take("the last status channel")
    if len(fields) >= 10:
        raise lines.error("A status channel should stand here. Check the channel counts in line 2.")
    return "".join(fields[1:2])


def _segments(lines: _Lines) -> list[tuple[float, int]]:
    count = lines.number(lines.take("the number of rates"), 0, "the number of rates")
    if not count and _DATE.fullmatch(",".join(lines.peek())):
        return [(0, 0)]
    segments = []
    for _ in range(max(int(count), 1)):
        fields = lines.take("the last sampling rate")
        rate = lines.number(fields, 0, "a sampling rate")
        if rate != 0 and not 1e-9 <= rate <= 1e12:
            raise lines.error(f"The sampling rate is {rate:g} Hz. Correct it, or export the record again.")
        segments.append((rate if count else 0, int(lines.number(fields, 1, "the last sample's number", 0))))
    return segments


def _date(fields: list[str], config: Config) -> tuple[int | None, int]:
    """Return nanoseconds from 1970, or None, and the number of decimals written."""
    text = ",".join(fields)
    if found := _DATE.fullmatch(text):
        day, month, year, hour, minute, second = map(int, found.groups()[:6])
        decimals = found[7] or ""
        if len(found[1]) == 4:
            day, year = year, day
        elif config.revision == 1991:
            day, month = month, day
        if month > 12 >= day:
            day, month = month, day
            config.warnings.append(
                f'The date "{fields[0]}" has day and month exchanged; they were put right.'
            )
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        try:
            seconds = calendar.timegm(datetime(year, month, day, hour, minute).timetuple()) + second
        except (ValueError, OverflowError):
            pass
        else:
            return seconds * 10**9 + int(decimals[:9].ljust(9, "0")), len(decimals)
    config.warnings.append(f'The date "{text[:40]}" cannot be read, and is left unset.')
    return None, 0


def _ending(lines: _Lines, config: Config) -> float:
    """Read the lines after the data type, which are all optional. Return the time multiplier."""
    multiplier = 1.0
    if len(lines.peek()) == 1 and parse_number(lines.peek()[0].replace(",", ".")) is not None and lines:
        multiplier = lines.number(lines.take("the time multiplier"), 0, "the time multiplier") or 1
    elif lines and (config.revision != 2013 or len(lines.peek()) == 1):
        config.warnings.append(f'"{",".join(lines.take(""))[:40]}" is no time multiplier, so 1 is taken.')
    config.details["time_multiplier"] = f"{multiplier:.12g}"
    for names in (("time_code", "local_code"), ("time_quality", "leap_second")):
        if lines:
            config.details.update(zip(names, lines.take("the time codes"), strict=False))
    return multiplier


def _judge_clock(config: Config) -> None:
    """Warn of a failed clock. Where our own export only says that nothing is known, forget the codes."""
    details = config.details
    unknown = [key for key, code in UNKNOWN_CLOCK.items() if details.get(key) == code]
    if details["device"] == OUR_DEVICE and {"local_code", "time_quality", "leap_second"} <= set(unknown):
        for key in unknown:
            del details[key]
    elif details.get("time_quality", "").upper() == "F":
        config.warnings.append(
            "The recorder's clock had failed, so its date and time are unreliable. "
            "Check the alignment with any other record."
        )


def parse_config(file: str, text: str) -> Config:
    """Return what a CFG says. `file` names it in messages."""
    config = Config()
    lines, analog, status = _opening(file, text, config)
    config.analog = [_analog(lines) for _ in range(analog)]
    config.status = [_status(lines) for _ in range(status)]
    # The frequency's line may be empty. The number of rates, then a rate with its last sample, come next.
    if len(lines.peek()) != 1 or len(lines.peek(1)) != 2:
        frequency = lines.take("the line frequency")
        if len(frequency) > 1:
            raise lines.error(
                "The line frequency should stand here, alone. Check the channel counts in line 2."
            )
        config.details["line_frequency_hz"] = f"{lines.limit(frequency, 0):g}"
    config.segments = _segments(lines)
    dates = [
        _date([] if lines.peek()[0].upper() in DATA_TYPES else lines.take(what), config)
        for what in ("the first sample's date", "the trigger's date")
    ]
    (config.start_ns, decimals), (config.trigger_ns, _) = dates
    config.data_type = config.details["data_type"] = lines.take("the data type")[0].upper()
    if config.data_type not in DATA_TYPES:
        raise lines.error(f'"{config.data_type[:40]}" is no data type. Use one of: {", ".join(DATA_TYPES)}.')
    # Only the 2013 revision has stamps in nanoseconds, which it announces by the dates' decimals.
    in_nanoseconds = decimals > 6 and config.revision == 2013
    config.tick_s = _ending(lines, config) * (1e-9 if in_nanoseconds else 1e-6)
    if decimals > 6 and not in_nanoseconds and not config.segments[0][0]:
        config.warnings.append(
            f"Its dates have {decimals} decimals, but its stamps were read as microseconds, as revision "
            f"{config.revision} defines them. If they are not, give a sampling rate (--rate-khz)."
        )
    _judge_clock(config)
    return config
