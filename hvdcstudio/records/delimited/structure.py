"""Finding how a text file is laid out, from its first and last lines."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import opened, size_of
from hvdcstudio.files.text import decode, unix_lines
from hvdcstudio.records.choices import DECIMALS, DELIMITERS, Choices, choice_error
from hvdcstudio.records.limits import TEXT_MB, require_size
from hvdcstudio.records.rows import parse_number, split_cells
from hvdcstudio.records.units import TIME_NAME, is_unit, time_unit

_HEAD_BYTES, _TAIL_BYTES, _HEAD_LINES, _TAIL_LINES = 2**20, 2**20, 2000, 20
_SAMPLED_CHARACTERS = 100_000
_FILLER = ' \t\0,;|"\xa0'
OTHER_FORMATS = "Records are COMTRADE, PSCAD, PL4, ADF or MAT files, or columns of numbers."


@dataclass(frozen=True)
class Sample:
    """A file's first lines as they stand, and its last that are not empty."""

    path: Path
    encoding: str
    head: list[str]
    tail: list[str]


@dataclass(frozen=True)
class Layout:
    """`columns` are those that hold numbers, from 0, in rows of `width` cells. The rest are as in `Choices`."""

    delimiter: str
    decimal: str
    width: int
    columns: list[int]
    data_line: int
    names_line: int
    units_line: int


def take_sample(path: Path, encoding: str | None = None) -> Sample:
    with opened(path, TEXT_MB) as stream:
        first, size = stream.read(_HEAD_BYTES), size_of(stream)
        stream.seek(start := max(size - _TAIL_BYTES, 0) // 4 * 4)
        last = stream.read()
    text, encoding = decode(first, encoding)
    if encoding.startswith(("utf-16", "utf-32")) and start:
        last = first[:4] + last  # its byte-order mark
    head = unix_lines(text).split("\n")[: -1 if size > len(first) else None]
    tail = unix_lines(decode(last, encoding)[0]).split("\n")[bool(start) :]
    tail = [line for line in tail if line.strip(_FILLER)][-_TAIL_LINES:]
    while len(tail) > 3 and sum(map(len, tail)) > _SAMPLED_CHARACTERS:
        del tail[0]
    if not head:
        raise file_error(
            path, f"Its first line is over 1 MB long, so it is not rows of numbers. {OTHER_FORMATS}"
        )
    return Sample(path, encoding, head[:_HEAD_LINES], tail)


def _value(cell: str) -> float | None:
    """Return a cell's number under either decimal mark."""
    value = parse_number(cell, ".", trust_groups=True)
    return parse_number(cell, ",", trust_groups=True) if value is None else value


def _trimmed(line: str, delimiter: str) -> list[str]:
    cells = split_cells(line, DELIMITERS[delimiter])
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fitting_lines(sample: Sample, delimiter: str, text_allowed: bool) -> int:
    """Return how many of the last lines are two or more numbers when split so."""
    count = 0
    for line in sample.tail:
        cells = split_cells(line, DELIMITERS[delimiter])
        require_size(sample.path, len(cells) - 1 if _value(cells[-1] if cells else "") is not None else 0)
        numbers = [_value(cell) is not None for cell in cells[:200] if cell]
        count += (
            len(cells) > 1
            and (sum(numbers) > 1 or delimiter != "space")
            and any(numbers)
            and (text_allowed or all(numbers))
        )
    return count


def _delimiter(sample: Sample) -> str:
    for text_allowed in (False, True):
        counts = {name: _fitting_lines(sample, name, text_allowed) for name in DELIMITERS}
        if text_allowed:
            del counts["space"]  # prose has numbers between its words too
        best = max(counts, key=counts.__getitem__)
        # In a short file the header is among the last lines, so it is enough that the very last fit.
        last = Sample(sample.path, "", [], sample.tail[-2:])
        if 2 * counts[best] > len(sample.tail) or _fitting_lines(last, best, text_allowed) == 2:
            return best
        if not text_allowed and all(_value(line) is not None for line in sample.tail[-2:]):
            return "space"
    cause = "It does not end in rows of numbers, so it is no record in delimited text."
    raise choice_error("delimiter", sample.path, f"{cause} {OTHER_FORMATS}")


def _decimal(rows: Sequence[Sequence[str]]) -> str:
    """Return the mark that more cells can only have been written with."""
    votes: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row[:200] if "," in cell or "." in cell):
        for name, mark in DECIMALS.items():
            if parse_number(cell, mark) is not None:
                votes[name] += 1 if parse_number(cell, ",."[mark == ","], True) is not None else 10**6
    return "comma" if votes["comma"] > votes["point"] else "point"


def _numeric_columns(rows: Sequence[list[str]], width: int) -> list[int]:
    def holds_numbers(column: int) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        return 2 * sum(_value(cell) is not None for cell in cells) > len(cells)

    return list(filter(holds_numbers, range(width)))


def _data_line(sample: Sample, delimiter: str, columns: list[int]) -> int:
    lone = 0  # a line with one number may be a title, so what follows it decides
    for number, line in enumerate(sample.head, 1):
        if not line.strip(_FILLER):
            continue
        cells = split_cells(line, DELIMITERS[delimiter])
        values = [_value(cells[column]) if column < len(cells) else None for column in columns]
        if None in values or math.isnan(values[0] or 0):
            lone = 0
        elif len(columns) > 1 and not any(cells[column] for column in columns[1:]):
            lone = lone or number
        else:
            return lone or number
    if lone:
        return lone
    text = f"None of its first {len(sample.head)} lines is a row of numbers like its last lines."
    raise choice_error("data_line", sample.path, f"{text} Remove what stands above or below the data.")


def _with_spoilt_rows(sample: Sample, delimiter: str, columns: list[int], data_line: int) -> int:
    """Return the first line of data, counting rows that are only partly numbers if names stand above them.

    Otherwise a first row with one bad cell would pass for the names, and their units would be lost unseen.
    """
    first = data_line
    for number in range(data_line - 1, max(data_line - _TAIL_LINES, 0), -1):
        if not sample.head[number - 1].strip(_FILLER):
            continue
        cells = heading_cells(sample, delimiter, number, columns[-1] + 1)
        kept = [cells[column] for column in columns]
        numbers = sum(math.isfinite(_value(cell) or 0) and _value(cell) is not None for cell in kept)
        if any(TIME_NAME.fullmatch(cell) or time_unit(cell) for cell in kept):
            return first
        if 2 * numbers < len(kept):
            return first if len(kept) > 2 and all(kept) and not numbers else data_line
        first = number
    return data_line


def heading_cells(sample: Sample, delimiter: str, number: int, width: int) -> list[str]:
    """Return the cells of a line of names or units, at least `width` of them."""
    line = sample.head[number - 1] if 0 < number <= len(sample.head) else ""
    line = re.sub(r"^ *(#+|%|//) *(?=[^\s,;|])", "", line)
    cells = split_cells(line, DELIMITERS[delimiter])
    if delimiter == "space" and len(cells) > width:  # names that hold spaces
        tries = (re.split(r"\s{2,}|\t", line.strip()), re.findall(r"\S+(?: [\[(]\S*[\])])?", line))
        cells = next((found for found in tries if len(found) == width), cells)
    return cells + [""] * (width - len(cells))


def _header_lines(sample: Sample, delimiter: str, columns: list[int], data_line: int) -> tuple[int, int]:
    """Return the lines of names and of units."""
    width = columns[-1] + 1
    above = [n for n, line in enumerate(sample.head[: data_line - 1], 1) if line.strip(_FILLER + "-=")][-2:]
    rows = [[heading_cells(sample, delimiter, n, width)[column] for column in columns] for n in above]
    # A title fills one cell, and a key with its value two.
    named = [2 * sum(map(bool, row)) > len(row) or (row[1:] and all(row[1:])) for row in rows]
    if not rows:
        return 0, 0
    names_above = len(rows) == 2 and named[0]
    units = [is_unit(c) or c.casefold() == "sequence" or c[0] + c[-1] in ("[]", "()") for c in rows[-1] if c]
    if (units and all(units)) or (names_above and time_unit(rows[-1][0]) and not time_unit(rows[0][0])):
        return above[0] if names_above else 0, above[-1]
    return above[-1] if named[-1] else 0, 0


def find_layout(sample: Sample, choices: Choices) -> Layout:
    """Return the layout, with the user's choices in place of what detection finds."""
    if not sample.tail:
        raise file_error(sample.path, "The file is empty. Copy or export the record again.")
    delimiter = choices.delimiter or _delimiter(sample)
    rows = [_trimmed(line, delimiter) for line in sample.tail]
    worded = [k for k, row in enumerate(rows[:-2]) if all(_value(cell) is None for cell in row if cell)]
    del rows[: max(worded, default=-1) + 1]  # a short file's header, whose names may be numbers
    while len(rows) > 2 and 2 * sum(_value(cell) is not None for cell in rows[0] if cell) < len(rows[-2]):
        del rows[0]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda count: (widths[count] > 1, count))
    require_size(sample.path, width - 1)
    if not (columns := _numeric_columns(rows, width)):
        raise choice_error(
            "delimiter", sample.path, f"Split at each {delimiter}, its last lines hold no numbers."
        )
    data_line = choices.data_line or _with_spoilt_rows(
        sample, delimiter, columns, _data_line(sample, delimiter, columns)
    )
    names, units = _header_lines(sample, delimiter, columns, data_line)
    names = names if choices.names_line is None else choices.names_line
    units = units if choices.units_line is None else choices.units_line
    early = [split_cells(line, DELIMITERS[delimiter]) for line in sample.head[data_line - 1 :][:_TAIL_LINES]]
    # A channel that is empty towards the end is still a channel, if it has a name or numbers at first.
    titles = heading_cells(sample, delimiter, names, width)
    for column in range(
        min((len(split_cells(line, DELIMITERS[delimiter])) for line in sample.tail[-2:-1]), default=0)
    ):
        if column not in columns and not any(row[column] for row in rows if column < len(row)):
            first = [row[column] for row in early if column < len(row) and row[column]]
            has_name = column < len(titles) and titles[column] and column > columns[0]
            if (has_name or (first and column > columns[-1])) and None not in map(_value, first):
                columns = sorted([*columns, column])
    decimal = choices.decimal or _decimal([[r[c] for c in columns if c < len(r)] for r in early + rows])
    return Layout(delimiter, decimal, max(width, columns[-1] + 1), columns, data_line, names, units)
