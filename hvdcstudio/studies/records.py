"""Reading, describing and writing records."""

from pathlib import Path
from typing import Any

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import PathLike
from hvdcstudio.records.comtrade.reader import SUFFIXES, read_comtrade
from hvdcstudio.records.comtrade.writer import write_comtrade
from hvdcstudio.records.record import Record


def read_record(path: PathLike, *, encoding: str | None = None) -> Record:
    """Return the COMTRADE record that a CFG, DAT or CFF file belongs to."""
    return read_comtrade(Path(path), encoding)


def write_record(record: Record, path: PathLike) -> None:
    """Write a record as COMTRADE 2013 FLOAT32: the CFG at `path`, and its DAT."""
    write_comtrade(record, Path(path))


def records_in(folder: Path) -> list[Path]:
    """Return the records in a folder, by name."""
    try:
        found = sorted(
            p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES and not p.name.startswith(".")
        )
    except OSError as error:
        raise file_error(
            folder, f"The folder cannot be read ({error.strerror}). Check its permissions."
        ) from None
    if not found:
        raise file_error(
            folder, "This folder holds no .cfg or .cff file. Name the folder that the records are in."
        )
    return found


def describe_record(record: Record) -> dict[str, Any]:
    """Return a record's size, rate, channels and warnings, with values as the file scales them."""
    analog = []
    for channel in record.analog:
        low, high = channel.extremes() or (None, None)
        analog.append({"name": channel.name, "unit": channel.unit, "min": low, "max": high})
    return {
        "samples": len(record.time_s),
        "rate_hz": record.rate_hz,
        "duration_s": float(record.time_s[-1]),
        "station": record.station,
        "encoding": record.encoding,
        "analog": analog,
        "status": [channel.name for channel in record.status],
        "warnings": list(record.warnings),
    }
