"""Files whose points and commas can be read in two ways."""

import re

from hvdcstudio.records.choices import DECIMALS, DELIMITERS, choice_error
from hvdcstudio.records.columns.names import names_time
from hvdcstudio.records.columns.stamps import is_stamp, split_quantity
from hvdcstudio.records.delimited.headings import heading_cells
from hvdcstudio.records.delimited.sample import Sample
from hvdcstudio.records.delimited.structure import Layout
from hvdcstudio.records.rows import parse_number, split_cells

_THOUSANDS = re.compile(r"[-+−(]?[1-9][0-9]{0,2}[.,][0-9]{3}[)-]?")
# Spreadsheets put semicolons between columns because they have decimal commas, and commas because they have points.
_USUAL_DECIMAL = {"semicolon": "comma", "comma": "point"}


def refuse_split_numbers(sample: Sample, layout: Layout) -> None:
    """Refuse a file whose commas part both its columns and its decimals."""
    above = [n for n, line in enumerate(sample.head[: layout.data_line - 1], 1) if line.strip(" ,")][-1:]
    if layout.delimiter != "comma" or not above or any("." in x or '"' in x for x in sample.tail[-3:]):
        return
    names = [cell for cell in heading_cells(sample, "comma", above[0], 0) if cell]
    if names and names_time(names[0]) and len(names) < len(layout.columns):
        cause = f"It has {len(names)} names over {len(layout.columns)} numbers, so commas may be decimal marks too."
        raise choice_error("delimiter", sample.path, f"{cause} Save it with semicolons or tabs.", above[0])


def doubt_of_decimal(sample: Sample, layout: Layout) -> list[str]:
    """Refuse, or warn, where every decimal mark could as well part thousands, as in 402.098."""
    if _USUAL_DECIMAL.get(layout.delimiter) == layout.decimal:
        return []
    mark, example = DECIMALS[layout.decimal], None
    for number, line in enumerate(sample.head[layout.data_line - 1 :] + sample.tail[-3:], layout.data_line):
        for cell in split_cells(line, DELIMITERS[layout.delimiter]):
            text = split_quantity(cell)[0]
            if _THOUSANDS.fullmatch(text) and mark in text:
                example = example or (text, number)
            elif mark in text and not is_stamp(text) and parse_number(text, mark) is not None:
                return []
    if not example:
        return []
    cause = f'The {layout.decimal} in "{example[0]}" is ambiguous: it may mark decimals, or part thousands.'
    other = next(name for name in DECIMALS if name != layout.decimal)
    if layout.delimiter in _USUAL_DECIMAL:
        remedy = (
            f"Choose the decimal mark (--read decimal={other} for thousands, or decimal={layout.decimal})."
        )
        raise choice_error("decimal", sample.path, f"{cause} {remedy}", example[1])
    return [
        f"{cause} It was read as decimals. If that is wrong, choose the decimal mark (--read decimal={other})."
    ]
