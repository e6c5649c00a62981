"""Opening a record: a CFG with its DAT, or both in one CFF."""

import re
from pathlib import Path

import numpy as np

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import read_bytes
from hvdcstudio.files.text import decode
from hvdcstudio.records.comtrade.config import Config, parse_config
from hvdcstudio.records.comtrade.data import parse_data
from hvdcstudio.records.comtrade.timing import time_axis
from hvdcstudio.records.record import Channel, Record, StatusChannel

SUFFIXES = (".cfg", ".cff")
_CONFIG_LIMIT_MB, _DATA_LIMIT_MB = 16, 2048
_SECTION = re.compile(
    rb"--+ *file +type *:? *(CFG|INF|HDR|DAT) *(?:[a-z]+(?:32)?)? *:? *(\d{1,15})? *--+[^\n]*\n",
    re.IGNORECASE,
)
_FIRST_SECOND_OF_1971 = 365 * 86400 * 10**9


def _companion(path: Path, suffix: str) -> Path:
    """Return the file of the same stem with another suffix, in any letter case."""
    for exact in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
        if exact.is_file():
            return exact
    wanted = path.with_suffix(suffix).name
    found = sorted(p for p in path.parent.iterdir() if p.name.casefold() == wanted.casefold())
    if not found:
        raise file_error(path, f'Its companion "{wanted}" is missing. Put both files into one folder.')
    return found[0]


def _sections(path: Path, whole: bytes) -> tuple[bytes, bytes]:
    """Return the CFG and DAT sections of a CFF."""
    config, config_start = b"", None
    for marker in _SECTION.finditer(whole):
        if config_start is not None:
            config, config_start = whole[config_start : marker.start()], None
        if marker[1].upper() == b"CFG":
            config_start = marker.end()
        elif marker[1].upper() == b"DAT" and config:
            # A text's count goes stale when its line ends change, and nothing follows this section.
            counted = marker[2] and b"ASCII" not in marker[0].upper()
            return config, whole[marker.end() : marker.end() + int(marker[2]) if counted else None]
    raise file_error(path, "It lacks the CFG and DAT sections of a CFF file. Copy or export it again.")


def _trigger(config: Config, duration_s: float) -> float | None:
    start, trigger = config.start_ns, config.trigger_ns
    if start is None or trigger is None or trigger < max(start, _FIRST_SECOND_OF_1971):
        return None
    if (trigger - start) / 1e9 > duration_s:
        config.warnings.append("The trigger is dated after the last sample.")
    return (trigger - start) / 1e9


def read_comtrade(path: Path, encoding: str | None = None) -> Record:
    """Return the record that a CFG, DAT or CFF file belongs to. `encoding` overrides the detected one."""
    if path.suffix.lower() == ".dat" and path.is_file():
        path = _companion(path, ".cfg")
    combined = path.suffix.lower() == ".cff"
    head = read_bytes(path, _DATA_LIMIT_MB if combined else _CONFIG_LIMIT_MB)
    data, data_path = None, path
    if combined or _SECTION.search(head[:200]):
        head, data = _sections(path, head)
    try:
        text, encoding = decode(head, encoding)
    except (LookupError, UnicodeError):
        raise InputError(f'"{encoding}" is no text encoding. Try utf-8, cp1252, gbk or cp1251.') from None
    if "\0" in text.rstrip("\0\r\n"):
        raise file_error(path, "This is not a COMTRADE CFG or CFF file. Export the record as COMTRADE.")
    config = parse_config(str(path), text)
    if data is None:
        data_path = _companion(path, ".dat")
        data = read_bytes(data_path, _DATA_LIMIT_MB)
    rows = parse_data(str(data_path), data, config)
    axis = time_axis(str(data_path), rows.stamps, config)
    analog = [
        Channel(c.name, c.unit, v, c.to_primary) for c, v in zip(config.analog, rows.analog, strict=True)
    ]
    for channel in analog:
        if missing := np.count_nonzero(np.isnan(channel.values)):
            config.warnings.append(
                f'Channel "{channel.name}" lacks {missing} of {len(channel.values)} values.'
            )
    trigger_s = _trigger(config, axis.time_s[-1])
    return Record(
        time_s=axis.time_s,
        rate_hz=axis.rate_hz,
        analog=tuple(analog),
        status=tuple(map(StatusChannel, config.status, rows.status)),
        name=path.name,
        station=config.station,
        path=path,
        encoding=encoding,
        start_ns=config.start_ns,
        trigger_s=trigger_s,
        gaps=axis.gaps,
        warnings=tuple(dict.fromkeys(config.warnings)),
    )
