"""The sheets of an Excel workbook, as the text that they would be saved as. The readers of text do the rest."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import opened
from hvdcstudio.records.limits import TEXT_MB, require_size

ENDINGS = (".xlsx", ".xlsm")
_DAYS_FROM_1900_TO_1904 = 1462
_LAST_ROW = 2**20
_WITH_COMMA = re.compile(r"(?<![^\t])([-+−]?(?:\d+|\d{1,3}(?:\.\d{3})+)),(\d+(?:[eE][-+]?\d+)?)(?![^\t])")


def is_workbook(path: Path) -> bool:
    with opened(path, TEXT_MB) as stream:
        if stream.read(4) != b"PK\3\4":
            return False
        try:
            return "xl/workbook.xml" in zipfile.ZipFile(stream).namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return path.suffix.lower() in ENDINGS


def _with_points(lines: list[str]) -> list[str]:
    """Give numbers that were typed as text with a decimal comma the point that the true numbers have."""
    typed = (found for line in lines if "," in line for found in _WITH_COMMA.finditer(line))
    if not any(len(found[2]) != 3 for found in typed):  # 1,234 alone proves nothing
        return lines
    return [_WITH_COMMA.sub(lambda found: f"{found[1].replace('.', '')}.{found[2]}", line) for line in lines]


class Workbook:
    """`sheets` names those that are not hidden."""

    def __init__(self, path: Path, book: Any) -> None:
        self._path, self._book = path, book
        self.sheets: list[str] = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        # openpyxl would round dates to the millisecond. Told of no formats, it leaves them as day numbers.
        self._date_styles, book._date_formats = set(book._date_formats), set()

    def _text(self, cell: Any) -> str:
        if (value := cell.value) is None:
            return ""
        if not isinstance(value, int | float):
            text = " ".join(str(value).split())
            return '"' + text.replace('"', '""') + '"' if '"' in text else text
        if cell._style_id in self._date_styles:
            is_from_1904 = self._book.epoch.year == 1904 and value >= 1
            return f"{value + _DAYS_FROM_1900_TO_1904 * is_from_1904} days"
        return str(int(value) if isinstance(value, bool) else value)

    def lines(self, name: str, most: int = _LAST_ROW) -> list[str]:
        """Return a sheet's rows with tabs between their cells. A formula gives its last result."""
        sheet, rows, width = self._book[name], [], 0
        sheet.reset_dimensions()  # some programs state them wrongly
        for row in islice(sheet.iter_rows(), most):
            rows.append(line := "\t".join(map(self._text, row)).rstrip("\t"))
            require_size(self._path, width := max(width, line.count("\t")), len(rows))
        return _with_points([line and line + "\t" * (width - line.count("\t")) for line in rows])


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    import openpyxl  # slow to import

    with opened(path, TEXT_MB) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # they are about styles
        try:
            if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > TEXT_MB * 2**20:
                raise file_error(path, f"Unpacked, it is over the limit of {TEXT_MB} MB. Save less of it.")
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book:
                yield Workbook(path, book)
        except (InputError, MemoryError):
            raise
        except Exception:  # openpyxl passes on whatever its parsers raise
            raise file_error(path, "The workbook is cut short or damaged. Save or copy it again.") from None
