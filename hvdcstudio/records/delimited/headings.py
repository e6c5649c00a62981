"""The lines above the data: names and units over one line or several, and entries such as a sampling interval."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hvdcstudio.files.spreadsheet import unguarded
from hvdcstudio.records.choices import DELIMITERS
from hvdcstudio.records.columns.header import Header, entry_key
from hvdcstudio.records.columns.names import names_time, spice_unit, split_unit
from hvdcstudio.records.columns.stamps import is_stamp
from hvdcstudio.records.delimited.sample import FILLER, Sample
from hvdcstudio.records.rows import RUN_TITLE, parse_number, split_cells
from hvdcstudio.records.units import is_unit, time_unit

# Entries beside the data end within so many rows.
_ENTRY_ROWS = 40
_MOST_LINES = 4
_COMMENT = re.compile(r"^ *(#+|%|//) *(?=[^\s,;|])")
_NO_UNIT = re.compile(r"sequence|units?|einheit|unité|index|value", re.IGNORECASE)
_POWERFACTORY = re.compile(r"[a-z]:\w")


@dataclass(frozen=True)
class HeadingLines:
    """The numbers of the lines that hold names and units. `names` is the main one, and 0 stands for none."""

    names: int = 0
    units: int = 0
    more_names: tuple[int, ...] = ()


@dataclass(frozen=True)
class Heading:
    """A column's words from each line of names, its unit, and its main line's cell as written."""

    titles: tuple[str, ...]
    unit: str
    written: str


def heading_cells(sample: Sample, delimiter: str, number: int, width: int) -> list[str]:
    """Return the cells of a line of names or units, at least `width` of them."""
    line = _COMMENT.sub("", sample.head[number - 1] if 0 < number <= len(sample.head) else "")
    cells = split_cells(line, DELIMITERS[delimiter])
    if (delimiter == "space" and len(cells) > width) or (
        delimiter == "tab" and len(cells) == 1 and "  " in line
    ):
        with_units = re.findall(r"\S+(?: [\[(]\S*[\])]| (?:in|/) \S+)?", line)
        tries = (re.split(r"\s{2,}|\t", line.strip()), with_units)
        cells = next((found for found in tries if len(found) == width), cells)
    return cells + [""] * (width - len(cells))


def _holds_units(row: Sequence[str], is_lowest: bool) -> bool:
    """Tell a line of units. Below a line of names, it is enough that time or most columns have one."""
    known = [is_unit(c) or _NO_UNIT.fullmatch(c) or c[0] + c[-1] in ("[]", "()") for c in row if c]
    if is_lowest and (time_unit(row[0]) or 2 * sum(map(bool, known)) >= len(known) > 0):
        return True
    return bool(known) and all(known)


def _is_full(row: Sequence[str]) -> bool:
    # A title fills one cell, and a key with its value two.
    return 2 * sum(map(bool, row)) > len(row) or (len(row) > 1 and all(row[1:]))


def _repeats(names: Sequence[str]) -> bool:
    return len(set(names[1:])) < len(names[1:])


def _adds_to_names(row: Sequence[str], names: Sequence[str], is_topmost: bool) -> bool:
    """Tell a line of elements or stations above the names from a title or an instrument's settings."""
    own = [cell for cell in row[1:] if cell]
    if not own or entry_key(row[0]) or any(is_stamp(cell) or is_unit(cell) for cell in own if len(cell) > 1):
        return False
    if _repeats(names) or any(map(_POWERFACTORY.match, names)):
        return True
    are_words = all(parse_number(cell) is None for cell in own)
    return are_words and (not row[0] or (is_topmost and len(set(own)) == len(names) - 1 > 1))


def _is_entry(cells: Sequence[str], row: Sequence[str], has_key_column: bool) -> bool:
    """Tell a key with its values from a line of names that begins with the same word, as "Time" may."""
    if not (key := entry_key(cells[0])):
        return bool(re.fullmatch(r"[^=]*=.*|\[(data|header)\]|data:.?", cells[0], re.IGNORECASE))
    if key[0] in ("date", "trigger"):
        return any(map(is_stamp, cells))
    if key[0] in ("names", "units", "time unit"):
        return not any(map(names_time, cells[1:]))
    return has_key_column or any(is_stamp(cell) or re.match(r"[-+]?\.?\d", cell) for cell in row[1:2])


def _candidates(
    sample: Sample, delimiter: str, columns: Sequence[int], data_line: int
) -> dict[int, list[str]]:
    """Return the last lines above the data that may be headings, by their numbers."""
    filled = [n for n, line in enumerate(sample.head[: data_line - 1], 1) if line.strip(FILLER + "-=")]
    rows, lists_names = dict[int, list[str]](), False
    for number in filled[-_ENTRY_ROWS:]:
        cells = heading_cells(sample, delimiter, number, columns[-1] + 1)
        row = [cells[column] for column in columns]
        if list(columns) == [0]:  # one column shows no delimiter, so its header may have any
            cells = [*filter(None, _entry_cells(sample.head[number - 1], delimiter))] or cells
        if _is_entry(cells, row if len(row) > 1 else cells, columns[0] > 0):
            if entry_key(cells[0]) == ("names", ""):
                rows, lists_names = {}, True
            if lists_names and number == filled[-1]:  # the header is all entries
                return {}
        elif _is_full(row) or not RUN_TITLE.match(sample.head[number - 1]):
            rows[number] = row
    return {number: rows[number] for number in filled[-_MOST_LINES - 2 :] if number in rows}


def find_heading_lines(
    sample: Sample, delimiter: str, columns: Sequence[int], data_line: int
) -> HeadingLines:
    rows = _candidates(sample, delimiter, columns, data_line)
    if not (above := list(rows)[-_MOST_LINES:]):
        return HeadingLines()
    # The main line of names is the one that names time, or else the lowest that is no line of units.
    if names := next((n for n in reversed(above) if _is_full(rows[n]) and any(map(names_time, rows[n]))), 0):
        if names - 1 in above and any(map(names_time, rows[names - 1])) and _holds_units(rows[names], True):
            names -= 1
        below = [n for n in above if n > names and (any(rows[n][1:]) or is_unit(rows[n][0]))]
    else:
        names, below = above[-1], []
        has_names = len(above) > 1 and _is_full(rows[above[-2]])
        if _holds_units(rows[names], has_names and not time_unit(rows[above[-2]][0])):
            names, below = above[-2] if has_names else 0, [names]
        if not names or not _is_full(rows[names]):
            return HeadingLines(0, sum(below))
    units = next((number for number in below if _holds_units(rows[number], True)), 0)
    # A line that says the same of every channel gives a data type, and no name.
    more = [n for n in below if n != units and (len({*rows[n][1:]} - {""}) > 1 or _repeats(rows[names]))]
    for number in (n for n in reversed(above) if n < names):
        if min([names, *more]) - number > 1 and not _repeats(rows[names]):
            break
        if not units and _holds_units(rows[number], False) and _is_full(rows[number]):
            units = number
        elif _adds_to_names(rows[number], rows[names], not _is_full(rows.get(number - 1, [""]))):
            more.append(number)
    return HeadingLines(names, units, tuple(sorted(more)))


def _spread(row: list[str]) -> list[str]:
    """Return a line whose merged cells each name several columns, with its word over each of them."""
    for k in range(1, len(row)):
        row[k] = row[k] or row[k - 1]
    return row


def find_headings(
    sample: Sample, delimiter: str, columns: Sequence[int], lines: HeadingLines, header: Header
) -> list[Heading]:
    def row(number: int) -> list[str]:
        cells = heading_cells(sample, delimiter, number, columns[-1] + 1)
        return [unguarded(cells[column]) for column in columns]

    def stated(entry: str) -> list[str]:
        texts = header.texts(entry)
        return [*[""] * (len(columns) - len(texts)), *texts] if 0 <= len(columns) - len(texts) < 2 else []

    written, units = row(lines.names), row(lines.units)
    rows = [
        _spread(row(number)) if number < lines.names else row(number)
        for number in sorted({lines.names, *lines.more_names})
    ]
    is_spice = delimiter == "tab" and written[0].lower() == "time" and all(map(spice_unit, written[1:]))
    headings, stated_names, stated_units = [], stated("names"), stated("units")
    for k, cells in enumerate(zip(*rows, strict=True)):
        titles, inside = zip(*map(split_unit, cells), strict=True)
        unit = "" if _NO_UNIT.fullmatch(units[k]) else units[k].strip("[]()").removeprefix("in ")
        unit = next(filter(None, inside), unit) if unit in ("", "-") else unit
        unit = unit or "".join(stated_units[k : k + 1]) or spice_unit(written[k]) * is_spice
        named = tuple(dict.fromkeys(filter(None, titles))) or tuple(filter(None, stated_names[k : k + 1]))
        headings.append(Heading(named, unit, written[k]))
    return headings


def _entry_cells(line: str, delimiter: str) -> list[str]:
    """Return a line's keys and values, whether delimiters, colons, equals signs or spaces part them."""
    cells: list[str] = []
    for cell in split_cells(
        _COMMENT.sub("", line[:2000]), "\t" if delimiter == "space" else DELIMITERS[delimiter]
    ):
        for part in (
            [cell] if is_stamp(cell) else re.split(r"(?<!\d),|,(?!\d)|[;\t]|\s{2,}| (?=\w+ ?=)", cell)
        ):
            pair = re.fullmatch(r"(.*?[^\d\s]0?) *(?:[=:]| (?=[-+]?\.?\d)) *(.*)", part.strip(' "'))
            part = re.sub(r"^ *CH\d+:", "", part)
            cells += pair.groups() if pair and entry_key(pair[1]) else [part.strip(' "')]
    return cells


def _add_entries(header: Header, cells: Sequence[str]) -> None:
    keys = [k for k, cell in enumerate(cells) if entry_key(cell)]
    for first, stop in zip(keys, [*keys[1:], None], strict=False):
        header.add(cells[first], cells[first + 1 : stop])


def last_line_with_notes(sample: Sample, delimiter: str, width: int, data_line: int) -> int:
    """Return how far down entries stand to the right of the data. They begin beside or above its first row."""
    lines = sample.head[max(data_line - 3, 0) : data_line + _ENTRY_ROWS]
    notes = (cell for line in lines for cell in split_cells(line, DELIMITERS[delimiter])[width:])
    return data_line + _ENTRY_ROWS if any(entry_key(re.split("[:=]", cell)[0]) for cell in notes) else 0


def find_header(
    sample: Sample, delimiter: str, columns: Sequence[int], data_line: int, decimal: str
) -> Header:
    """Return the entries that stand above the data or beside it, with each value after its key or below it."""
    header, mark, keys = Header(decimal), DELIMITERS[delimiter], list[str]()
    for number, line in enumerate(sample.head[: data_line + _ENTRY_ROWS], 1):
        cells = split_cells(line, mark)
        if number >= data_line:
            for column in columns:
                cells[column : column + 1] = [""]
            _add_entries(header, _entry_cells(mark.join(cells), delimiter) if any(cells) else [])
        elif not any(map(names_time, cells[1:])) or not _is_full(cells):
            _add_entries(header, _entry_cells(line, delimiter))
        for key, cell in zip(keys, cells, strict=False):
            header.add(key, [cell])
        keys = cells if any(cells) else []
    return header
