"""Writing COMTRADE 1999 and 2013."""

import io
import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hvdcstudio.errors import InputError, require_choice
from hvdcstudio.files.disk import replace_files
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.comtrade.config import DATA_TYPES, OUR_DEVICE, UNKNOWN_CLOCK
from hvdcstudio.records.comtrade.data import NO_STAMP, VALUE_TYPES, binary_row
from hvdcstudio.records.record import Channel, Record

# Each revision's data types, its default first.
REVISIONS = {2013: ("FLOAT32", "BINARY32", "BINARY", "ASCII"), 1999: ("BINARY", "ASCII")}
# The date of a record that has none. It is fixed, so that the same simulation gives the same bytes.
_UNDATED_NS = 946_684_800 * 10**9
_LARGEST_RAW = {"ASCII": 99998, "BINARY": 2**15 - 1, "BINARY32": 2**31 - 1}
_MISSING = {"ASCII": 99999, "BINARY": -(2**15), "BINARY32": -(2**31), "FLOAT32": np.nan}


@dataclass(frozen=True)
class _Scaling:
    """Value = `gain` × raw + `offset`, with raw from `low` to `high`."""

    gain: float
    offset: float
    low: float
    high: float

    @classmethod
    def of(cls, channel: Channel, data_type: str) -> "_Scaling":
        low, high = channel.extremes() or (0.0, 0.0)
        if data_type == "FLOAT32":
            gain = 1.0 if max(-low, high) < 1e38 else 1e270
            return cls(gain, 0.0, low / gain, high / gain)
        largest = _LARGEST_RAW[data_type]
        return cls((high / 2 - low / 2) / largest or 1.0, low / 2 + high / 2, -largest, largest)

    def raw(self, values: Reals, data_type: str) -> Reals:
        raw = (values - self.offset) / self.gain
        if data_type != "FLOAT32":
            raw = np.clip(np.rint(raw), self.low, self.high)
        return np.where(np.isnan(raw), _MISSING[data_type], raw)


def _field(text: str) -> str:
    """Return text that is safe in a CFG, which has no quoting."""
    return re.sub(r"[\x00-\x1f]", " ", text.replace(",", ";"))


def _date(nanoseconds: int, decimals: int) -> str:
    seconds, fraction = divmod(nanoseconds, 10**9)
    try:
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
    except OverflowError:
        raise InputError("The record's date is beyond the year 9999. Export it as CSV or MAT.") from None
    return f"{moment:%d/%m}/{moment.year:04},{moment:%H:%M:%S}.{f'{fraction:09}'[:decimals]}"


def _analog_line(number: int, channel: Channel, scaling: _Scaling, data_type: str) -> str:
    names = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
    digits = 7 if data_type == "FLOAT32" else 10
    limits = f"{scaling.low:.{digits}g},{scaling.high:.{digits}g}"
    ratio = f"{channel.ratio:.12g},1,P" if channel.to_primary == 1 else f"{channel.to_primary:.12g},1,S"
    return f"{number},{names},{scaling.gain:.17g},{scaling.offset:.17g},{1e6 * channel.skew_s:g},{limits},{ratio}"


def _tick_us(time_s: Reals) -> float:
    """Return the stamps' unit in µs: 1, or the power of ten that fits the record's length and steps."""
    coarsest_needed = 10.0 ** math.ceil(math.log10(max(time_s[-1], 1e-9) * 1e6 / (NO_STAMP - 1)))
    whole = time_s[-1] >= 1e-6 and np.allclose(time_s * 1e6, np.rint(time_s * 1e6), rtol=0, atol=1e-4)
    return max(coarsest_needed, 1 if whole else 1e-3 if time_s[-1] > 1e-4 else 1e-6)


def _config(
    record: Record, count: int, scalings: list[_Scaling], tick_us: float, revision: int, kind: str
) -> bytes:
    analog, status = len(record.analog), len(record.status)
    start = _UNDATED_NS + round(1e9 * record.first_time_s) if record.start_ns is None else record.start_ns
    start += round(1e9 * record.offset_s)
    decimals = 9 if revision == 2013 and start % 1000 else 6
    codes = [_field(record.details.get(key, unknown)) for key, unknown in UNKNOWN_CLOCK.items()]
    lines = [
        f"{_field(record.station)},{OUR_DEVICE},{revision}",
        f"{analog + status},{analog}A,{status}D",
        *(_analog_line(k + 1, channel, scalings[k], kind) for k, channel in enumerate(record.analog)),
        *(f"{number},{_field(channel.name)},,,0" for number, channel in enumerate(record.status, 1)),
        # Programs made for AC count samples per cycle, so they get a frequency even where there is none.
        f"{float(record.details.get('line_frequency_hz', 0)) or 50:g}",
        *(("1", f"{record.rate_hz:.15g},{count}") if record.rate_hz else ("0", f"0,{count}")),
        _date(start, decimals),
        _date(start + round(1e9 * (record.trigger_s or 0)), decimals),
        kind,
        f"{tick_us * (1000 if decimals == 9 else 1):g}",
        *([",".join(codes[:2]), ",".join(codes[2:])] if revision == 2013 else []),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _data(stamps: Array, analog: list[Reals], status: list[Array], data_type: str) -> bytes:
    numbers = np.arange(1, len(stamps) + 1)
    if data_type not in VALUE_TYPES:
        text = io.BytesIO()
        np.savetxt(text, np.column_stack([numbers, stamps, *analog, *status]), "%d", ",", "\r\n")
        return text.getvalue()
    rows = np.zeros(len(stamps), binary_row(data_type, len(analog), len(status)))
    rows["number"], rows["stamp"] = numbers, stamps
    for k, values in enumerate(analog):
        rows["analog"][:, k] = values
    for k, bits in enumerate(status):
        rows["status"][:, k // 16] |= bits.astype(np.uint16) << k % 16
    return rows.tobytes()


def dat_beside(config: Path) -> Path:
    return config.with_suffix(".DAT" if config.suffix.isupper() else ".dat")


def _files(record: Record, path: Path, revision: int, data_type: str | None) -> dict[Path, bytes]:
    require_choice("COMTRADE revision to write", str(revision), map(str, REVISIONS))
    kind = (data_type or REVISIONS[revision][0]).upper()
    require_choice("data type", kind, DATA_TYPES)
    combined = path.suffix.lower() == ".cff"
    if kind not in REVISIONS[revision] or (combined and revision == 1999):
        raise InputError(
            "COMTRADE 1999 has only ASCII and BINARY data, in a CFG with a DAT. Choose one, or 2013."
        )
    tick_us = _tick_us(record.time_s)
    stamps = np.rint(record.time_s * 1e6 / tick_us)
    # Stamps that stand for time must rise, so of rows with one stamp the last is written.
    keep = slice(None) if record.rate_hz else np.append(np.diff(stamps) > 0, True)
    scalings = [_Scaling.of(channel, kind) for channel in record.analog]
    analog = [s.raw(channel.values[keep], kind) for s, channel in zip(scalings, record.analog, strict=True)]
    config = _config(record, len(stamps[keep]), scalings, tick_us, revision, kind)
    data = _data(stamps[keep], analog, [channel.values[keep] for channel in record.status], kind)
    if not combined:
        return {path: config, dat_beside(path): data}
    names = ("CFG", "INF", "HDR", "DAT ASCII" if kind == "ASCII" else f"DAT BINARY: {len(data)}")
    parts = zip(names, (config, b"", b"", data), strict=True)
    return {path: b"".join(f"--- file type: {name} ---\r\n".encode() + part for name, part in parts)}


def write_comtrade(record: Record, path: Path, revision: int = 2013, data_type: str | None = None) -> None:
    """Write `path`, a CFG, and the DAT beside it, or `path` alone if it is a CFF."""
    replace_files(_files(record, path, revision, data_type))
