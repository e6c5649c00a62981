"""Rows of numbers in text, read a block at a time. Every text format shares this."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import size_of
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.limits import VALUES, require_size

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
    text = cell.strip().lower().replace("−", "-")
    if _MISSING.fullmatch(text):
        return math.nan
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
    return float(f"{fortran[1]}e{fortran[2]}") if (fortran := _WITHOUT_E.fullmatch(text)) else None


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, trimmed and unquoted. A space stands for any run of white space."""
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    if '"' in line:
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


@dataclass(frozen=True)
class Shape:
    """Rows have `width` cells, of which `columns` are wanted, or else all. `misfit` ends a message on a wrong width."""

    delimiter: str
    width: int
    misfit: str
    columns: Sequence[int] | None = None
    decimal: str = "."
    trust_groups: bool = False


@dataclass
class Rows:
    """`table` has a row for each wanted column, and `lines` the line of each of the file's rows."""

    table: Reals
    lines: Array
    warnings: list[str] = field(default_factory=list)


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


def _row(file: object, number: int, line: str, shape: Shape) -> list[float]:
    cells = split_cells(line, shape.delimiter)
    if len(cells) < shape.width or any(cells[shape.width :]):
        raise file_error(file, f"The row has {len(cells)} fields, but {shape.misfit}", number)
    row = []
    for column in shape.columns or range(shape.width):
        value = parse_number(cell := cells[column], shape.decimal, shape.trust_groups)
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


def read_rows(file: object, blocks: Iterable[list[str]], shape: Shape, first_line: int = 1) -> Rows:
    """Return the rows from `first_line` on. Empty rows are skipped, and a short last one is dropped."""
    require_size(file, shape.width - 1)
    tables: list[Reals] = []
    numbers: list[Array] = []
    blank, seen, count = f' \t\0"\xa0{shape.delimiter}', 0, 0
    held: list[tuple[int, str]] = []  # a short row, which is an error unless it proves to be the last
    for block in blocks:
        rows = held + [
            (k, x) for k, x in enumerate(block, seen + 1) if k >= first_line and x.strip(blank).strip()
        ]
        seen += len(block)
        is_short = (
            count + len(rows) > 1 and rows and len(split_cells(rows[-1][1], shape.delimiter)) < shape.width
        )
        held = [rows.pop()] if is_short else []
        if rows:
            table = _quickly([line for _, line in rows], shape)
            if table is None or len(table) != len(rows):
                table = np.array([_row(file, number, line, shape) for number, line in rows])
            tables.append(table.T)
            numbers.append(np.array([number for number, _ in rows], np.int32))
            require_size(file, max(len(table.T) - 1, 1), count := count + len(rows))
    if not tables:
        raise file_error(file, "It holds no whole row of samples. Copy or export the record again.")
    whole = np.concatenate(tables, axis=1, out=np.empty((len(tables[0]), count)))
    warnings = [f"The last row, line {number}, is cut short and was dropped." for number, _ in held]
    return Rows(whole, np.concatenate(numbers), warnings)
