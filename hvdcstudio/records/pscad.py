"""PSCAD's text output: numbered .out parts of ten channels each, and their list in an .inf or .infx."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import beside, files_in, opened, read_bytes
from hvdcstudio.files.text import decode, line_blocks, unix_lines
from hvdcstudio.records.axis import FREQUENCY_SCAN, timed_record
from hvdcstudio.records.choices import Choices
from hvdcstudio.records.columns.names import names_frequency, split_unit
from hvdcstudio.records.limits import CHANNELS, HEADER_MB, TEXT_MB, require_size
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.records.rows import Rows, Shape, parse_number, read_rows

PART = re.compile(r"(.*)_([0-9]{2,4})\.out", re.IGNORECASE | re.DOTALL)
_PER_PART = 10
_ENTRY = re.compile(r"^[ \t]*PGB\( *([0-9]{1,12}) *\)(.*)", re.MULTILINE | re.IGNORECASE)


class _Listed(NamedTuple):
    name: str
    unit: str = ""
    group: str = ""


def is_channel_list(head: str) -> bool:
    return bool(_ENTRY.search(unix_lines(head)) or re.search(r"<Output\b", head[:400]))


def _inf(text: str) -> dict[int, _Listed]:
    listed = {}
    for number, rest in _ENTRY.findall(unix_lines(text)):
        pairs = {k.lower(): v.strip() for k, v in re.findall(r'\b(\w{1,9}) ?= ?"([^"]*)"', rest)}
        listed[int(number)] = _Listed(pairs.get("desc", ""), pairs.get("units", ""), pairs.get("group", ""))
    return listed


def _infx(path: Path, text: str) -> dict[int, _Listed]:
    listed: dict[int, _Listed] = {}
    try:
        if "<!DOCTYPE" in text:  # its entities could expand without end
            raise ValueError("it declares a document type")
        for entry in ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text)).iter("Analog"):
            module, _, name = entry.get("name", "").partition(":")
            group = re.sub(r"\(\d+\)$", "", module.rpartition("\\")[2]) if name else ""
            first, count = int(entry.get("index", "")), int(entry.get("dim", "1"))
            require_size(path, max(first, len(listed)) + count)
            for k in range(1, count + 1):
                element = f":{k}" if count > 1 else ""
                listed[first + k] = _Listed((name or module) + element, entry.get("unit", ""), group)
    except (ElementTree.ParseError, ValueError) as error:
        raise file_error(
            path, f"It is no PSCAD channel list ({error}). Run the case again, or remove it."
        ) from None
    return listed


def _channel_list(path: Path, stem: str, encoding: str | None) -> tuple[dict[int, _Listed], str]:
    """Return the run's channels by number. An .inf with no such entries is COMTRADE's."""
    given = [] if path.suffix.lower() == ".out" else [path]
    for file in given or filter(None, (beside(path, f"{stem}.inf"), beside(path, f"{stem}.infx"))):
        text, found = decode(read_bytes(file, HEADER_MB), encoding)
        if listed := (_infx(file, text) if text.lstrip().startswith("<") else _inf(text)):
            require_size(file, max(listed))
            return listed, found
    return {}, "ascii"


def _parts(path: Path, stem: str) -> dict[int, Path]:
    """Return the run's files by part. Old releases write a run of one part with no number."""
    numbered = ((PART.fullmatch(file.name), file) for file in files_in(path.parent))
    parts = {
        int(m[2]): file for m, file in numbered if m and m[1].casefold() == stem.casefold() and int(m[2])
    }
    single = None if parts else beside(path, f"{stem}.out")
    return {1: single} if single else parts


def _read_part(path: Path) -> Rows:
    with opened(path, TEXT_MB) as stream:
        text, encoding = decode(stream.read(2**16))
        lines = unix_lines(text).split("\n")
        row = next((line.split() for line in lines[1:] if line.strip()), [])
        if len(row) < 2 or any(parse_number(cell) is None for cell in row):
            cause = "Its lines are not rows of numbers, so it holds no waveforms. It may be a line-constants report."
            raise file_error(path, f"{cause} Open the run's .inf, or a file such as run_01.out.")
        stream.seek(0)
        title = lines[0].split()
        heading = re.match(r"\s*(\S+(?: [\[(]\S*[\])])?)", lines[0])
        if heading and names_frequency(*split_unit(heading[1])):
            raise file_error(path, FREQUENCY_SCAN)
        untitled = len(title) == len(row) and all(parse_number(cell) is not None for cell in title)
        shape = Shape(" ", len(row), f"the first has {len(row)}. Run the case again, or correct the row.")
        return read_rows(path, line_blocks(path, stream, encoding), shape, 1 if untitled else 2)


def _around(parts: dict[int, Path], number: int) -> dict[int, Path]:
    """Return the parts that follow one another without a break, of which `number` is one."""
    low = high = number
    while low - 1 in parts:
        low -= 1
    while high + 1 in parts:
        high += 1
    return {k: parts[k] for k in range(low, high + 1)}


def _mismatch(file: Path, cause: str) -> InputError:
    return file_error(file, f"{cause} The files are of different runs: run the case again, or part them.")


def _channels(file: Path, part: int, rows: Rows, listed: dict[int, _Listed]) -> dict[int, Channel]:
    numbers = range(first := _PER_PART * (part - 1) + 1, first + len(rows.table) - 1)
    # A lone file may hold every channel.
    if listed and len(numbers) not in (min(max(listed) - first + 1, _PER_PART), max(listed) * (part == 1)):
        expected = max(min(max(listed) - first + 1, _PER_PART), 0)
        raise _mismatch(
            file, f"It has {len(numbers)} channels, but the run's channel list gives it {expected}."
        )
    entries = (listed.get(number, _Listed("")) for number in numbers)
    return {
        number: Channel(entry.name or f"Channel {number}", entry.unit, values, circuit=entry.group)
        for number, entry, values in zip(numbers, entries, rows.table[1:], strict=True)
    }


def read_pscad(path: Path, choices: Choices) -> Record:
    """Return a run. Its channel list opens every part there is, and a part opens those that adjoin it."""
    is_part, named = path.suffix.lower() == ".out", PART.fullmatch(path.name)
    if named and (not int(named[2]) or beside(path, f"{path.stem}.inf")):
        named = None  # the number is the run's own
    stem = named[1] if named else path.stem
    listed, encoding = _channel_list(path, stem, choices.encoding)
    every = {1: path} if is_part and not named else _parts(path, stem)
    warnings = []
    if listed and not is_part:
        last = -(-max(listed) // _PER_PART)
        warnings += [
            f"{file.name} is left out: the list has no channels for it."
            for k, file in every.items()
            if k > last
        ]
        every = {k: file for k, file in every.items() if k <= last}
    if not every:
        raise file_error(
            path, f'It only lists channels, and "{stem}_01.out" is missing. Put both into one folder.'
        )
    parts = _around(every, int(named[2])) if named else dict(sorted(every.items()))
    if named and listed:
        parts = {k: file for k, file in parts.items() if _PER_PART * (k - 1) < max(listed) or file == path}
    require_size(path, min(_PER_PART * len(parts), CHANNELS + 1))
    channels: dict[int, Channel] = {}
    tables: list[Rows] = []
    for part, file in parts.items():
        tables.append(rows := _read_part(file))
        shared = min(len(rows.lines), len(tables[0].lines))
        if not np.allclose(rows.table[0, :shared], tables[0].table[0, :shared], 1e-6, 0, equal_nan=True):
            raise _mismatch(file, f"Its times are not those of {next(iter(parts.values())).name}.")
        channels |= _channels(file, part, rows, listed)
        require_size(path, len(channels), shared)
        warnings += [f"{file.name}: {text}" for text in rows.warnings]
    lengths = [len(rows.lines) for rows in tables]
    if (count := min(lengths)) < max(lengths):
        warnings.append(f"The parts have {count} to {max(lengths)} rows. All were cut to the shortest.")
    unavailable = tuple(entry.name for number, entry in sorted(listed.items()) if number not in channels)
    if unavailable:
        warnings.append(
            f"{len(unavailable)} of the run's {len(listed)} channels are unavailable: parts are missing."
        )
    if named and listed and len(parts) < len(every):
        warnings.append(f"Open the run's .inf or .infx to get all {len(every)} parts in this folder.")
    if not listed:
        warnings.append(f'The channels are named by number, since "{stem}.inf" is missing.')
    cut = [replace(channel, values=channel.values[:count]) for channel in channels.values()]
    return timed_record(
        path,
        tables[0].table[0, :count],
        cut,
        choices,
        warnings,
        format="out",
        encoding=encoding,
        unavailable=unavailable,
        details={"run": stem, "parts": ", ".join(map(str, parts))},
    )
