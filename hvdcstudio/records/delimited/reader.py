"""Reading delimited text: its names, units and time."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hvdcstudio.files.disk import opened
from hvdcstudio.files.spreadsheet import unguarded
from hvdcstudio.files.text import line_blocks
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.axis import rises, timed_record
from hvdcstudio.records.choices import DECIMALS, DELIMITERS, Choices, choice_error, needs_rate
from hvdcstudio.records.delimited.structure import Layout, Sample, find_layout, heading_cells, take_sample
from hvdcstudio.records.limits import TEXT_MB
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.rows import Rows, Shape, parse_number, read_rows, require_text_size, split_cells
from hvdcstudio.records.units import SECONDS, TIME_NAME, split_unit, time_unit

# What oscilloscopes call the entries of their headers.
_STEP_KEYS = ("sample interval", "sampling interval", "hresolution", "increment", "delta_x")
_NAME_KEYS, _UNIT_KEYS = ("tracename", "source"), ("vertical units", "vunit")
_ENTRY_LINES = 40


@dataclass(frozen=True)
class Headings:
    """A name and a unit for each column that holds numbers, and the header's `key,value` entries."""

    names: list[str]
    units: list[str]
    entries: dict[str, list[str]]


def _entries(sample: Sample, layout: Layout) -> dict[str, list[str]]:
    """Return the entries that stand above the data, beside it, or as a name with its value below."""
    delimiter, entries = DELIMITERS[layout.delimiter], dict[str, list[str]]()
    for number, line in enumerate(sample.head[: layout.data_line + _ENTRY_LINES], 1):
        if number < layout.data_line and delimiter == " ":
            cells = [cell.strip() for cell in re.split(r"[,;:=\t]|\s{2,}", line.strip())]
        else:
            cells = split_cells(line, delimiter)[: layout.columns[0] if number >= layout.data_line else None]
        if cells and any(cells[1:]):
            entries.setdefault(cells[0].casefold().rstrip(":"), [cell for cell in cells[1:] if cell])
    names, units = (
        heading_cells(sample, layout.delimiter, n, 0) for n in (layout.names_line, layout.units_line)
    )
    return {name.casefold(): [value] for name, value in zip(names, units, strict=False) if value} | entries


def find_headings(sample: Sample, layout: Layout) -> Headings:
    names, units = (
        [unguarded(cells[column]) for column in layout.columns]
        for line in (layout.names_line, layout.units_line)
        for cells in [heading_cells(sample, layout.delimiter, line, layout.width)]
    )
    entries = _entries(sample, layout)
    if "tracename" in entries:
        names = [""] * len(names)  # the line above the data is one more entry
    for k, heading in enumerate(names):
        names[k], unit = split_unit(heading)
        stated_unit = units[k].strip("[]()")
        units[k] = unit if unit and stated_unit in ("", "-") else stated_unit
    for keys, found in ((_NAME_KEYS, names), (_UNIT_KEYS, units)):
        stated = next((entries[key] for key in keys if key in entries), [])
        if len(stated) in (len(found), len(found) - 1):
            for k, text in enumerate(stated, len(found) - len(stated)):
                found[k] = found[k] or text
    return Headings(names, units, entries)


def _named_time(headings: Headings) -> tuple[int, str] | None:
    """Return the index and unit, as written, of the column whose name or unit says that it is time."""
    for k, (name, unit) in enumerate(zip(headings.names, headings.units, strict=True)):
        found = TIME_NAME.fullmatch(name)
        if found and (not found[1] or time_unit(found[1]) or (not k and found[1][0] in "[(")):
            return k, unit or found[1] or ""
    first = headings.units[0] or headings.names[0]
    return (0, first) if time_unit(first) else None


def _stated_time(headings: Headings, count: int) -> Reals | None:
    for key in _STEP_KEYS:
        text = headings.entries.get(key, [""])[0]
        step = parse_number(text.replace(",", "."))
        if step and 0 < step < 1e9:
            return np.arange(count) * step
    return None


def _time(
    path: Path, layout: Layout, headings: Headings, rows: Rows, choices: Choices
) -> tuple[int | None, str, bool]:
    """Return the index of the column that is no channel, its unit, and whether it holds time or only counts."""
    named = _named_time(headings)
    if choices.time_column == 0:
        return None, "s", False
    if choices.time_column:
        if choices.time_column - 1 not in layout.columns:
            numbers = ", ".join(str(column + 1) for column in layout.columns[:12])
            text = (
                f"Column {choices.time_column} holds no numbers. Choose the time among the columns {numbers}."
            )
            raise choice_error("time_column", path, text)
        index = layout.columns.index(choices.time_column - 1)
        named = named if named and named[0] == index else (index, headings.units[index])
    if named:
        unit = choices.time_unit or time_unit(named[1] or "s")
        if not unit and not choices.rate_hz:
            remedy = (
                f"Choose its unit among {', '.join(SECONDS)} (--read time_unit=ms), or give a sampling rate."
            )
            raise choice_error(
                "time_unit", path, f'Its time is in "{named[1]}", which is not known. {remedy}'
            )
        return named[0], unit or "s", True
    first, unit = rows.table[0], choices.time_unit or "s"
    if len(layout.columns) == 1 or len(first) < 2:
        return None, unit, False
    steps = np.diff(first)
    if np.all(steps == 1) and first[0] % 1 == 0 and not choices.time_unit:
        return 0, unit, False
    if (_stated_time(headings, 1) is not None and headings.units[0]) or (
        choices.rate_hz and headings.names[0]
    ):
        return None, unit, False
    # Evenly falling numbers are a reversed time axis, which is then refused as such.
    falls_evenly = len(steps) > 1 and steps.max() < 0 and steps.min() > 1.5 * steps.max()
    return (0, unit, True) if rises(first) or falls_evenly else (None, unit, False)


def _refuse_time_in_words(sample: Sample, layout: Layout, headings: Headings) -> None:
    """Refuse to take another column for time where the one so named holds dates, or numbers with units."""
    names = heading_cells(sample, layout.delimiter, layout.names_line, 0)
    cells = split_cells(sample.tail[-1], DELIMITERS[layout.delimiter])
    for column, (name, cell) in enumerate(zip(names, cells, strict=False)):
        if cell and column not in layout.columns and TIME_NAME.fullmatch(name) and not _named_time(headings):
            cause = f'Its column "{name}" holds "{cell[:40]}", which is no plain number.'
            raise needs_rate(sample.path, f"{cause} Save time as a number, or choose another time column.")


def _refuse_split_numbers(sample: Sample, layout: Layout) -> None:
    """Refuse a file whose commas part both its columns and its decimals."""
    above = [n for n, line in enumerate(sample.head[: layout.data_line - 1], 1) if line.strip(" ,")][-1:]
    if (
        layout.delimiter == "comma"
        and above
        and not any("." in line or '"' in line for line in sample.tail[-3:])
    ):
        names = [cell for cell in heading_cells(sample, "comma", above[0], 0) if cell]
        if names and TIME_NAME.fullmatch(names[0]) and len(names) < len(layout.columns):
            cause = f"It has {len(names)} names over {len(layout.columns)} numbers, so commas may be decimal marks too."
            raise choice_error(
                "delimiter", sample.path, f"{cause} Save it with semicolons or tabs.", above[0]
            )


def read_delimited(path: Path, choices: Choices) -> Record:
    """Return the record in a text file. Its `details` give the layout in the words of `Choices`."""
    sample = take_sample(path, choices.encoding)
    layout = find_layout(sample, choices)
    if not choices.delimiter:
        _refuse_split_numbers(sample, layout)
    headings = find_headings(sample, layout)
    if choices.time_column is None and not choices.rate_hz and _stated_time(headings, 1) is None:
        _refuse_time_in_words(sample, layout, headings)
    misfit = (
        f"the last rows have {layout.width}. Correct it, or choose another delimiter or first line of data."
    )
    marks = DELIMITERS[layout.delimiter], DECIMALS[layout.decimal]
    shape = Shape(
        marks[0], layout.width, misfit, layout.columns, marks[1], trust_groups=bool(choices.decimal)
    )
    with opened(path, TEXT_MB) as stream:
        require_text_size(path, stream, len(layout.columns))
        rows = read_rows(path, line_blocks(path, stream, sample.encoding), shape, layout.data_line)
    index, unit, is_time = _time(path, layout, headings, rows, choices)
    time = rows.table[index] * SECONDS[unit] if is_time else _stated_time(headings, len(rows.lines))
    if time is None and not choices.rate_hz:
        cause = "only counts the rows" if index == 0 else "does not rise as time does"
        raise needs_rate(path, f"No column is named as time, the first {cause}, and no interval is stated.")
    channels = [
        Channel(headings.names[k] or f"Column {column + 1}", headings.units[k], rows.table[k])
        for k, column in enumerate(layout.columns)
        if k != index
    ]
    details = {key: str(value) for key, value in vars(layout).items() if key not in ("width", "columns")}
    details |= {"time_column": str(layout.columns[index or 0] + 1 if is_time else 0), "time_unit": unit}
    return timed_record(
        path,
        time,
        channels,
        choices,
        rows.warnings,
        lambda row: int(rows.lines[row]),
        format="csv",
        encoding=sample.encoding,
        details=details,
    )
