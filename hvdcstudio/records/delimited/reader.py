"""Reading delimited text, or a workbook's sheet, into columns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hvdcstudio.errors import InputError, file_error, suggestion
from hvdcstudio.files.text import line_blocks
from hvdcstudio.records.choices import DECIMALS, DELIMITERS, Choices, choice_error
from hvdcstudio.records.columns.assembly import table_record
from hvdcstudio.records.columns.names import names_time
from hvdcstudio.records.columns.stamps import QuantityReader, StampReader, is_stamp, split_quantity
from hvdcstudio.records.columns.table import Column, Table
from hvdcstudio.records.delimited.headings import (
    Heading,
    find_header,
    find_headings,
    heading_cells,
    last_line_with_notes,
)
from hvdcstudio.records.delimited.sample import Sample, sample_of_sheet, take_sample
from hvdcstudio.records.delimited.separators import doubt_of_decimal, refuse_split_numbers
from hvdcstudio.records.delimited.structure import Layout, find_layout, sampled_rows
from hvdcstudio.records.record import Record
from hvdcstudio.records.rows import Shape, read_rows, require_text_size
from hvdcstudio.records.workbook import Workbook, open_workbook

_SAMPLED_ROWS = 200


def _cell_reader(
    cells: list[str], heading: Heading, layout: Layout, choices: Choices
) -> StampReader | QuantityReader | None:
    """Return what reads a column whose cells are no plain numbers."""
    if 2 * sum(map(is_stamp, cells)) > len(cells):
        return StampReader(cells, choices.date_order)
    if any(split_quantity(cell)[1] for cell in cells):
        return QuantityReader(cells, heading.unit, DECIMALS[layout.decimal])
    return None


def _left_out(sample: Sample, layout: Layout, choices: Choices) -> list[str]:
    """Warn of columns of text. Refuse to take another for time where the one so named cannot be read."""
    names = heading_cells(sample, layout.delimiter, layout.lines.names, layout.width)
    last, warnings = sampled_rows(sample, layout.delimiter, layout.data_line)[-1], []
    has_time = any(names_time(names[column]) for column in layout.columns)
    for column, (name, cell) in enumerate(zip(names, last, strict=False)):
        if not cell or column in layout.columns:
            continue
        if names_time(name) and not has_time and choices.time_column is None and not choices.rate_hz:
            cause = f'Its column "{name}" holds "{cell[:40]}", which is no number, date or clock time.'
            remedy = (
                "Save time as one of these, choose another time column, or give a sampling rate (--rate-khz)."
            )
            raise choice_error("rate_hz", sample.path, f"{cause} {remedy}")
        warnings.append(f'Column {column + 1} holds text, such as "{cell[:40]}", and is left out.')
    return warnings[:5]


def _table(sample: Sample, layout: Layout, choices: Choices) -> Table:
    path, decimal, warnings = sample.path, DECIMALS[layout.decimal], _left_out(sample, layout, choices)
    header = find_header(sample, layout.delimiter, layout.columns, layout.data_line, decimal)
    headings = find_headings(sample, layout.delimiter, layout.columns, layout.lines, header)
    sampled = sampled_rows(sample, layout.delimiter, layout.data_line)
    readers: dict[int, Callable[[str], float | None]] = {}
    for column, heading in zip(layout.columns, headings, strict=True):
        cells = [row[column] for row in sampled if column < len(row) and row[column]]
        if reader := _cell_reader(cells, heading, layout, choices):
            readers[column] = reader
    shape = Shape(
        DELIMITERS[layout.delimiter],
        layout.width,
        f"the last rows have {layout.width}. Correct it, or choose another delimiter or first line of data.",
        layout.columns,
        decimal,
        trust_groups=bool(choices.decimal),
        readers=readers,
        headings=frozenset(sample.head[: layout.data_line - 1]),
        last_line_with_notes=last_line_with_notes(sample, layout.delimiter, layout.width, layout.data_line),
    )
    with sample.opened() as stream:
        require_text_size(path, stream, len(layout.columns))
        rows = read_rows(path, line_blocks(path, stream, sample.encoding), shape, layout.data_line)
    columns = []
    for column, heading, values in zip(layout.columns, headings, rows.table, strict=True):
        cell_reader, name = readers.get(column), " ".join(heading.titles) or f"Column {column + 1}"
        unit = cell_reader.unit if isinstance(cell_reader, QuantityReader) else heading.unit
        stamps = cell_reader if isinstance(cell_reader, StampReader) else None
        columns.append(Column(column + 1, name, unit, values, heading.titles, heading.written, stamps))
    return Table(
        path, columns, header, warnings + rows.warnings, lambda row: int(rows.lines[row]), rows.titles
    )


def read_delimited(path: Path, choices: Choices) -> Record:
    """Return the record in a text file. Its `details` give the layout in the words of `Choices`."""
    sample = take_sample(path, choices.encoding)
    layout = find_layout(sample, choices)
    if not choices.delimiter:
        refuse_split_numbers(sample, layout)
    doubts = [] if choices.decimal else doubt_of_decimal(sample, layout)
    table = _table(sample, layout, choices)
    table.warnings += doubts
    return table_record(table, choices, layout.as_choices(), format="csv", encoding=sample.encoding)


def _holds_rows(path: Path, book: Workbook, sheet: str) -> bool:
    with suppress(InputError):
        sample = sample_of_sheet(path, book.lines(sheet, _SAMPLED_ROWS))
        layout = find_layout(sample, Choices(delimiter="tab"))
        # A cover sheet has keys in its first column, where a record has numbers or nothing.
        last = sampled_rows(sample, "tab", layout.data_line)[-1]
        return len(layout.columns) > 1 or sum(map(bool, last)) == 1
    return False


def is_timed(sample: Sample) -> bool:
    """Tell a sheet of samples from one of results or settings: it has a time that can be found."""
    layout = find_layout(sample, Choices(delimiter="tab"))
    table = _table(sample, layout, Choices())
    return any(column.stamps or column.as_time for column in table.columns) or bool(table.header.steps_s())


def sample_workbook(path: Path, choices: Choices, most_rows: int = 2**20) -> tuple[Sample, str, list[str]]:
    """Return the chosen sheet, or else the first with rows of numbers, its name, and the names of all such."""
    with open_workbook(path) as book:
        if not book.sheets:
            raise file_error(path, "The workbook shows no sheet. Save it again with its samples.")
        filled = [name for name in book.sheets if len(book.sheets) == 1 or _holds_rows(path, book, name)]
        known = {str(k): name for k, name in enumerate(book.sheets, 1)} | {
            n.casefold(): n for n in book.sheets
        }
        if not (
            sheet := known.get(str(choices.sheet).casefold()) if choices.sheet else [*filled, *book.sheets][0]
        ):
            text = f'It has no sheet "{choices.sheet}". {suggestion(str(choices.sheet), book.sheets)}'
            raise choice_error("sheet", path, text)
        return sample_of_sheet(path, book.lines(sheet, most_rows)), sheet, filled


def read_workbook(path: Path, choices: Choices) -> Record:
    """Return the record on a sheet. Its rows count as lines."""
    sample, sheet, filled = sample_workbook(path, choices)
    layout = find_layout(sample, replace(choices, delimiter="tab"))
    table = _table(sample, layout, choices)
    if len(filled) > 1 and not choices.sheet:
        others = ", ".join(f'"{name}"' for name in filled[1:6])
        table.warnings.append(
            f'This is the sheet "{sheet}". To read {others}, choose a sheet (--read sheet=NAME).'
        )
    return table_record(table, choices, layout.as_choices() | {"sheet": sheet}, format="xlsx")
