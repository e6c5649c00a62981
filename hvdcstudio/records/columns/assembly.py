"""Making a record of a table: one of its runs, with every channel on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hvdcstudio.errors import file_error
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.records.axis import axis_from, checked_time, timed_record, unwrapped
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.columns.clocks import Clock, clock_of, stated_clock, usual_step
from hvdcstudio.records.columns.roles import Group, find_groups
from hvdcstudio.records.columns.stamps import DAY_S
from hvdcstudio.records.columns.table import Column, Table
from hvdcstudio.records.limits import require_size
from hvdcstudio.records.record import Channel, Record, StatusChannel
from hvdcstudio.records.units import SECONDS

# Clocks run over at these numbers of seconds, and counters at these counts.
_PERIODS_S, _COUNTS = (1, 60, 3600, DAY_S // 2, DAY_S), (2**16, 2**31, 2**32)


@dataclass
class _Timed:
    clock: Clock
    channels: list[Column]


def _timed(table: Table, groups: Sequence[Group], choices: Choices) -> list[_Timed]:
    if groups[0].times:
        return [_Timed(clock_of(table, g.times, choices, len(groups) == 1), g.channels) for g in groups]
    channels, steps = groups[0].channels, table.header.steps_s()
    if not steps:
        return []
    # A header may give each channel its own step and start.
    own = [
        v if len(v) == len(channels) else v[:1] * len(channels)
        for v in (steps, table.header.starts_s() or [0])
    ]
    by_time: dict[tuple[float, float], list[Column]] = {}
    for channel, step_s, start_s in zip(channels, *own, strict=True):
        by_time.setdefault((step_s, start_s), []).append(channel)
    return [_Timed(stated_clock(table, *time), its) for time, its in by_time.items()]


def _run_starts(table: Table, seconds: Reals) -> list[int]:
    """Return the first row of each run, if time only ever falls to where it began or under a run's title."""
    falls = (np.flatnonzero(seconds[1:] < seconds[:-1]) + 1).tolist()
    slack = usual_step(seconds) / 2
    restarts = all(row in table.run_titles or abs(seconds[row] - seconds[0]) <= slack for row in falls)
    return [0, *falls] if restarts and np.all(np.diff([0, *falls, len(seconds)]) > 1) else [0]


def _one_run(table: Table, timed: _Timed, choices: Choices, details: dict[str, str]) -> slice:
    """Return the rows of the chosen run. A clock that has only run over is counted on instead."""
    clock = timed.clock
    starts, number = _run_starts(table, clock.seconds), choices.run or 1
    if number > len(starts):
        raise choice_error("run", table.path, f"It has {len(starts)} run(s), so there is no run {number}.")
    if len(starts) == 1:
        periods = (*_PERIODS_S, *(count * SECONDS[clock.unit] for count in _COUNTS))
        falls = np.flatnonzero(np.diff(clock.seconds) < 0)
        if len(falls) and (counted_on := unwrapped(clock.seconds, periods)) is not None:
            timed.clock = replace(clock, seconds=counted_on)
            table.warnings.append(
                f"Time restarts at row {falls[0] + 2}, as a clock does that runs over. It was counted on."
            )
        return slice(None)
    if choices.rate_hz and not choices.run and not table.run_titles:
        return slice(None)
    details |= {"run": str(number), "runs": str(len(starts))}
    if title := table.run_titles.get(starts[number - 1], ""):
        details["run_title"] = title
    if not choices.run:
        joined = " If they are one record, give a sampling rate (--rate-khz)." * (not table.run_titles)
        table.warnings.append(
            f"Time restarts at row {starts[1] + 1}, so this is run 1 of {len(starts)}{f': {title}' * bool(title)}. "
            f"Choose another run (--read run=2).{joined}"
        )
    return slice(*[*starts, None][number - 1 : number + 1])


def _at(time: Reals, own: Reals, values: Array, slack: float) -> Array:
    """Return a channel's values at these times: its own where it has one, and none beyond its ends."""
    nearest = np.minimum(np.searchsorted(own, time - slack), len(own) - 1)
    between = np.interp(time, own, values.astype(float), np.nan, np.nan)
    found = np.where(np.abs(own[nearest] - time) <= slack, values[nearest], between)
    return found >= 0.5 if values.dtype == bool else found


def _agree(one: Clock, other: Clock) -> bool:
    return one.zero_ns == other.zero_ns and np.allclose(one.seconds, other.seconds, rtol=1e-13, atol=0)


def _merged(table: Table, parts: Sequence[_Timed]) -> _Timed:
    """Return channels that have times of their own on one axis: the finest of theirs, made long enough for all."""
    first, axes, rates = parts[0].clock, [], []
    if all(_agree(first, part.clock) for part in parts):
        return _Timed(first, [channel for part in parts for channel in part.channels])
    rows = [np.flatnonzero(~np.isnan(part.clock.seconds)) for part in parts]
    for part, own in zip(parts, rows, strict=True):
        clock = part.clock
        seconds = checked_time(table.path, clock.seconds[own if len(own) else slice(None)], None)
        axis = axis_from(seconds, clock.tick_s)
        later = 0 if None in (clock.zero_ns, first.zero_ns) else (clock.zero_ns or 0) - (first.zero_ns or 0)
        axes.append(axis.time_s + (seconds[0] + later / 1e9))
        rates.append(0 if axis.gaps else axis.rate_hz or 0)
    begin, end = min(own[0] for own in axes), max(own[-1] for own in axes)
    if max(own[0] for own in axes) > min(own[-1] for own in axes):
        cause = "Its channels have times of their own, which do not overlap."
        remedy = "If one column is the time of all, choose the time column (--read time_column=N)."
        raise choice_error("time_column", table.path, f"{cause} {remedy}")
    count = sum(len(part.channels) for part in parts)
    if all(rates):
        rate, zero = max(rates), axes[int(np.argmax(rates))][0]
        low, high = np.ceil((begin - zero) * rate - 0.01), np.floor((end - zero) * rate + 0.01)
        require_size(table.path, count, int(high - low))
        time, slack = zero + np.arange(low, high + 1) / rate, 0.01 / rate
    else:
        time, slack = np.unique(np.concatenate(axes)), 0.0
        require_size(table.path, count, len(time))
    channels = [
        replace(channel, values=_at(time, axis, channel.values[own], slack))
        for part, own, axis in zip(parts, rows, axes, strict=True)
        for channel in part.channels
    ]
    spans = "; ".join(
        f'"{part.channels[0].name}" from {1e3 * own[0]:.6g} to {1e3 * own[-1]:.6g} ms'
        for part, own in zip(parts[:4], axes, strict=False)
    )
    on_grid = len(set(rates)) == 1 and rates[0] and all(np.abs(time - own[0]).min() <= slack for own in axes)
    how = "They were put on one axis" if on_grid else "They were interpolated onto one axis"
    table.warnings.append(f"Its channels have times of their own: {spans}. {how}.")
    return _Timed(replace(first, seconds=time, tick_s=0.0), sorted(channels, key=lambda c: c.number))


def _dates(
    table: Table, clock: Clock, first_s: float, choices: Choices, details: dict[str, str]
) -> dict[str, Any]:
    """Return the record's date and trigger, from its clock or else from the header."""
    if not abs(first_s) < 1e10:
        return {}
    zero_ns, zone_s, fields = clock.zero_ns, clock.zone_s, dict[str, Any]()
    moment = table.header.moment(choices.date_order, needs_clock=not clock.is_time_of_day)
    if zero_ns is not None:
        fields["first_time_s"] = 0.0
    elif moment and (moment.is_about_the_samples or clock.is_time_of_day or not clock.number):
        counts_from_first = moment.is_first_sample and not clock.is_time_of_day and clock.number
        zero_ns, zone_s = moment.ns - round(1e9 * first_s) * bool(counts_from_first), moment.zone_s
        table.warnings += [moment.doubt] * bool(moment.doubt)
        if not moment.is_first_sample and first_s < 0:
            fields["trigger_s"] = -first_s
    if zero_ns is None:
        return {}
    if zone_s is not None:
        hours, minutes = divmod(abs(zone_s) // 60, 60)  # as COMTRADE writes them
        sign = "-" if zone_s < 0 else "+" if zone_s else ""
        details["time_code"] = f"{sign}{hours}" + f"h{minutes:02}" * bool(minutes)
    return fields | {"start_ns": zero_ns + round(1e9 * first_s)}


def table_record(table: Table, choices: Choices, details: dict[str, str], **fields: Any) -> Record:
    """Return a table's record. Its `details` gain the time and the run, in the words of `Choices`."""
    groups = find_groups(table, choices)
    if not any(group.channels for group in groups):
        raise file_error(table.path, "It holds no channel beside time. Export it again with its signals.")
    parts, rows = _timed(table, groups, choices), slice(None)
    timed = _Timed(Clock(np.zeros(0)), groups[0].channels)
    if len(parts) > 1 and choices.rate_hz:
        timed = _Timed(parts[0].clock, [channel for part in parts for channel in part.channels])
    elif parts:
        timed = parts[0] if len(parts) == 1 else _merged(table, parts)
        rows = _one_run(table, timed, choices, details)
    clock, time = timed.clock, timed.clock.seconds[rows] if parts else None
    if not choices.rate_hz or clock.zero_ns is not None:
        table.warnings += [text for part in parts for text in part.clock.warnings]
    details |= {"time_column": str(clock.number), "time_unit": clock.unit}
    fields |= _dates(table, clock, 0.0 if time is None else float(time[0]), choices, details)
    analog = [c for c in timed.channels if c.values.dtype != bool]
    line_of, skipped = table.line_of if len(parts) == 1 else None, rows.start or 0
    return timed_record(
        table.path,
        time,
        [Channel(c.name, c.unit, c.values[rows], heading=c.heading) for c in analog],
        choices,
        list(dict.fromkeys(table.warnings)),
        (lambda row: line_of(row + skipped)) if line_of else None,
        clock.tick_s,
        status=tuple(StatusChannel(c.name, c.values[rows]) for c in timed.channels if c.values.dtype == bool),
        details=details,
        **fields,
    )
