"""Opening the records of one disturbance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hvdcstudio.errors import require_range
from hvdcstudio.files.disk import PathLike
from hvdcstudio.records.choices import ChoiceError, Choices
from hvdcstudio.records.formats import read_any
from hvdcstudio.records.formats import records_in as records_in
from hvdcstudio.records.record import Record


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
            records.append(read_with_choices(path, **choices))
        except ChoiceError as error:
            if error.choice not in lone:
                raise
            lone[error.choice].append((path, error))
    if len(lone["dat"]) == len(lone["cfg"]) == 1:
        records.append(read_with_choices(lone["dat"][0][0], **choices | {"dat": lone["cfg"][0][0]}))
    elif failures := lone["dat"] + lone["cfg"]:
        raise failures[0][1]
    return list({identity(record): record for record in records}.values())


def read_again(paths: Sequence[PathLike], how: Sequence[Mapping[str, Any]]) -> list[Record]:
    """Return records as `Record.how_read` described them. Other files than one for each are read afresh."""
    if len(paths) != len(how):
        return read_disturbance(paths)
    return [
        replace(read_with_choices(path, **then.get("choices", {})), **then)
        for path, then in zip(paths, how, strict=True)
    ]


def shifted(record: Record, offset_ms: float) -> Record:
    """Return the record as beginning so much later than its date says."""
    require_range("offset", offset_ms, -1e13, 1e13, " ms")
    return replace(record, offset_s=offset_ms / 1e3)


def export_warnings(record: Record, path: PathLike) -> list[str]:
    """Return what may keep a test set from playing a record that was written as COMTRADE."""
    if Path(path).suffix.lower() not in (".cfg", ".cff"):
        return []
    uneven = ["Its steps are uneven, and a test set may need one rate. Export it resampled."] * (
        not record.rate_hz
    )
    broken = record.gaps or any(np.isnan(channel.values.min()) for channel in record.analog)
    return uneven + ["It has gaps or missing values, which a test set may play as jumps."] * bool(broken)


def read_with_choices(path: PathLike, *, dat: PathLike | None = None, **choices: Any) -> Record:
    """Return the record that a file belongs to: COMTRADE, PSCAD, PL4, ADF, MAT or delimited text.

    The keywords are the fields of `records.choices.Choices`, such as `encoding`, `rate_hz` and `delimiter`.
    """
    record = read_any(Path(path), Choices(dat=Path(dat) if dat else None, **choices))
    made = choices | {"dat": str(Path(dat).absolute()) if dat else None}
    return replace(record, choices={key: value for key, value in made.items() if value is not None})


@dataclass(frozen=True)
class ReadingOptions:
    """How files become a disturbance. `maps` are for the records in turn, and `offsets_ms` for the second on.

    A single map is for every record. `choices` are the keywords of `read_with_choices`.
    """

    choices: dict[str, Any] = field(default_factory=dict)
    maps: Sequence[str] = ()
    offsets_ms: Sequence[float] = ()

    @classmethod
    def like(cls, records: Sequence[Record]) -> "ReadingOptions":
        """Return the options that treat other files as the user treated these."""
        offsets_ms = [1e3 * (record.offset_s - records[0].offset_s) for record in records[1:]]
        choices = {key: value for key, value in records[0].choices.items() if key != "dat"}
        return cls(choices, offsets_ms=offsets_ms if any(offsets_ms) else ())

    def read(self, paths: Sequence[Path]) -> list[Record]:
        records = read_disturbance(paths, **self.choices)
        for k, name in enumerate((list(self.maps) * len(records))[: len(records)]):
            records[k] = replace(records[k], channel_map=name)
        for k, offset_ms in enumerate(self.offsets_ms[: len(records) - 1], 1):
            records[k] = shifted(records[k], offset_ms)
        return records
