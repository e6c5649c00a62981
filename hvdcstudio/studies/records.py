"""Reading, describing and writing records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from hvdcstudio.errors import InputError, file_error, require_range
from hvdcstudio.files.disk import PathLike, replace_files
from hvdcstudio.records.choices import ChoiceError, Choices
from hvdcstudio.records.comtrade.writer import write_comtrade
from hvdcstudio.records.delimited.writer import csv_bytes
from hvdcstudio.records.formats import read_any
from hvdcstudio.records.formats import records_in as records_in
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.matlab.writer import mat_bytes
from hvdcstudio.records.record import Record
from hvdcstudio.simulation.measuring import resample


def read_record(path: PathLike, *, dat: PathLike | None = None, **choices: Any) -> Record:
    """Return the record that a file belongs to: COMTRADE, PSCAD, PL4, ADF, MAT or delimited text.

    The keywords are the fields of `records.choices.Choices`, such as `encoding`, `rate_hz` and `delimiter`.
    """
    record = read_any(Path(path), Choices(dat=Path(dat) if dat else None, **choices))
    made = choices | {"dat": str(Path(dat).absolute()) if dat else None}
    return replace(record, choices={key: value for key, value in made.items() if value is not None})


def identity(record: Record) -> object:
    """Return what is the same for a record, whichever of its files was opened."""
    path = (record.path or Path()).resolve()
    return (
        (path.parent, record.details["run"].casefold(), record.details["parts"])
        if record.format == "out"
        else path
    )


def read_disturbance(paths: Sequence[PathLike], **choices: Any) -> list[Record]:
    """Return the records in these files, each once. A CFG that lacks its DAT takes a DAT that lacks its CFG."""
    records, lone = [], dict[str, list[tuple[Path, ChoiceError]]](dat=[], cfg=[])
    for path in map(Path, paths):
        try:
            records.append(read_record(path, **choices))
        except ChoiceError as error:
            if error.choice not in lone:
                raise
            lone[error.choice].append((path, error))
    if len(lone["dat"]) == len(lone["cfg"]) == 1:
        records.append(read_record(lone["dat"][0][0], **choices | {"dat": lone["cfg"][0][0]}))
    elif failures := lone["dat"] + lone["cfg"]:
        raise failures[0][1]
    return list({identity(record): record for record in records}.values())


def read_again(paths: Sequence[PathLike], how: Sequence[Mapping[str, Any]]) -> list[Record]:
    """Return records as `Record.how_read` described them. Other files than one for each are read afresh."""
    if len(paths) != len(how):
        return read_disturbance(paths)
    return [
        replace(read_record(path, **then.get("choices", {})), **then)
        for path, then in zip(paths, how, strict=True)
    ]


def shifted(record: Record, offset_ms: float) -> Record:
    """Return the record as beginning so much later than its date says."""
    require_range("offset", offset_ms, -1e13, 1e13, " ms")
    return replace(record, offset_s=offset_ms / 1e3)


def stretch(record: Record, start_ms: float | None = None, stop_ms: float | None = None) -> Record:
    """Return the samples from `start_ms` to `stop_ms` after the first, with the date and trigger kept right."""
    end_ms = 1e3 * float(record.time_s[-1])
    start_ms, stop_ms = start_ms or 0, end_ms if stop_ms is None else stop_ms
    slack = 1e-12 * end_ms
    first = int(np.searchsorted(record.time_s, (start_ms - slack) / 1e3))
    stop = int(np.searchsorted(record.time_s, (stop_ms + slack) / 1e3, "right"))
    if not (first < stop and start_ms <= stop_ms):
        text = f"It has no sample from {start_ms:g} to {stop_ms:g} ms. Choose a stretch within 0 to {end_ms:g} ms."
        raise file_error(record.label, text)
    rows, begin = slice(first, stop), float(record.time_s[first])
    trigger = record.trigger_s
    return replace(
        record,
        time_s=record.time_s[rows] - begin,
        analog=tuple(replace(channel, values=channel.values[rows]) for channel in record.analog),
        status=tuple(replace(channel, values=channel.values[rows]) for channel in record.status),
        start_ns=None if record.start_ns is None else record.start_ns + round(1e9 * begin),
        first_time_s=record.first_time_s + begin,
        trigger_s=trigger - begin if trigger is not None and trigger >= begin else None,
        gaps=tuple(row - first for row in record.gaps if first <= row < stop - 1),
    )


def at_rate(record: Record, rate_khz: float) -> Record:
    """Return the record at an even rate, through the measuring filter if that is slower than its own."""
    require_range("sampling rate", rate_khz, 1e-3, 1e6, " kHz")
    if len(record.time_s) < 2:
        raise file_error(record.label, "It has only one sample. Export a longer stretch.")
    rate_hz, count = 1e3 * rate_khz, int(record.time_s[-1] * 1e3 * rate_khz + 1e-6) + 1
    require_size(record.label, len(record.analog) + len(record.status), count)
    filtered, follow_all = rate_hz * record.time_s[-1] < 0.999 * (len(record.time_s) - 1), np.array([np.inf])
    analog = [
        replace(
            c, values=resample(record.time_s, c.values[None], rate_hz, record.gaps, follow_all, filtered)[0]
        )
        for c in record.analog
    ]
    time_s = np.arange(count) / rate_hz
    held = np.searchsorted(record.time_s, time_s + 1e-6 / rate_hz, "right") - 1
    status = tuple(replace(channel, values=channel.values[held]) for channel in record.status)
    return replace(record, time_s=time_s, rate_hz=rate_hz, analog=tuple(analog), status=status, gaps=())


def write_record(
    record: Record, path: PathLike, *, revision: int = 2013, data_type: str | None = None
) -> None:
    """Write a record in the format that the name's ending picks: .cfg with its DAT, .cff, .csv or .mat.

    COMTRADE 2013 is FLOAT32 and 1999 is BINARY, unless `data_type` says otherwise.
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
) -> Record:
    """Write a record or a stretch of it, at its own rate or another, and return what was written."""
    file = Path(path)
    written = [file, file.with_suffix(".dat")] if file.suffix.lower() == ".cfg" else [file]
    if record.path and any(p.exists() and record.path.exists() and p.samefile(record.path) for p in written):
        raise file_error(
            file, "This is the record's own file, and exporting would replace it. Choose another name."
        )
    part = stretch(record, start_ms, stop_ms)
    part = part if rate_khz is None else at_rate(part, rate_khz)
    write_record(part, file, revision=revision, data_type=data_type)
    return part


def export_warnings(record: Record, path: PathLike) -> list[str]:
    """Return what may keep a test set from playing a record that was written as COMTRADE."""
    if Path(path).suffix.lower() not in (".cfg", ".cff"):
        return []
    uneven = ["Its steps are uneven, and a test set may need one rate. Export it resampled."] * (
        not record.rate_hz
    )
    broken = record.gaps or any(np.isnan(channel.values.min()) for channel in record.analog)
    return uneven + ["It has gaps or missing values, which a test set may play as jumps."] * bool(broken)


def dated(record: Record, after_s: float | None) -> str | None:
    """Return the date and time so long after the first sample, if the record has a date."""
    if record.start_ns is None or after_s is None:
        return None
    try:
        moment = datetime(1970, 1, 1) + timedelta(
            microseconds=(record.start_ns + round(1e9 * after_s)) // 1000
        )
    except OverflowError:
        return None
    return moment.isoformat(" ", "microseconds")


def describe_record(record: Record) -> dict[str, Any]:
    """Return a record's size, rate, channels and warnings, with values as the file scales them."""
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
