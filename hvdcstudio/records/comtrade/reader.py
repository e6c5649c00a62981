"""Opening a record: a CFG with its DAT, or both in one CFF."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import beside, opened, read_bytes, size_of
from hvdcstudio.files.text import decode, detect_encoding
from hvdcstudio.records.axis import Axis, gap_warning, missing_warnings
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.comtrade.config import Config, parse_config
from hvdcstudio.records.comtrade.data import Samples, parse_data
from hvdcstudio.records.comtrade.timing import time_axis
from hvdcstudio.records.limits import FILE_MB, HEADER_MB
from hvdcstudio.records.record import Channel, Record, StatusChannel

SECTION = re.compile(
    rb"-- {0,9}file {1,9}type[ :]{0,9}(CFG|INF|HDR|DAT)[ :]{0,9}(?:[a-z]{1,9}(?:32)?)?[ :]{0,9}(\d{1,15})? {0,9}--"
    rb"[^\r\n]{0,200}(?:\r?\n|\r)",
    re.IGNORECASE,
)
_FIRST_SECOND_OF_1971 = 365 * 86400 * 10**9
_HEADER_CHARACTERS = 4000


def _config(path: Path, data: bytes, choices: Choices) -> tuple[Config, str]:
    text, encoding = decode(data, choices.encoding)
    if "\0" in text.rstrip("\0\r\n"):
        raise file_error(path, "This is not a COMTRADE CFG or CFF file. Export the record as COMTRADE.")
    return parse_config(str(path), text), encoding


def _trigger(config: Config, duration_s: float) -> float | None:
    start, trigger = config.start_ns, config.trigger_ns
    if start is None or trigger is None or trigger < max(start, _FIRST_SECOND_OF_1971):
        return None
    if (trigger - start) / 1e9 > duration_s:
        config.warnings.append("The trigger is dated after the last sample.")
    return (trigger - start) / 1e9


def _record(
    path: Path, config: Config, encoding: str, samples: Samples, header: bytes, choices: Choices
) -> Record:
    if choices.rate_hz:
        axis = Axis(np.arange(len(samples.stamps)) / choices.rate_hz, choices.rate_hz)
    else:
        axis = time_axis(str(path), samples.stamps, samples.skips, config)
    analog = [
        Channel(c.name, c.unit, values, c.to_primary, c.ratio, c.phase, c.circuit, c.skew_s)
        for c, values in zip(config.analog, samples.analog, strict=True)
    ]
    trigger_s = _trigger(config, axis.time_s[-1])
    lacking = [] if samples.is_whole else missing_warnings(analog)
    details = config.details | {"header": decode(header)[0].strip()[:_HEADER_CHARACTERS]}
    return Record(
        time_s=axis.time_s,
        rate_hz=axis.rate_hz,
        analog=tuple(analog),
        status=tuple(map(StatusChannel, config.status, samples.status)),
        name=path.name,
        station=config.station,
        path=path,
        encoding=encoding,
        start_ns=config.start_ns,
        trigger_s=trigger_s,
        gaps=axis.gaps,
        warnings=tuple(dict.fromkeys(config.warnings + gap_warning(axis) + lacking)),
        format="comtrade",
        details={key: value for key, value in details.items() if value},
    )


def read_cfg(path: Path, choices: Choices) -> Record:
    """Return the record of a CFG, with the DAT of the same stem unless another is chosen."""
    config, encoding = _config(path, read_bytes(path, HEADER_MB), choices)
    data = choices.dat or beside(path, f"{path.stem}.dat")
    if data is None or data == path:
        remedy = "Put both files into one folder, or choose a DAT of another name (--dat)."
        raise choice_error("dat", path, f'Its companion "{path.stem}.dat" is missing. {remedy}')
    with opened(data, FILE_MB) as stream:
        samples = parse_data(str(data), stream, size_of(stream), config)
    header = b""
    if notes := beside(path, f"{path.stem}.hdr"):
        with suppress(InputError), opened(notes, FILE_MB) as stream:
            header = stream.read(4 * _HEADER_CHARACTERS)
    return _record(path, config, encoding, samples, header, choices)


def _sections(path: Path, stream: BinaryIO) -> tuple[dict[bytes, bytes], int | None]:
    """Return a CFF's text sections and its data's stated size, with the stream at the data."""
    head, sections = stream.read(HEADER_MB * 2**20), {}
    name, start = b"", 0
    for marker in SECTION.finditer(head):
        sections[name] = head[start : marker.start()].rstrip(b"-")
        name, start = marker[1].upper(), marker.end()
        if name == b"DAT" and b"CFG" in sections:
            stream.seek(start)
            return sections, int(marker[2]) if marker[2] else None
    raise file_error(path, "It lacks the CFG and DAT sections of a CFF file. Copy or export it again.")


def read_cff(path: Path, choices: Choices) -> Record:
    """Return the record in a combined file."""
    with opened(path, FILE_MB) as stream:
        wide = detect_encoding(stream.read(400))
        stream.seek(0)
        if wide.startswith(("utf-16", "utf-32")):  # an editor saved it so, and it can only be text
            stream, choices = (
                io.BytesIO(decode(stream.read(), wide)[0].encode()),
                replace(choices, encoding=None),
            )
        sections, stated = _sections(path, stream)
        config, encoding = _config(path, sections[b"CFG"], choices)
        size = size_of(stream) - stream.tell()
        # A text's count goes stale when its line ends change, and nothing follows this section.
        if stated and config.data_type != "ASCII":
            size = min(size, stated)
        samples = parse_data(str(path), stream, size, config)
    return _record(path, config, encoding, samples, sections.get(b"HDR", b""), choices)
