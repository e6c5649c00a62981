"""The DAT file, in text or binary."""

import io
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hvdcstudio.errors import file_error
from hvdcstudio.files.text import decode, unix_lines
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.comtrade.config import Analog, Config

_VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
_NO_STAMP = 0xFFFFFFFF
_BLOCK_VALUES = 2**16
_MISMATCH = "Check that this DAT and its CFG belong together."


@dataclass(frozen=True)
class Rows:
    """Stamps, scaled analog values and status bits, a row of the array for each channel. NaN is missing."""

    stamps: Reals
    analog: Reals
    status: NDArray[np.bool_]


def binary_row(data_type: str, analog: int, status: int) -> np.dtype[np.void]:
    """Return the layout of one row of a binary DAT."""
    values, words = (_VALUE_TYPES[data_type], (analog,)), ("<u2", (-(-status // 16),))
    return np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", *values), ("status", *words)])


def _scaled(raw: Array, missing: Array, channels: list[Analog]) -> Reals:
    gain, offset = np.array([c.gain for c in channels]), np.array([c.offset for c in channels])
    with np.errstate(all="ignore"):
        values = raw * gain + offset
    values[missing | ~np.isfinite(values)] = np.nan
    return values.T


def _binary(file: str, data: bytes, config: Config) -> Rows:
    layout = binary_row(config.data_type, len(config.analog), len(config.status))
    count, spare = divmod(len(data), layout.itemsize)
    rows = np.frombuffer(data, layout, count)
    declared = config.segments[-1][1]
    if (spare or count != declared) and np.any(np.diff(rows["number"]) != 1):
        text = f"Its {len(data)} bytes are not the rows of {layout.itemsize} bytes that the CFG describes."
        raise file_error(file, f"{text} {_MISMATCH}")
    if spare:
        config.warnings.append(f"{spare} bytes after the last whole row were dropped.")
    analog = np.empty((len(config.analog), count))
    step = max(_BLOCK_VALUES // max(len(config.analog), 1), 16)  # transposing in blocks stays in the cache
    for first in range(0, count, step):
        raw = rows["analog"][first : first + step]
        missing = raw <= (-3.4e38 if config.data_type == "FLOAT32" else np.iinfo(raw.dtype).min)
        analog[:, first : first + step] = _scaled(raw, missing, config.analog)
    words = np.ascontiguousarray(rows["status"]).view(np.uint8)
    bits = np.unpackbits(words, axis=1, count=len(config.status), bitorder="little")
    return Rows(np.where(rows["stamp"] == _NO_STAMP, np.nan, rows["stamp"]), analog, bits.T.view(np.bool_))


def _numbers(file: str, lines: list[tuple[int, str]], width: int) -> Reals:
    text = "\n".join(line for _, line in lines)
    filled = re.sub(r",[ \t]*(?=,|$)", ",nan", text, flags=re.MULTILINE)
    try:
        return np.loadtxt(io.StringIO(filled), delimiter=",", comments=None, usecols=range(width), ndmin=2)[
            :, 1:
        ]
    except ValueError:
        pass
    for number, line in lines:
        for cell in filter(str.strip, line.split(",")[:width]):
            if not re.fullmatch(
                r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf)", cell.strip().lower()
            ):
                raise file_error(
                    file, f'"{cell.strip()[:40]}" is no number. Correct it or leave it empty.', number
                )
    raise file_error(file, f"It is not rows of numbers. {_MISMATCH}")


def _text(file: str, data: bytes, config: Config) -> Rows:
    count = len(config.analog)
    width = 2 + count + len(config.status)
    numbered = enumerate(unix_lines(decode(data)[0]).split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip(" \t\0,")]
    if len(lines) > 1 and lines[-1][1].count(",") + 1 < width:
        config.warnings.append(f"The last row, line {lines.pop()[0]}, is cut short and was dropped.")
    for number, line in lines:
        fields = line.count(",") + 1
        if fields == 1:
            raise file_error(
                file, "The row has no commas. COMTRADE parts its fields by commas alone.", number
            )
        if fields < width or (fields > width and line.split(",", width)[-1].strip(", \t")):
            raise file_error(
                file, f"The row has {fields} fields, but the CFG describes {width}. {_MISMATCH}", number
            )
    table = _numbers(file, lines, width) if lines else np.empty((0, width - 1))
    raw = table[:, 1 : 1 + count]
    marker = 999999 if config.revision == 1991 else 99999
    marks = np.array([config.revision < 2013 or not c.low <= marker <= c.high for c in config.analog], bool)
    analog = np.ascontiguousarray(_scaled(raw, (raw == marker) & marks, config.analog))
    stamps = np.where((table[:, 0] == _NO_STAMP) | np.isinf(table[:, 0]), np.nan, table[:, 0])
    return Rows(stamps, analog, table[:, 1 + count :].T > 0)


def parse_data(file: str, data: bytes, config: Config) -> Rows:
    """Return the rows of a DAT. Their count comes from the data; doubts are added to the config's warnings."""
    rows = (_text if config.data_type == "ASCII" else _binary)(file, data, config)
    count, declared = len(rows.stamps), config.segments[-1][1]
    if not count:
        raise file_error(file, "It holds no whole row of samples. Copy or export the record again.")
    if count != declared:
        config.warnings.append(
            f"The CFG declares {declared} rows, but the data has {count}. All {count} are kept."
        )
    return rows
