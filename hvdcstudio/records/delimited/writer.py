"""Writing a record as CSV."""

import io

import numpy as np

from hvdcstudio.files.spreadsheet import csv_text
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.record import Record

_BLOCK_ROWS = 10_000


def csv_bytes(record: Record) -> bytes:
    """Return time, primary values and status bits under headings such as `name [kV]`. A missing value is empty."""
    headings = ["time [s]", *(f"{c.name} [{c.unit}]" if c.unit else c.name for c in record.analog)]
    headings += [channel.name for channel in record.status]
    out = io.BytesIO()
    # The byte-order mark tells Excel that it is UTF-8.
    out.write(csv_text([[" ".join(heading.split()) for heading in headings]]).encode("utf-8-sig"))
    row = ",".join(["%.15g"] + ["%.10g"] * (len(headings) - 1)) + "\r\n"
    for first in range(0, len(record.time_s), _BLOCK_ROWS):
        part = slice(first, first + _BLOCK_ROWS)
        columns: list[Array] = [record.time_s[part] + (record.first_time_s + record.offset_s)]
        columns += [c.values[part] * c.to_primary for c in record.analog] + [
            c.values[part] for c in record.status
        ]
        text = row * len(columns[0]) % tuple(np.column_stack(columns).ravel().tolist())
        out.write(text.replace("nan", "").encode())
    return out.getvalue()
