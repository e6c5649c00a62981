"""Reading, describing and writing records."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hvdcstudio.disturbances.reading import read_with_choices
from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import PathLike, replace_files
from hvdcstudio.records.companions import spare_inputs
from hvdcstudio.records.comtrade.writer import write_comtrade
from hvdcstudio.records.cutting import dated, stretch
from hvdcstudio.records.delimited.writer import csv_bytes
from hvdcstudio.records.matlab.writer import mat_bytes
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.resampling import at_rate


def read_record(path: PathLike, *, dat: PathLike | None = None, **choices: Any) -> Record:
    """Return the record that a file belongs to: COMTRADE, PSCAD, PL4, ADF, MAT or delimited text.

    Args:
        path: Any file of the record.
        dat: The DAT of a COMTRADE CFG, where it has another name.
        **choices: What detection would otherwise decide, such as `encoding`, `delimiter`, `time_column`,
            `time_unit`, or a `rate_hz` in Hz. They are the fields of `records.choices.Choices`.

    Returns:
        A record, with `time_s`, `rate_hz`, `analog`, `status` and `warnings`.

    Raises:
        InputError: The file cannot be read, or needs a choice, which the message names.
    """
    return read_with_choices(path, dat=dat, **choices)


def write_record(
    record: Record, path: PathLike, *, revision: int = 2013, data_type: str | None = None
) -> None:
    """Write a record in the format that the name's ending picks: .cfg with its DAT, .cff, .csv or .mat.

    COMTRADE 2013 is FLOAT32 and 1999 is BINARY, unless `data_type` says otherwise.

    Args:
        record: The record.
        path: The file to write.
        revision: The COMTRADE revision, 1999 or 2013.
        data_type: The type of a COMTRADE file's samples, such as "ASCII" or "BINARY".

    Raises:
        InputError: The ending or an option is unknown, or the files cannot be written. The old ones then
            stay.
    """
    file = Path(path)
    if (suffix := file.suffix.lower()) in (".cfg", ".cff"):
        write_comtrade(record, file, revision, data_type)
    elif suffix not in (".csv", ".mat"):
        raise file_error(
            file,
            "Records are written as COMTRADE, CSV or MAT. Give a name that ends in .cfg, .cff, .csv or .mat.",
        )
    elif revision != 2013 or data_type:
        raise InputError(
            "Only COMTRADE has a revision and a data type. Leave them out, or end the name in .cfg."
        )
    else:
        replace_files({file: (csv_bytes if suffix == ".csv" else mat_bytes)(record)})


def export_record(
    record: Record,
    path: PathLike,
    *,
    start_ms: float | None = None,
    stop_ms: float | None = None,
    rate_khz: float | None = None,
    revision: int = 2013,
    data_type: str | None = None,
    beside: Sequence[Record] = (),
) -> Record:
    """Write a record or a stretch of it, at its own rate or another, and return what was written.

    It replaces no file of the record, or of those that were replayed `beside` it.

    Args:
        record: The record.
        path: The file to write. Its ending picks the format, as for `write_record`.
        start_ms: The stretch's start, in ms from the first sample.
        stop_ms: The stretch's end, in ms from the first sample.
        rate_khz: The new sampling rate in kHz. The record's own by default.
        revision: The COMTRADE revision, 1999 or 2013.
        data_type: The type of a COMTRADE file's samples, such as "ASCII" or "BINARY".
        beside: Records that were replayed with it.

    Returns:
        The record as it was written.

    Raises:
        InputError: A number is out of range, or the file is an input or cannot be written.
    """
    file = Path(path)
    spare_inputs(file, record, *beside)
    part = stretch(record, start_ms, stop_ms)
    part = part if rate_khz is None else at_rate(part, rate_khz)
    write_record(part, file, revision=revision, data_type=data_type)
    return part


def describe_record(record: Record) -> dict[str, Any]:
    """Return a record's size, rate, channels and warnings, with values as the file scales them.

    Args:
        record: The record.

    Returns:
        What `hvdcstudio inspect --json` prints. Times are in s, and the rate in Hz.
    """
    analog = []
    for channel in record.analog:
        low, high = channel.extremes() or (None, None)
        analog.append({"name": channel.name, "unit": channel.unit, "min": low, "max": high})
    return {
        "format": record.format,
        "samples": len(record.time_s),
        "rate_hz": record.rate_hz,
        "duration_s": float(record.time_s[-1]),
        "first_time_s": record.first_time_s,
        "start": dated(record, 0),
        "trigger": dated(record, record.trigger_s),
        "station": record.station,
        "encoding": record.encoding,
        "details": dict(record.details),
        "analog": analog,
        "to_primary": [channel.to_primary for channel in record.analog],
        "status": [channel.name for channel in record.status],
        "unavailable": list(record.unavailable),
        "gaps": [
            {"from_s": float(record.time_s[k]), "to_s": float(record.time_s[k + 1])} for k in record.gaps
        ],
        "warnings": list(record.warnings),
    }
