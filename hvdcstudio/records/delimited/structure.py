"""Finding how a text file is laid out, from its first and last lines."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from hvdcstudio.errors import file_error
from hvdcstudio.records.choices import DECIMALS, DELIMITERS, Choices, choice_error
from hvdcstudio.records.columns.header import entry_key
from hvdcstudio.records.columns.names import names_time
from hvdcstudio.records.columns.stamps import is_stamp, split_quantity
from hvdcstudio.records.delimited.headings import HeadingLines, find_heading_lines, heading_cells
from hvdcstudio.records.delimited.sample import FILLER, OTHER_FORMATS, TAIL_LINES, Sample
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.rows import parse_number, split_cells
from hvdcstudio.records.units import time_unit


@dataclass(frozen=True)
class Layout:
    """`columns` are those that hold numbers, from 0, in rows of `width` cells. The rest are as in `Choices`."""

    delimiter: str
    decimal: str
    width: int
    columns: list[int]
    data_line: int
    lines: HeadingLines

    def as_choices(self) -> dict[str, str]:
        numbers = {
            "data_line": self.data_line,
            "names_line": self.lines.names,
            "units_line": self.lines.units,
        }
        found = {"delimiter": self.delimiter, "decimal": self.decimal} | {
            k: str(n) for k, n in numbers.items()
        }
        more = " ".join(map(str, self.lines.more_names))
        return found | ({"more_names_lines": more} if more else {})


def _number(cell: str) -> float | None:
    """Return a cell's number under either decimal mark."""
    value = parse_number(cell, ".", trust_groups=True)
    return parse_number(cell, ",", trust_groups=True) if value is None else value


def _value(cell: str) -> float | None:
    """Return a cell's number, with or without a unit, or any number for a date or a clock time."""
    value = _number(split_quantity(cell)[0])
    return 0.0 if value is None and is_stamp(cell) else value


def sampled_rows(sample: Sample, delimiter: str, data_line: int) -> list[list[str]]:
    """Return the cells of the first and the last rows."""
    above = set(sample.head[: data_line - 1])
    lines = sample.head[data_line - 1 :][:TAIL_LINES] + [line for line in sample.tail if line not in above]
    return [split_cells(line, DELIMITERS[delimiter]) for line in lines] or [[]]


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
    for cell in (split_quantity(cell)[0] for row in rows for cell in row[:200] if "," in cell or "." in cell):
        for name, mark in DECIMALS.items():
            if parse_number(cell, mark) is not None:
                votes[name] += 1 if parse_number(cell, ",."[mark == ","], True) is not None else 10**6
    return "comma" if votes["comma"] > votes["point"] else "point"


def _numeric_columns(rows: Sequence[list[str]], width: int) -> list[int]:
    def holds_numbers(column: int) -> bool:
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        return 2 * sum(_value(cell) is not None for cell in cells) > len(cells)

    return list(filter(holds_numbers, range(width)))


def _data_line(sample: Sample, delimiter: str, columns: list[int], last: list[list[str]]) -> int:
    plain = [c for c in columns if all(_number(row[c]) is not None for row in last[-3:] if c < len(row))]
    # Where the first column is empty beside the data, what stands in it is the key of an entry.
    has_keys = columns[0] == 1 and not any(row[0] for row in last[-3:] if row)
    lone = 0  # a line with one number may be a title, so what follows it decides
    for number, line in enumerate(sample.head, 1):
        if not line.strip(FILLER):
            continue
        cells = split_cells(line, DELIMITERS[delimiter])
        values = [_value(cells[column]) if column < len(cells) else None for column in columns]
        if (
            None in values
            or math.isnan(values[0] or 0)
            or (has_keys and _value(cells[0]) is None)
            or any(_number(cells[column]) is None for column in plain if not split_quantity(cells[column])[1])
        ):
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
    for number in range(data_line - 1, max(data_line - TAIL_LINES, 0), -1):
        if not sample.head[number - 1].strip(FILLER):
            continue
        cells = heading_cells(sample, delimiter, number, columns[-1] + 1)
        kept = [cells[column] for column in columns]
        numbers = sum(math.isfinite(_value(cell) or 0) and _value(cell) is not None for cell in kept)
        if any(names_time(cell) or time_unit(cell) for cell in kept):
            return first
        if entry_key(cells[0]):
            break
        if 2 * numbers < len(kept):
            return first if len(kept) > 2 and all(kept) and not numbers else data_line
        first = number
    return data_line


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
        sample, delimiter, columns, _data_line(sample, delimiter, columns, rows)
    )
    lines = find_heading_lines(sample, delimiter, columns, data_line)
    if choices.names_line not in (None, lines.names):
        lines = HeadingLines(choices.names_line or 0, lines.units)
    if choices.units_line is not None:
        lines = HeadingLines(
            lines.names, choices.units_line, tuple({*lines.more_names} - {choices.units_line})
        )
    early = [split_cells(line, DELIMITERS[delimiter]) for line in sample.head[data_line - 1 :][:TAIL_LINES]]
    # A channel that is empty towards the end is still a channel, if it has a name or numbers at first.
    titles = heading_cells(sample, delimiter, lines.names, width)
    for column in range(
        min((len(split_cells(line, DELIMITERS[delimiter])) for line in sample.tail[-2:-1]), default=0)
    ):
        if column not in columns and not any(row[column] for row in rows if column < len(row)):
            first = [row[column] for row in early if column < len(row) and row[column]]
            has_name = (
                column < len(titles)
                and titles[column]
                and "=" not in titles[column]
                and (column > columns[0] or first)
            )
            if (has_name or (first and column > columns[-1])) and None not in map(_value, first):
                columns = sorted([*columns, column])
    decimal = choices.decimal or _decimal([[r[c] for c in columns if c < len(r)] for r in early + rows])
    return Layout(delimiter, decimal, max(width, columns[-1] + 1), columns, data_line, lines)
