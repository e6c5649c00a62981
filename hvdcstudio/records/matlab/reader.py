"""Finding the time and the channels among a MAT file's arrays."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import opened
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.axis import rises, timed_record
from hvdcstudio.records.choices import Choices, choice_error, needs_rate
from hvdcstudio.records.limits import FILE_MB, require_size
from hvdcstudio.records.matlab.v4 import is_v4, read_v4
from hvdcstudio.records.matlab.v5 import read_v5
from hvdcstudio.records.matlab.variables import ADVICE, Variables
from hvdcstudio.records.record import Channel, Record, StatusChannel
from hvdcstudio.records.units import SECONDS

_VERSIONS = {b"\0\1IM": "5", b"\1\0MI": "5", b"\0\2IM": "7.3"}
_TIME = re.compile(rf"(?:t|time|tout)(?:_({'|'.join(SECONDS)}))?", re.IGNORECASE)


@dataclass
class _Group:
    """Arrays on one time axis. Each has a row for each channel, and the number of its first column."""

    time: Reals | None
    members: list[tuple[str, Array, int]]


def mat_version(head: bytes) -> str | None:
    return "4" if is_v4(head) else _VERSIONS.get(head[124:128])


def _scope(name: str) -> str:
    return name[: name.rfind(".") + 1]


def _by_channel(values: Array, count: int) -> Array:
    return np.moveaxis(values, values.shape.index(count), -1).reshape((-1, count), order="F")


def _with_time_vectors(arrays: dict[str, Array]) -> Iterator[_Group]:
    """Give each array the time vector of its length that stands nearest to it among the structs."""
    times: dict[str, list[tuple[Reals, _Group]]] = {}
    others = {}
    for name, values in arrays.items():
        found = _TIME.fullmatch(name[len(_scope(name)) :])
        if found and values.size == max(values.shape):
            time = values.ravel().astype(float) * SECONDS[(found[1] or "s").lower()]
            times.setdefault(_scope(name), []).append((time, _Group(time, [])))
        else:
            others[name] = values
    for name, values in others.items():
        scopes = [name[: k + 1] for k in range(len(name) - 1, -1, -1) if name[k] == "."] + [""]
        fitting = (g for scope in scopes for time, g in times.get(scope, []) if len(time) in values.shape)
        if (group := next(fitting, None)) and group.time is not None:
            group.members.append((name, _by_channel(values, len(group.time)), 1))
    return (group for entries in times.values() for _, group in entries if group.members)


def _with_time_inside(arrays: dict[str, Array]) -> Iterator[_Group]:
    for name, values in arrays.items():
        if values.ndim == 2 and min(values.shape) > 1:
            rows = values.T if values.shape[0] >= values.shape[1] else values
            if rises(time := rows[0].astype(float)):
                yield _Group(time, [(name, rows[1:], 2)])


def _groups(found: Variables, choices: Choices) -> list[_Group]:
    """Return the time axes with their arrays, the one with most values first."""
    arrays = {name: values for name, values in found.arrays.items() if values.size > 1}
    if not arrays:
        held = (
            f'"{found.objects[0][:40]}" is a MATLAB object that only MATLAB can read' if found.objects else ""
        )
        raise file_error(found.path, f"{held or 'It holds no array of real numbers'}. {ADVICE}")
    merged: dict[bytes, _Group] = {}
    for group in list(_with_time_vectors(arrays)) or _with_time_inside(arrays):
        assert group.time is not None
        merged.setdefault(group.time.tobytes(), _Group(group.time, [])).members += group.members
    if merged:
        return sorted(merged.values(), key=lambda group: -sum(rows.size for _, rows, _ in group.members))
    if not choices.rate_hz:
        cause = (
            "It has no vector t, time or tout as long as its arrays, and no matrix whose first column rises."
        )
        raise needs_rate(found.path, cause)
    count = max(max(values.shape) for values in arrays.values())
    return [
        _Group(None, [(name, _by_channel(v, count), 1) for name, v in arrays.items() if count in v.shape])
    ]


def _labels(found: Variables, name: str, keys: tuple[str, ...], count: int, first: int) -> list[str]:
    """Return a text for each of an array's channels, from a list beside it such as `names`."""
    for key in (*(f"{name}_{key}" for key in keys), *(_scope(name) + key for key in keys)):
        texts = found.texts.get(key, [])
        # A single text labels only the values of a Simulink signal, not every vector beside it.
        if len(texts) in (count, count + first - 1) and (
            len(texts) > 1 or name.endswith("values") or name in key
        ):
            return texts[-count:]
    return [""] * count


def _channels(found: Variables, group: _Group) -> tuple[list[Channel], list[StatusChannel]]:
    require_size(found.path, sum(len(rows) for _, rows, _ in group.members))
    analog, status = [], []
    for name, rows, first in group.members:
        names = _labels(found, name, ("names", "labels", "label", "channels"), len(rows), first)
        units = _labels(found, name, ("units", "unit"), len(rows), first)
        stem = found.names.get(name) or found.texts.get(f"{_scope(name)}label", [""])[0] or name
        for k, row in enumerate(rows):
            title = names[k] or (f"{stem}({k + first})" if len(rows) > 1 else stem)
            if rows.dtype == bool:
                status.append(StatusChannel(title, row.copy()))
            else:
                analog.append(Channel(title, units[k] or found.units.get(name, ""), row.astype(float)))
    return analog, status


def read_mat(path: Path, choices: Choices) -> Record:
    found = Variables(path)
    with opened(path, FILE_MB) as stream:
        version = mat_version(stream.read(128))
        stream.seek(0)
        if version == "7.3":
            from hvdcstudio.records.matlab.v73 import read_v73  # h5py is slow to import

            read_v73(stream, found)
        elif version:
            (read_v4 if version == "4" else read_v5)(stream, found)
        else:
            raise file_error(path, f"It does not begin as a MAT file does. {ADVICE}")
    groups, number = _groups(found, choices), choices.run or 1
    if number > len(groups):
        raise choice_error("run", path, f"It has {len(groups)} time axes, so there is no run {number}.")
    group = groups[number - 1]
    analog, status = _channels(found, group)
    others = [
        found.names.get(name, name) for other in groups if other is not group for name, _, _ in other.members
    ]
    warnings = []
    if others:
        text = f"This is time axis {number} of {len(groups)}. The others hold {', '.join(others[:5])}"
        warnings.append(f"{text}{', …' * (len(others) > 5)}: choose one with --read run=N.")
    if found.objects:
        warnings.append(
            f"Only MATLAB can read the objects {', '.join(found.objects[:5])}. They are left out."
        )
    return timed_record(
        path,
        group.time,
        analog,
        choices,
        warnings,
        status=tuple(status),
        format="mat",
        details={"version": version, "run": str(number), "runs": str(len(groups))},
        unavailable=(*others, *found.objects),
    )
