"""Rows of numbers in text, read a block at a time. Every text format shares this."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import size_of
from hvdcstudio.files.text import unix_lines
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.limits import VALUES, require_size

# A line among the rows that opens a run of a stepped simulation, or is a comment.
RUN_TITLE = re.compile(r'[ "]*(?:#(?![A-Z])|%|//|(?i:step|run|case|sweep|segment|trial|iteration)\b)')
_PLAIN_SIGNS = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_TRUTHS = ("false", "true")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?")
_WITHOUT_E = re.compile(r"([+-]?[0-9]*\.[0-9]+)([+-][0-9]{3})")
_MISSING = re.compile(r"[+-]?(?:nan(?:\(ind\))?|inf(?:inity)?|∞|1\.#(?:inf|ind|qnan)0*)|#?n/?a|null|")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}((?:[{other} '’\xa0\u202f][0-9]{{3}})+)(\{mark}[0-9]*)?")
    for mark, other in (".,", ",.")
}


def parse_number(cell: str, decimal: str = ".", trust_groups: bool = False) -> float | None:
    """Return a cell's number, NaN if it marks a missing one, or None if it is text.

    1,234 where the mark is a point could be a stray decimal comma, so it is text unless `trust_groups`.
    """
    text = cell.strip().lower().translate(_PLAIN_SIGNS)
    if _MISSING.fullmatch(text):
        return math.nan
    if len(text) > 1 and (text[0] + text[-1] == "()" or text[-1] == "-"):  # as accountants write them
        text = "-" + (text[1:-1] if text[0] == "(" else text[:-1]).strip()
    if grouped := _GROUPED[decimal].fullmatch(text):
        if len(grouped[1]) == 4 and grouped[1][0] in ".," and not (grouped[2] or trust_groups):
            return None
        text = text.replace(grouped[1], re.sub("[^0-9]", "", grouped[1]), 1)
    if decimal == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if _NUMBER.fullmatch(text):
        return float(text.replace("d", "e"))
    if text in _TRUTHS:
        return float(_TRUTHS.index(text))
    return float(f"{fortran[1]}e{fortran[2]}") if (fortran := _WITHOUT_E.fullmatch(text)) else None


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, trimmed and unquoted. A space stands for any run of white space."""
    if delimiter == " ":
        line = re.sub(r"(?<=:\d\d)([.,]\d+)? (?=[AP]M\b)", r"\1", line) if "M" in line else line
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    if '"' in line:
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


def joined_lines(text: str) -> list[str]:
    """Return a text's lines. A quoted cell with line breaks is joined, and empty lines keep the numbering."""

    def joined(found: re.Match[str]) -> str:
        return found[0].replace("\n", " ") + "\n" * found[0].count("\n")

    cell = r'(?:(?<![^\n,;\t])"(?:[^"]|""){0,4000}"(?![^\n,;\t]))'
    return re.sub(rf"(?:{cell}|[^\n\"]+|\")++", joined, unix_lines(text)).split("\n")


@dataclass(frozen=True)
class Shape:
    """Rows have `width` cells, of which `columns` are wanted, or else all. `misfit` ends a message on a wrong width.

    `readers` read the columns that hold no plain numbers. A table that has `headings` may repeat them, or have
    a title, above each run. Up to `last_line_with_notes`, more may stand to the right of a row.
    """

    delimiter: str
    width: int
    misfit: str
    columns: Sequence[int] | None = None
    decimal: str = "."
    trust_groups: bool = False
    readers: Mapping[int, Callable[[str], float | None]] = field(default_factory=dict)
    headings: frozenset[str] | None = None
    last_line_with_notes: int = 0


@dataclass
class Rows:
    """`table` has a row for each wanted column, and `lines` the line of each of the file's rows.

    `titles` has what stood above a row, by the row's index.
    """

    table: Reals
    lines: Array
    warnings: list[str] = field(default_factory=list)
    titles: dict[int, str] = field(default_factory=dict)


def _quickly(lines: list[str], shape: Shape) -> Reals | None:
    """Return the numbers of a block that holds nothing unusual."""
    text, mark = "\n".join(lines), shape.delimiter
    if '"' in text or (shape.decimal == "," and ("." in text or mark == ",")):
        return None
    if shape.decimal == ",":
        text = text.replace(",", ".")
    if mark != " ":
        counts = {line.count(mark) + 1 for line in lines}
        spare = max(counts) - shape.width
        if (
            len(counts) > 1
            or spare < 0
            or (spare and not all(x.rstrip(" ").endswith(mark * spare) for x in lines))
        ):
            return None
        text = f"\n{text}\n"
        for empty in (mark + mark, mark + mark, "\n" + mark, mark + "\n"):
            text = text.replace(empty, f"{empty[0]}nan{empty[1]}")
    wanted = list(shape.columns or range(shape.width))
    try:
        if mark != " ":
            return np.loadtxt(
                text.strip("\n").split("\n"), delimiter=mark, comments=None, usecols=wanted, ndmin=2
            )
        table = np.loadtxt(text.split("\n"), comments=None, ndmin=2)
    except ValueError:
        return None
    return table[:, wanted] if table.shape[1] == shape.width else None


def _with_readers(lines: list[str], shape: Shape) -> Reals | None:
    """Return the numbers of a block in which only the columns that have readers are unusual."""
    mark, wanted = shape.delimiter, list(shape.columns or ())
    if not shape.readers:
        return _quickly(lines, shape)
    rows, read = [split_cells(line, mark) for line in lines], {}
    if min(map(len, rows)) < shape.width or (mark == " " and max(map(len, rows)) > shape.width):
        return None
    for column, reader in shape.readers.items():
        read[wanted.index(column)] = [reader(row[column]) for row in rows]
        for row in rows:
            row[column] = "0"
    table = _quickly([mark.join(row) for row in rows], shape)
    if table is None or len(table) != len(rows) or any(None in values for values in read.values()):
        return None
    for k, values in read.items():
        table[:, k] = values
    return table


def _row(file: object, number: int, line: str, shape: Shape) -> list[float]:
    cells = split_cells(line, shape.delimiter)
    if len(cells) < shape.width or (any(cells[shape.width :]) and number > shape.last_line_with_notes):
        raise file_error(file, f"The row has {len(cells)} fields, but {shape.misfit}", number)
    row = []
    for column in shape.columns or range(shape.width):
        cell, reader = cells[column], shape.readers.get(column)
        value = reader(cell) if reader else parse_number(cell, shape.decimal, shape.trust_groups)
        if value is None and reader:
            cause = f'"{cell[:40]}" cannot be read as the rest of column {column + 1} is.'
            raise file_error(file, f"{cause} Correct it or leave it empty.", number)
        if value is None:
            remedy = "Correct it or leave it empty."
            if parse_number(cell, "," if shape.decimal == "." else ".") is not None:
                mark = "point" if shape.decimal == "." else "comma"
                remedy = f"Its decimal mark is ambiguous, since the other numbers have a {mark}. Use one throughout."
            raise file_error(file, f'"{cell[:40]}" is no number. {remedy}', number)
        row.append(value)
    return row


def require_text_size(file: object, stream: BinaryIO, width: int) -> None:
    """Refuse at once a text with too many values. Counting its lines is far quicker than reading them."""
    start = stream.tell()
    if size_of(stream) - start > 2 * VALUES:  # a value takes a digit and a delimiter
        lines = sum(
            np.count_nonzero(np.frombuffer(data, np.uint8) == 10)
            for data in iter(lambda: stream.read(2**20), b"")
        )
        stream.seek(start)
        require_size(file, max(width - 1, 1), int(lines))


def _is_title(line: str, shape: Shape) -> bool:
    if shape.headings is None or not (line in shape.headings or RUN_TITLE.match(line)):
        return False
    # A row may begin with a label such as "Run 1".
    cells = split_cells(line, shape.delimiter)
    kept = [cells[column] if column < len(cells) else "x" for column in shape.columns or ()]
    return not any(kept) or any(parse_number(cell, shape.decimal) is None for cell in kept)


def read_rows(file: object, blocks: Iterable[list[str]], shape: Shape, first_line: int = 1) -> Rows:
    """Return the rows from `first_line` on. Empty rows are skipped, and a short last one is dropped."""
    require_size(file, shape.width - 1)
    tables: list[Reals] = []
    numbers: list[Array] = []
    titles: dict[int, str] = {}
    blank, seen, count = f' \t\0"\xa0{shape.delimiter}', 0, 0
    held: list[tuple[int, str]] = []  # a short row, which is an error unless it proves to be the last
    for block in blocks:
        rows = held + [
            (k, x) for k, x in enumerate(block, seen + 1) if k >= first_line and x.strip(blank).strip()
        ]
        titled = {k: x for k, x in enumerate(block, seen + 1) if k >= first_line - 1 and _is_title(x, shape)}
        rows = [row for row in rows if row[0] not in titled] if titled else rows
        titles |= {k: x.strip(blank) if RUN_TITLE.match(x) else "" for k, x in titled.items()}
        seen += len(block)
        is_short = (
            count + len(rows) > 1 and rows and len(split_cells(rows[-1][1], shape.delimiter)) < shape.width
        )
        held = [rows.pop()] if is_short else []
        if rows:
            table = _with_readers([line for _, line in rows], shape)
            if table is None or len(table) != len(rows):
                table = np.array([_row(file, number, line, shape) for number, line in rows])
            tables.append(table.T)
            numbers.append(np.array([number for number, _ in rows], np.int32))
            require_size(file, max(len(table.T) - 1, 1), count := count + len(rows))
    if not tables:
        raise file_error(file, "It holds no whole row of samples. Copy or export the record again.")
    whole = np.concatenate(tables, axis=1, out=np.empty((len(tables[0]), count)))
    warnings = [f"The last row, line {number}, is cut short and was dropped." for number, _ in held]
    lines = np.concatenate(numbers)
    by_row = {
        int(np.searchsorted(lines, k)): titles[k] for k in sorted(titles, key=lambda k: bool(titles[k]))
    }
    return Rows(whole, lines, warnings, by_row if any(0 < row < count for row in by_row) else {})
