"""ADF, the plain text that PlotXY and ATP's converters write."""

import re
from pathlib import Path

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import opened
from hvdcstudio.files.text import decode, line_blocks, unix_lines
from hvdcstudio.records.axis import FREQUENCY_SCAN, timed_record
from hvdcstudio.records.choices import Choices
from hvdcstudio.records.columns.names import names_frequency, split_unit
from hvdcstudio.records.limits import TEXT_MB
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.rows import Shape, parse_number, read_rows, require_text_size


def _step(path: Path, line: str) -> float | None:
    words = re.split("//|%", line)[0].split()
    step = parse_number(words[0]) if words else None
    if step is not None and not 0 < step < 1e9:
        raise file_error(path, f'The time step is "{words[0][:40]}". Give one above 0, or none.', 1)
    return step


def read_adf(path: Path, choices: Choices) -> Record:
    """Return the record in a file of one optional time step, one line of names, then rows."""
    with opened(path, TEXT_MB) as stream:
        text, encoding = decode(stream.read(2**20), choices.encoding)
        first, second, *_ = [*unix_lines(text).split("\n", 2), ""]
        names, step = second.replace(",", " ").split(), _step(path, first)
        if not names:
            raise file_error(path, "The channels' names should stand here. Is this an ADF file?", 2)
        if all(parse_number(name) is not None for name in names) and any("." in name for name in names):
            raise file_error(
                path, "Numbers stand where the names should. Put an empty line above the names.", 2
            )
        if not step and names_frequency(*split_unit(names[0])):
            raise file_error(path, FREQUENCY_SCAN)
        stream.seek(0)
        require_text_size(path, stream, len(names))
        blocks = ([line.replace(",", " ") for line in block] for block in line_blocks(path, stream, encoding))
        misfit = f"line 2 has {len(names)} names. ADF has a decimal point, and no spaces in names."
        rows = read_rows(path, blocks, Shape(" ", len(names), misfit), first_line=3)
    channels = [Channel(name, "", values) for name, values in zip(names, rows.table, strict=True)]
    time = np.arange(len(rows.lines)) * step if step else channels.pop(0).values
    return timed_record(
        path,
        time,
        channels,
        choices,
        rows.warnings,
        lambda row: int(rows.lines[row]),
        format="adf",
        encoding=encoding,
    )
