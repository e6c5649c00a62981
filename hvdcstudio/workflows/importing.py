"""Trying to open files, so that a user can see how each was read and correct it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hvdcstudio.disturbances.alignment import start_times
from hvdcstudio.disturbances.maps.proposing import needs_mapping
from hvdcstudio.disturbances.reading import identity
from hvdcstudio.errors import InputError
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import bind
from hvdcstudio.records.choices import ChoiceError, Choices
from hvdcstudio.records.delimited.reader import read_delimited, read_workbook, sample_workbook
from hvdcstudio.records.delimited.sample import take_sample
from hvdcstudio.records.delimited.structure import find_layout
from hvdcstudio.records.formats import choose_reader
from hvdcstudio.records.record import Record
from hvdcstudio.studies.records import read_record

_PREVIEWED_ROWS = 300
_WITH_LINES = ("csv", "xlsx")


@dataclass(frozen=True)
class Attempt:
    """A file with its `record`, or else its `error`. Text, or a sheet, has its first `lines` too.

    `found` says how it was read, as far as that got, in the words of `Choices`.
    """

    path: Path
    choices: Mapping[str, Any] = field(default_factory=dict)
    record: Record | None = None
    error: InputError | None = None
    lines: Sequence[str] = ()
    found: Mapping[str, str] = field(default_factory=dict)

    @property
    def asks_for(self) -> str:
        """The choice that would get past the error, if there is one."""
        return self.error.choice if isinstance(self.error, ChoiceError) else ""


def _text_of(path: Path, choices: Mapping[str, Any]) -> tuple[Sequence[str], dict[str, str]]:
    lines, found = list[str](), dict[str, str]()
    with suppress(InputError):
        reader, chosen = choose_reader(path, choices.get("encoding"))[0], Choices(**choices)
        if reader is read_workbook:
            sample, found["sheet"], _ = sample_workbook(path, chosen, _PREVIEWED_ROWS)
            chosen = replace(chosen, delimiter="tab")
        elif reader is read_delimited:
            sample = take_sample(path, chosen.encoding)
            found["encoding"] = sample.encoding
        else:
            return lines, found
        lines = sample.head[: -1 if sample.head[-1:] == [""] else None]
        found |= find_layout(sample, chosen).as_choices()
    return lines, found


def attempt(path: Path, choices: Mapping[str, Any] | None = None) -> Attempt:
    choices = dict(choices or {})
    lines, found = _text_of(path, choices)
    try:
        record = read_record(path, **choices)
    except InputError as error:
        return Attempt(path, choices, None, error, lines, found)
    return Attempt(path, choices, record, None, lines, {"encoding": record.encoding, **record.details})


def attempt_of(record: Record) -> Attempt:
    """Return the attempt that gave a record, without reading its samples again."""
    path = record.path or Path(record.name)
    lines = _text_of(path, record.choices)[0] if record.format in _WITH_LINES else ()
    return Attempt(path, record.choices, record, None, lines, {"encoding": record.encoding, **record.details})


def attempts(paths: Sequence[Path]) -> list[Attempt]:
    """Return an attempt for each record in these files. Raise an error that no choice can cure."""
    tried = [attempt(path) for path in paths]
    cfgs, dats = ([one for one in tried if one.asks_for == lacking] for lacking in ("dat", "cfg"))
    if len(cfgs) == len(dats) == 1:
        paired = attempt(cfgs[0].path, {"dat": dats[0].path})
        tried = [paired if one is cfgs[0] else one for one in tried if one is not dats[0]]
    for one in tried:
        if one.error and not one.lines and one.asks_for in ("", "cfg"):
            raise one.error
    return list({identity(one.record) if one.record else one.path: one for one in tried}.values())


def overlap_problem(records: Sequence[Record]) -> str:
    try:
        start_times(records)
    except InputError:
        return "The files do not overlap in time. If a clock was wrong, give an offset or align the triggers."
    return ""


def open_question(project: Project, tried: Sequence[Attempt]) -> str:
    """Return what the user must see first, of "reading", "channels" and "alignment", or nothing."""
    records = [one.record for one in tried if one.record]
    if len(records) < len(tried):
        return "reading"
    if needs_mapping(project, records):
        is_new_text = any(record.format in _WITH_LINES and not _binds(project, record) for record in records)
        return "reading" if is_new_text else "channels"
    return "alignment" if overlap_problem(records) else ""


def _binds(project: Project, record: Record) -> bool:
    try:
        return bool(bind(project, record))
    except InputError:
        return True
