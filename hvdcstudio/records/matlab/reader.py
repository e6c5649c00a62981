"""Sorting a MAT file's arrays into tables, one for each time axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.files.disk import opened
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.axis import rises
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.columns.assembly import table_record
from hvdcstudio.records.columns.header import Header
from hvdcstudio.records.columns.names import names_frequency, split_unit
from hvdcstudio.records.columns.roles import advances
from hvdcstudio.records.columns.stamps import StampReader, is_stamp
from hvdcstudio.records.columns.table import Column, Table
from hvdcstudio.records.limits import FILE_MB, require_size
from hvdcstudio.records.matlab.modelica import is_modelica, modelica_columns
from hvdcstudio.records.matlab.v4 import is_v4, read_v4
from hvdcstudio.records.matlab.v5 import read_v5
from hvdcstudio.records.matlab.variables import ADVICE, Variables
from hvdcstudio.records.record import Record

_VERSIONS = {b"\0\1IM": "5", b"\1\0MI": "5", b"\0\2IM": "7.3"}


@dataclass
class _Group:
    """The arrays, by name, that have `count` samples on the same time."""

    count: int
    times: list[str] = field(default_factory=list)
    members: list[str] = field(default_factory=list)


def mat_version(head: bytes) -> str | None:
    return "4" if is_v4(head) else _VERSIONS.get(head[124:128])


def _scope(name: str) -> str:
    return name[: name.rfind(".") + 1]


def _scopes(name: str) -> list[str]:
    """Return the structs that hold a variable, the innermost first."""
    return [name[: k + 1] for k in range(len(name) - 1, -1, -1) if name[k] == "."] + [""]


def _by_channel(values: Array, count: int) -> Array:
    return np.moveaxis(values, values.shape.index(count), -1).reshape((-1, count), order="F")


def _labels(found: Variables, name: str, keys: tuple[str, ...], count: int, has_time: bool) -> list[str]:
    """Return a text for each of an array's channels, from a list beside it such as `names`."""
    for key in (*(f"{name}_{key}" for key in keys), *(_scope(name) + key for key in keys)):
        texts = found.texts.get(key, [])
        # A single text labels only the values of a Simulink signal, not every vector beside it.
        is_meant = len(texts) > 1 or name.endswith(("values", ".Data")) or name in key
        # A list may leave out the time in a matrix's first column.
        if texts and (len(texts) == count or (len(texts) == count - 1 and has_time)) and is_meant:
            return [""] * (count - len(texts)) + texts
    return [""] * count


def _columns(found: Variables, name: str, group: _Group, choices: Choices) -> list[Column]:
    """Return an array's channels, or a list's dates. Their numbers are still to be given."""
    own = name[len(_scope(name)) :]
    if name not in found.arrays:
        stamps = StampReader(texts := found.texts[name], choices.date_order)
        return [Column(0, name, "", np.array(list(map(stamps, texts)), float), (own,), stamps=stamps)]
    rows = _by_channel(found.arrays[name], group.count)
    require_size(found.path, len(rows))
    labels = _labels(
        found, name, ("names", "labels", "label", "channels", "colheaders"), len(rows), not group.times
    )
    units = _labels(found, name, ("units", "unit", "YUnits"), len(rows), not group.times)
    stem = found.names.get(name) or found.texts.get(f"{_scope(name)}label", [""])[0] or name
    columns = []
    for k, row in enumerate(rows):
        title, unit = split_unit(labels[k] or own)
        is_titled = labels[k] or len(rows) == 1
        shown = title if labels[k] and not units[k] else labels[k] or stem + f"({k + 1})" * (len(rows) > 1)
        unit = units[k] or found.units.get(name) or unit
        values = row.copy() if row.dtype == bool else row.astype(float)
        columns.append(Column(0, shown, unit, values, (title,) if is_titled else (), labels[k]))
    return columns


def _is_time(found: Variables, name: str, values: Array) -> bool:
    title, unit = split_unit(name[len(_scope(name)) :])
    named = Column(0, name, unit, values, (title,)).as_time
    if not named or values.dtype == bool or values.ndim > 2:
        return False
    first = _by_channel(values, max(values.shape))[0]
    return (named.is_certain and values.size == len(first) and title != "T") or advances(first)


def _with_time_vectors(found: Variables, arrays: dict[str, Array]) -> Iterator[_Group]:
    """Give each array the times of its length that stand nearest to it among the structs."""
    counts = {name: max(values.shape) for name, values in arrays.items() if _is_time(found, name, values)}
    counts |= {
        name: len(t) for name, t in found.texts.items() if len(t) > 2 and all(map(is_stamp, t[:: len(t) - 1]))
    }
    groups: dict[tuple[str, int], _Group] = {}
    for name, count in counts.items():
        groups.setdefault((_scope(name), count), _Group(count)).times.append(name)
    for name, values in arrays.items():
        fitting = [
            groups[key] for scope in _scopes(name) for n in values.shape if (key := (scope, n)) in groups
        ]
        # Time may also stand in a struct of its own, beside those of the signals.
        if name not in counts and (
            fitting := fitting or [g for g in groups.values() if g.count in values.shape]
        ):
            fitting[0].members.append(name)
    return (group for group in groups.values() if group.members)


def _with_time_inside(arrays: dict[str, Array]) -> Iterator[_Group]:
    for name, values in arrays.items():
        if values.ndim == 2 and min(values.shape) > 1 and rises(_by_channel(values, max(values.shape))[0]):
            yield _Group(max(values.shape), [], [name])


def _groups(found: Variables) -> list[_Group]:
    """Return the time axes with their arrays, the one with most values first."""
    arrays = {name: values for name, values in found.arrays.items() if values.size > 1}
    if not arrays:
        held = (
            f'"{found.objects[0][:40]}" is a MATLAB object that only MATLAB can read' if found.objects else ""
        )
        raise file_error(found.path, f"{held or 'It holds no array of real numbers'}. {ADVICE}")
    merged: dict[object, _Group] = {}
    for group in list(_with_time_vectors(found, arrays)) or _with_time_inside(arrays):
        name = [*group.times, *group.members][0]
        key = _by_channel(arrays[name], group.count)[0].tobytes() if name in arrays else name
        merged.setdefault(key, replace(group, members=[])).members += group.members
    if merged:
        return sorted(merged.values(), key=lambda group: -sum(arrays[name].size for name in group.members))
    count = max(max(values.shape) for values in arrays.values())
    return [_Group(count, [], [name for name, values in arrays.items() if count in values.shape])]


def _header(found: Variables, group: _Group) -> Header:
    """Return the scalars and texts, such as `dt` or `fs`, that stand nearest to a group's arrays."""
    header, scopes = Header(), _scopes(group.members[0])
    entries = {name: [str(values.item())] for name, values in found.arrays.items() if values.size == 1}
    entries |= {name: texts for name, texts in found.texts.items() if len(texts) == 1}
    for name in sorted(entries, key=lambda name: [*scopes, _scope(name)].index(_scope(name))):
        key = name[len(_scope(name)) :]
        # Where each channel is a struct, each may have its own.
        own = [entries.get(_scope(member) + key, [""])[0] for member in group.members]
        header.add(key, own if all(own) and len(set(own)) > 1 else entries[name])
    return header


def _table(found: Variables, group: _Group, choices: Choices) -> Table:
    times, members = (
        [_columns(found, name, group, choices) for name in names] for names in (group.times, group.members)
    )
    table = Table(found.path, [], _header(found, group))
    if len(times) == 1 and len(times[0]) > 1 and all(len(own) == len(times[0]) for own in members):
        # A matrix of times has one for each column of the signals.
        for time, *channels in zip(times[0], *members, strict=True):
            table.columns += [replace(time, titles=("time",)), *channels]
    elif times:
        table.columns, table.in_order = [column for own in times + members for column in own], False
    else:
        table.columns = _without_repeated_time(members)
    return _numbered(table)


def _side_by_side(tables: Sequence[Table]) -> Table | None:
    """Return several time axes as one table, if they overlap and begin apart. The runs of a study begin alike."""
    times = [table.columns[0].values for table in tables]
    starts, ends = ([float(time[k]) for time in times] for k in (0, -1))
    if (
        len(set(starts)) < len(starts)
        or max(starts) >= min(ends)
        or any(np.any(np.diff(t) < 0) for t in times)
    ):
        return None
    count, columns = max(map(len, times)), []
    for table in tables:
        for column in table.columns:
            values = np.append(column.values.astype(float), [np.nan] * (count - len(column.values)))
            is_unnamed_time = column is table.columns[0] and not column.titles
            columns.append(
                replace(column, values=values, titles=("time",) if is_unnamed_time else column.titles)
            )
    return _numbered(Table(tables[0].path, columns))


def _numbered(table: Table) -> Table:
    require_size(table.path, len(table.columns) - 1)
    for number, column in enumerate(table.columns, 1):
        column.number = number
    return table


def _without_repeated_time(arrays: Sequence[list[Column]]) -> list[Column]:
    """Return the columns of arrays, of which each may begin with the same time. A frequency comes first."""
    first, *others = sorted(arrays, key=lambda own: not names_frequency("".join(own[0].titles), own[0].unit))
    repeats = [len(own) > 1 and np.array_equal(own[0].values, first[0].values) for own in others]
    return first + [column for own, repeat in zip(others, repeats, strict=True) for column in own[repeat:]]


def _variables(path: Path) -> tuple[Variables, str]:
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
    return found, version


def read_mat(path: Path, choices: Choices) -> Record:
    found, version = _variables(path)
    details = {"version": version, "run": "1", "runs": "1"}
    if is_modelica(found):
        return table_record(Table(path, modelica_columns(found)), choices, details, format="mat")
    groups, number = _groups(found), 1
    if (
        len(groups) > 1
        and not choices.run
        and (whole := _side_by_side([_table(found, g, choices) for g in groups]))
    ):
        details["runs"] = str(len(groups))
        return table_record(whole, choices, details, format="mat", unavailable=tuple(found.objects))
    if len(groups) > 1:  # a run is then one of the time axes
        number, choices = choices.run or 1, replace(choices, run=None)
        details |= {"run": str(number), "runs": str(len(groups))}
    if number > len(groups):
        raise choice_error("run", path, f"It has {len(groups)} time axes, so there is no run {number}.")
    table = _table(found, group := groups[number - 1], choices)
    others = [found.names.get(name, name) for other in groups if other is not group for name in other.members]
    if others:
        text = f"This is time axis {number} of {len(groups)}. The others hold {', '.join(others[:5])}"
        table.warnings.append(f"{text}{', …' * (len(others) > 5)}: choose one (--read run=N).")
    if found.objects:
        table.warnings.append(
            f"Only MATLAB can read the objects {', '.join(found.objects[:5])}. They are left out."
        )
    return table_record(table, choices, details, format="mat", unavailable=(*others, *found.objects))
