"""The DAT file, in text or binary. It is read in blocks, so that little is held beside the result."""

import re
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from hvdcstudio.errors import file_error
from hvdcstudio.files.text import decode, line_blocks
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.comtrade.config import Config
from hvdcstudio.records.limits import TEXT_MB, require_size
from hvdcstudio.records.rows import Shape, read_rows, require_text_size

VALUE_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}
NO_STAMP = 0xFFFFFFFF
_BLOCK_VALUES = 2**16  # transposing this many stays in the cache
_MISMATCH = "Check that this DAT and its CFG belong together."


@dataclass(frozen=True)
class Samples:
    """Stamps, scaled analog values and status bits, a row of the array for each channel. NaN is missing.

    `skips` counts, by row, the sample numbers that are lacking after it. `is_whole` rules out a missing value.
    """

    stamps: Reals
    analog: Reals
    status: NDArray[np.bool_]
    skips: dict[int, int]
    is_whole: bool = False


def binary_row(data_type: str, analog: int, status: int) -> np.dtype[np.void]:
    """Return the layout of one row of a binary DAT."""
    values, words = (VALUE_TYPES[data_type], (analog,)), ("<u2", (-(-status // 16),))
    return np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", *values), ("status", *words)])


def _skips(numbers: Array) -> dict[int, int]:
    """Return the jumps in a numbering that otherwise rises by 1."""
    steps = np.diff(numbers)
    rows = np.flatnonzero(steps != 1)
    if 5 * len(rows) > len(steps) or not np.all((steps[rows] > 1) & (steps[rows] < 2**31)):
        return {}
    return {int(row): int(steps[row]) - 1 for row in rows}


def _whole_rows(stream: BinaryIO, size: int, width: int) -> tuple[int, int]:
    """Return the counts of rows and of spare bytes. Old recorders pad a file with end-of-file marks."""
    start = stream.tell()
    stream.seek(start + max(size - 1024, 0))
    tail = stream.read(min(size, 1024))
    stream.seek(start)
    unpadded = size - (len(tail) - len(tail.rstrip(b"\x1a")))
    count = min(-(-unpadded // width), size // width)
    return count, max(unpadded - count * width, 0)


def _binary(file: str, stream: BinaryIO, size: int, config: Config) -> Samples:
    layout = binary_row(config.data_type, len(config.analog), len(config.status))
    count, spare = _whole_rows(stream, size, layout.itemsize)
    require_size(file, max(len(config.analog) + len(config.status) // 8, 1), count)
    start = stream.tell()
    head = np.frombuffer(stream.read(min(count, 256) * layout.itemsize), layout)
    stream.seek(start)
    text = f"Its {size} bytes are not the rows of {layout.itemsize} bytes that the CFG describes. {_MISMATCH}"
    if 2 * np.count_nonzero(np.diff(head["number"]) == 1) < len(head) - 1:
        if spare or count != config.segments[-1][1]:
            raise file_error(file, text)
        config.warnings.append(f"The sample numbers do not rise by 1. {_MISMATCH}")

    numbers, stamps = np.empty(count, np.uint32), np.empty(count)
    analog, status = np.empty((len(config.analog), count)), np.empty((len(config.status), count), bool)
    gain, offset = np.array([[c.gain, c.offset] for c in config.analog]).reshape(-1, 2).T[:, :, None]
    marker = -3.4e38 if config.data_type == "FLOAT32" else np.iinfo(VALUE_TYPES[config.data_type]).min
    is_whole, has_offset = True, offset.any()
    can_overflow = np.any(np.abs([gain, offset]) > 1e200)
    step = max(_BLOCK_VALUES // max(len(config.analog), 4), 64)
    for first in range(0, count, step):
        part = slice(first, min(first + step, count))
        data = stream.read((part.stop - first) * layout.itemsize)
        if len(data) != (part.stop - first) * layout.itemsize:
            raise file_error(file, "It changed while it was read. Open it once it is written.")
        rows = np.frombuffer(data, layout)
        numbers[part], stamps[part] = rows["number"], rows["stamp"]
        raw = np.ascontiguousarray(rows["analog"].T)
        values = analog[:, part]
        values[:] = raw  # converting while multiplying is slower
        values *= gain
        if has_offset:
            values += offset
        if raw.size and (can_overflow or not marker < raw.min() <= raw.max() < np.inf):
            values[(raw <= marker) | np.isinf(values)] = np.nan
            is_whole = False
        if config.status:
            octets = np.ascontiguousarray(rows["status"]).view(np.uint8).T
            status[:, part] = np.unpackbits(octets, axis=0, count=len(status), bitorder="little")
    if spare:
        if np.any(np.diff(numbers) != 1):
            raise file_error(file, text)
        config.warnings.append(f"{spare} bytes after the last whole row were dropped.")
    stamps[stamps == NO_STAMP] = np.nan
    return Samples(stamps, analog, status, _skips(numbers), is_whole)


def _text(file: str, stream: BinaryIO, size: int, config: Config) -> Samples:
    if size > TEXT_MB * 2**20:
        raise file_error(file, f"The text is over the limit of {TEXT_MB} MB. Export it as binary COMTRADE.")
    start = stream.tell()
    head, encoding = decode(stream.read(4096))
    stream.seek(start)
    if "\0" in head.rstrip("\0\r\n"):
        raise file_error(file, f"It is binary, but the CFG says ASCII. {_MISMATCH}")
    count = len(config.analog)
    width = 2 + count + len(config.status)
    mark = ";" if ";" in head else "\t" if "\t" in head and head.count(",") < head.count("\t") else ","
    pointed = re.findall(r"[^;\s]*\.[^;\s]*", head.rpartition("\n")[0]) if mark == ";" else []
    if pointed and all(re.fullmatch(r"-?[1-9]\d{0,2}(\.\d{3})+", cell) for cell in pointed):
        text = f'The point in "{pointed[0]}" may mark decimals or thousands.'
        raise file_error(file, f"{text} Save it with commas between its fields, and no thousands marks.")
    decimal = "," if mark != "," and "." not in head else "."
    shape = Shape(mark, width, f"the CFG describes {width}. {_MISMATCH}", decimal=decimal)
    require_text_size(file, stream, width)
    rows = read_rows(file, line_blocks(file, stream, encoding), shape)
    config.warnings += rows.warnings
    numbers, stamps, analog = rows.table[0], rows.table[1], rows.table[2 : 2 + count]
    marker = 999999 if config.revision == 1991 else 99999
    for channel, values in zip(config.analog, analog, strict=True):
        if config.revision < 2013 or not channel.low <= marker <= channel.high:
            values[values == marker] = np.nan
        values *= channel.gain
        values += channel.offset
        values[np.isinf(values)] = np.nan
    stamps[(stamps == NO_STAMP) | np.isinf(stamps)] = np.nan
    return Samples(stamps, analog, rows.table[2 + count :] > 0, _skips(numbers))


def parse_data(file: str, stream: BinaryIO, size: int, config: Config) -> Samples:
    """Return the next `size` bytes as rows. Their count comes from the data; doubts join the config's."""
    samples = (_text if config.data_type == "ASCII" else _binary)(file, stream, size, config)
    count, declared = len(samples.stamps), config.segments[-1][1]
    if not count:
        raise file_error(file, "It holds no whole row of samples. Copy or export the record again.")
    if count != declared:
        config.warnings.append(
            f"The CFG declares {declared} rows, but the data has {count}. All {count} are kept."
        )
    return samples
