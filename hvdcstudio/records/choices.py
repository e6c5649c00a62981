"""What a user may decide about reading a file, where the file does not say or detection errs."""

from dataclasses import dataclass
from pathlib import Path

from hvdcstudio.errors import InputError, Problem, require_choice, require_range
from hvdcstudio.files.text import require_encoding
from hvdcstudio.records.units import SECONDS

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


@dataclass(frozen=True)
class Choices:
    """None leaves a choice to detection. Lines, columns and runs count from 1, and 0 means that there is none.

    `rate_hz` replaces the file's own time. `dat` is the DAT of a COMTRADE CFG. `run` picks one of a
    file's runs, or one of a MAT file's time axes. `sheet` is a workbook's, by name or number. The rest describe
    a table: delimited text, a sheet, or a MAT file's arrays.
    """

    encoding: str | None = None
    dat: Path | None = None
    rate_hz: float | None = None
    run: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    data_line: int | None = None
    names_line: int | None = None
    units_line: int | None = None
    time_column: int | None = None
    time_unit: str | None = None
    date_order: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            require_encoding(self.encoding)
        if self.rate_hz is not None:
            require_range("sampling rate", self.rate_hz, 1e-3, 1e12, " Hz")
        for name, words in (
            ("delimiter", DELIMITERS),
            ("decimal", DECIMALS),
            ("time_unit", SECONDS),
            ("date_order", DATE_ORDERS),
        ):
            if (word := getattr(self, name)) is not None:
                require_choice(name.replace("_", " "), word, words)
        for name, least in (
            ("run", 1),
            ("data_line", 1),
            ("names_line", 0),
            ("units_line", 0),
            ("time_column", 0),
        ):
            if (number := getattr(self, name)) is not None:
                require_range(name.replace("_", " "), number, least, 10**6)


class ChoiceError(InputError):
    """A file that can be read once the user has made `choice`, which names a field of `Choices`."""

    choice = ""


def choice_error(choice: str, file: object, text: str, line: int | None = None) -> ChoiceError:
    error = ChoiceError(Problem(text, file=str(file), line=line))
    error.choice = choice
    return error


def needs_rate(file: object, cause: str, line: int | None = None) -> ChoiceError:
    remedy = "Give a sampling rate (--rate-khz) to time the rows in the order in which they stand."
    return choice_error("rate_hz", file, f"{cause} {remedy}", line)
