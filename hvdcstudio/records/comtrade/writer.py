"""Writing COMTRADE 2013 with FLOAT32 data."""

import math
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import replace_files
from hvdcstudio.records.comtrade.data import binary_row
from hvdcstudio.records.record import Channel, Record

# The date of a record that has none. It is fixed, so that the same simulation gives the same bytes.
_UNDATED_NS = 946_684_800 * 10**9
_LARGEST_STAMP = 0xFFFFFFFE


def _field(text: str) -> str:
    """Return text that is safe in a CFG, which has no quoting."""
    return re.sub(r"[\x00-\x1f]", " ", text.replace(",", ";"))


def _date(nanoseconds: int) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(microseconds=nanoseconds // 1000):%d/%m/%Y,%H:%M:%S.%f}"


def _analog_line(number: int, channel: Channel) -> str:
    low, high = channel.extremes() or (0, 0)
    ratio = "1,1,P" if channel.to_primary == 1 else f"{channel.to_primary:.12g},1,S"
    return f"{number},{_field(channel.name)},,,{_field(channel.unit)},1,0,0,{low:.7g},{high:.7g},{ratio}"


def _multiplier(record: Record) -> float:
    """Return the stamps' unit in µs: 1, or the power of ten that fits the record's length and steps."""
    coarsest_needed = 10.0 ** math.ceil(math.log10(max(record.time_s[-1], 1e-9) * 1e6 / _LARGEST_STAMP))
    whole_microseconds = np.allclose(record.time_s * 1e6, np.rint(record.time_s * 1e6), rtol=0, atol=1e-3)
    return max(coarsest_needed, 1 if whole_microseconds else 1e-3)


def _config(record: Record, multiplier: float) -> bytes:
    analog, status, count = len(record.analog), len(record.status), len(record.time_s)
    start = _UNDATED_NS if record.start_ns is None else record.start_ns
    lines = [
        f"{_field(record.station)},HVDC Studio,2013",
        f"{analog + status},{analog}A,{status}D",
        *(_analog_line(number, channel) for number, channel in enumerate(record.analog, 1)),
        *(f"{number},{_field(channel.name)},,,0" for number, channel in enumerate(record.status, 1)),
        "0",
        *(("1", f"{record.rate_hz:.15g},{count}") if record.rate_hz else ("0", f"0,{count}")),
        _date(start),
        _date(start + round(1e9 * (record.trigger_s or 0))),
        "FLOAT32",
        f"{multiplier:g}",
        "0,0",
        "0,0",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _data(record: Record, multiplier: float) -> bytes:
    rows = np.zeros(len(record.time_s), binary_row("FLOAT32", len(record.analog), len(record.status)))
    rows["number"] = np.arange(1, len(rows) + 1)
    rows["stamp"] = np.rint(record.time_s * 1e6 / multiplier)
    for k, channel in enumerate(record.analog):
        rows["analog"][:, k] = channel.values
    for k, status in enumerate(record.status):
        rows["status"][:, k // 16] |= status.values.astype(np.uint16) << k % 16
    return rows.tobytes()


def write_comtrade(record: Record, path: Path) -> None:
    """Write `path`, a CFG, and the DAT beside it."""
    if path.suffix.lower() != ".cfg":
        raise file_error(path, "A record is written as COMTRADE. Give a name that ends in .cfg.")
    multiplier = _multiplier(record)
    data_path = path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")
    replace_files({path: _config(record, multiplier), data_path: _data(record, multiplier)})
