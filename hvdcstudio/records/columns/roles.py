"""Which of a table's columns are time, and which channels each time belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.axis import FREQUENCY_SCAN, rises
from hvdcstudio.records.choices import Choices, choice_error, needs_rate
from hvdcstudio.records.columns.clocks import usual_step
from hvdcstudio.records.columns.header import entry_key
from hvdcstudio.records.columns.names import names_frequency, words_of
from hvdcstudio.records.columns.table import Column, Table
from hvdcstudio.records.units import electrical, is_unit

_MOST_LISTED = 12
_CHOOSE = "choose the time column (--read time_column={})"


@dataclass
class Group:
    """Channels with the columns that together give their time. With none, the header or the user gives it."""

    times: list[Column]
    channels: list[Column]


def _steps(values: Array) -> Array:
    return np.diff(values[np.isfinite(values)].astype(float))


def advances(values: Array) -> bool:
    """Tell whether values go on as time does, even if they are rounded or start again now and then."""
    steps = _steps(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(
        up > 3 * down and (2 * up > len(steps) or (up > 4 and not down and _is_even(steps[steps > 0])))
    )


def _is_even(steps: Array) -> bool:
    return bool(len(steps) > 1 and np.ptp(steps) < 0.5 * np.abs(steps).min())


def _only_counts(column: Column) -> bool:
    steps = _steps(column.values)
    return bool(len(steps) and np.all(steps == 1) and column.values[0] % 1 == 0)


def _is_entry(table: Table, column: Column) -> bool:
    """Take a column that only repeats a start or a step, or gives it in its first row, into the header."""
    key = entry_key(column.heading or "".join(column.titles[-1:]))
    if not key or key[0] not in ("step", "rate", "start") or column.stamps or column.values.dtype == bool:
        return False
    if electrical(column.unit):
        return False
    known = column.values[np.isfinite(column.values)]
    is_lone = len(known) <= 1 < len(column.values)
    # A relay's "Start" signal may stay constant too.
    if not is_lone and (
        np.ptp(known) or len(known) < 2 or key[0] == "rate" or column.name.casefold() == "start"
    ):
        return False
    table.header.add(
        column.heading or column.titles[-1], [f"{value} {column.unit}".strip() for value in known[:1]]
    )
    return True


def _named_times(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that are time by their cells or their headings."""
    named = [(c, c.as_time) for c in columns if c.as_time and not c.stamps and c.values.dtype != bool]
    spelt = [c for c in columns if c.stamps] + [c for c, n in named if n.is_certain and len(n.word) > 2]
    # A lone T may be a temperature or a phase, and a "Trip time" is a result.
    moving = [
        c for c, n in named if n.word and advances(c.values) and (n.unit or len(n.word) > 2 or not spelt)
    ]
    certain = [c for c, n in named if n.is_certain]
    found = {*(c for c in spelt if c.stamps or advances(c.values)), *moving}
    found |= {c for c in certain if any(np.array_equal(c.values, other.values) for other in found)}
    if not found:
        by_unit = [c for c, n in named if not n.word and (c is columns[0] or advances(c.values))]
        first = next(iter(spelt or certain or by_unit), None)
        found = {c for c in by_unit if first and c.titles == first.titles} | ({first} if first else set())
    for order in (columns, columns[::-1]):  # "hour, minute, second" and "date, time, ms" stand together
        for before, column in pairwise(order):
            name = column.as_time
            is_part = (
                name and (name.is_certain or not (name.word or name.tag)) and column.values.dtype != bool
            )
            if before in found and name and is_part and (len(name.word) > 2 or (name.unit and column.titles)):
                found.add(column)
    return [column for column in columns if column in found]


def _by_tag(times: Sequence[Column], channels: Sequence[Column]) -> list[Group] | None:
    """Pair `t2` with `u2` and `time_north` with `U north`, if every channel finds just one time so."""
    tags = {time.as_time.tag: Group([time], []) for time in times if time.as_time}
    if len(tags) < len(times):
        return None
    for channel in channels:
        words = {word for title in channel.titles for word in words_of(title)}
        fitting = [tag for tag in tags if tag and tag <= words] or [tag for tag in tags if not tag]
        if len(fitting) != 1:
            return None
        tags[fitting[0]].channels.append(channel)
    return list(tags.values()) if all(group.channels for group in tags.values()) else None


def _by_place(columns: Sequence[Column], times: Sequence[Column]) -> list[Group]:
    """Give each channel the time before it, or the one after it where the table ends in time."""
    blocks = [list(block) for _, block in groupby(columns, set(times).__contains__)]
    of_time, of_channels = (blocks[::2], blocks[1::2])[:: 1 if columns[0] in times else -1]
    if columns[0] not in times and len(of_channels) > len(of_time):
        of_channels[:2] = [of_channels[0] + of_channels[1]]
    groups = [Group(own, channels) for own, channels in zip(of_time, of_channels or [[]], strict=False)]
    for spare in of_time[len(groups) :]:
        groups[-1].times += [
            time for time in spare if time.stamps or (time.as_time and time.as_time.is_certain)
        ]
        groups[-1].channels += [time for time in spare if time not in groups[-1].times]
    return groups


def _grouped(table: Table, columns: Sequence[Column], times: list[Column]) -> list[Group]:
    channels, groups = [c for c in columns if c not in times], _by_place(columns, times)
    if len(times) > 1 and (len(groups) == 1 or not table.in_order):
        if tagged := _by_tag(times, channels):
            return tagged
        if not table.in_order:
            return [Group(times, channels)]
    return groups


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(map(str, columns[:_MOST_LISTED])) + ", …" * (len(columns) > _MOST_LISTED)


def _chosen(table: Table, columns: list[Column], number: int) -> Group:
    if not (time := next((column for column in columns if column.number == number), None)):
        text = f"Column {number} holds no numbers. Choose the time among {_listed(columns)}."
        raise choice_error("time_column", table.path, text)
    dates = [c for c in columns if c.stamps and c is not time and not c.stamps.has_clock]
    return Group([*dates[:1], time], [c for c in columns if c is not time and not c.stamps])


def _first_is_time(table: Table, first: Column, choices: Choices) -> bool:
    """Judge a first column that is not named as time by its values, and warn where it has another name."""
    steps, stated = _steps(first.values), table.header.steps_s()
    # Evenly falling numbers are a reversed time axis, which is then refused as such.
    moves = rises(first.values) or advances(first.values) or (_is_even(steps) and steps[0] < 0)
    if not moves or is_unit(first.unit) or (first.titles and choices.rate_hz):
        return False
    if stated and abs(usual_step(first.values) / stated[0] - 1) < 0.01:
        return True
    if stated and (first.titles or not _is_even(steps)):
        if _is_even(steps):
            table.warnings.append(
                f"Time comes from the stated step. If {first} is time, {_CHOOSE.format(first.number)}."
            )
        return False
    if first.titles or stated:
        table.warnings.append(
            f"No column is named as time, and {first} was taken because it rises. "
            f"If that is wrong, {_CHOOSE.format('N')} or give a sampling rate."
        )
    return True


def _with_repeats(columns: list[Column]) -> list[Group]:
    """Return the groups of a table that begins with time. Some simulators write it again before each channel."""
    times, step = columns[::2], usual_step(columns[0].values)
    repeats = all(
        time.titles == times[0].titles
        and advances(time.values)
        and abs(usual_step(time.values) - step) <= 1e-3 * step
        for time in times
    )
    return _by_place(columns, times if repeats and len(columns) % 2 == 0 else times[:1])


def _unnamed(table: Table, columns: list[Column], choices: Choices) -> list[Group]:
    """Return the groups of a table in which nothing is named as time."""
    first, is_stated = columns[0], bool(table.header.steps_s() or choices.rate_hz)
    if table.in_order and not is_stated and names_frequency("".join(first.titles[-1:]), first.unit):
        raise file_error(table.path, FREQUENCY_SCAN)
    if len(columns) == 1 and is_stated:
        return [Group([], columns)]
    counts = _only_counts(first) and not choices.time_unit and not is_unit(first.unit)
    if len(columns) > 1 and not counts and _first_is_time(table, first, choices):
        return _with_repeats(columns)
    channels = columns[counts:]
    if is_stated:
        return [Group([], channels)]
    rising = [c for c in columns[1:] if advances(c.values) and not _only_counts(c) and not is_unit(c.unit)]
    even = [column for column in rising if _is_even(_steps(column.values))]
    if len(even) == 1 and not even[0].titles and len(channels) > 1:
        table.warnings.append(
            f"No column is named as time, and {even[0]} was taken because it rises evenly. "
            f"If that is wrong, {_CHOOSE.format('N')} or give a sampling rate."
        )
        return [Group(even, [column for column in channels if column is not even[0]])]
    if offered := (even or rising) * (len(channels) > 1):
        which = "one of " * (len(offered) > 1) + _listed(offered)
        remedy = f"If {which} is time, {_CHOOSE.format(offered[0].number)}. Else give a sampling rate"
        raise choice_error("time_column", table.path, f"No column is named as time. {remedy} (--rate-khz).")
    cause = (
        "only counts the rows"
        if counts
        else "is no time by its unit"
        if first.unit
        else "does not rise as time does"
    )
    raise needs_rate(table.path, f"No column is named as time, the first {cause}, and no interval is stated.")


def find_groups(table: Table, choices: Choices) -> list[Group]:
    """Return a table's channels, by the time that they have."""
    columns = [column for column in table.columns if not _is_entry(table, column)] or table.columns
    if choices.time_column == 0:
        return [Group([], [column for column in columns if not column.stamps])]
    if choices.time_column:
        return [_chosen(table, columns, choices.time_column)]
    if not (times := _named_times(columns)):
        return _unnamed(table, columns, choices)
    groups, name = _grouped(table, columns, times), times[0].as_time
    only_counts = (
        len(times) == 1 and name and not name.unit and _only_counts(times[0]) and not times[0].stamps
    )
    if only_counts and table.header.steps_s() and not choices.time_unit:
        groups[0].times.clear()
    return groups
