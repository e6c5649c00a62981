"""From columns of time, in whatever unit or count, to seconds and a date."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

import numpy as np

from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.records.axis import rounding
from hvdcstudio.records.choices import Choices, choice_error
from hvdcstudio.records.columns.header import EXCEL_DAY_OF_1970
from hvdcstudio.records.columns.stamps import DAY_S
from hvdcstudio.records.columns.table import Column, Table
from hvdcstudio.records.units import SECONDS

CHOOSE_UNIT = "If that is wrong, choose the time unit (--read time_unit={})."
# A time in this range of seconds from an epoch is a date: from 2000 to 2070.
_FIRST_S, _LAST_S = 946_684_800, 3_155_760_000
# Each count of time with its units, and the seconds from its zero to 1970.
_EPOCHS = (
    ("Unix time, from 1970 in UTC", ("s", "ms", "us", "ns"), 0),
    ("LabVIEW's time, from 1904 in UTC", ("s",), 2_082_844_800),
    ("Excel's day numbers", ("d",), EXCEL_DAY_OF_1970 * DAY_S),
    ("MATLAB's day numbers", ("d",), 719_529 * DAY_S),
)
# A finer step, so far from zero, is no step in seconds. As days, it is 17 ms.
_FINEST_STEP_S = 2e-7
# From this step on, a time without a unit is more likely in ms or µs than a record of a DC grid in seconds.
_SLOW_STEP_S = 0.9e-3


@dataclass(frozen=True, eq=False)
class Clock:
    """Each row's `seconds`, which `tick_s` of rounding may have moved. `zero_ns` dates their zero, from 1970.

    `number` and `unit` are those of its column, and 0 if it has none.
    """

    seconds: Reals
    tick_s: float = 0.0
    zero_ns: int | None = None
    zone_s: int | None = None
    number: int = 0
    unit: str = "s"
    is_time_of_day: bool = False
    warnings: list[str] = field(default_factory=list)


def usual_step(values: Reals) -> float:
    """Return the mean of the steps that do not fall, which rounding hardly moves."""
    steps = np.diff(values)
    return float(steps[steps >= 0].mean()) if np.any(steps >= 0) else 0.0


def _is_round(rate: float) -> bool:
    return abs(float(f"{rate:.2e}") / rate - 1) < 2e-4


def _epoch(first: float, unit: str) -> tuple[str, int] | None:
    for name, units, offset_s in _EPOCHS:
        if unit in units and _FIRST_S <= first * SECONDS[unit] - offset_s < _LAST_S:
            return name, offset_s
    return None


def _guessed_unit(table: Table, column: Column, values: Reals) -> tuple[str, str]:
    """Return the unit of a time that names none, and why that may be wrong."""
    first, step = float(values[0]), usual_step(values)
    taken = f"The time in {column} has no unit, and was read as"
    for unit in ("s", "ms", "us", "ns", *["d"] * (step < _FINEST_STEP_S)):
        if epoch := _epoch(first, unit):
            counted = epoch[0] if unit == "d" else f"{epoch[0]}, in {unit}"
            return unit, f"{taken} {counted}. {CHOOSE_UNIT.format('UNIT')}"
    if 0 < step < _FINEST_STEP_S and 1e3 * np.ptp(values) < first < 1 and not _is_round(1 / step):
        return "d", f"{taken} Excel's time of day. {CHOOSE_UNIT.format('s')}"
    for stated in table.header.steps_s()[:1]:
        for unit in ("s", "ms", "us", "ns"):
            if abs(step * SECONDS[unit] / stated - 1) < 0.01:
                return unit, f"{taken} {unit}, to fit the stated step. {CHOOSE_UNIT.format('s')}" * (
                    unit != "s"
                )
    if step >= _SLOW_STEP_S:
        return "s", f"{taken} seconds, with a step of {step:.3g} s. {CHOOSE_UNIT.format('ms')}"
    if _epoch(first, "d") and not _is_round(1 / step):
        return "s", f"{taken} seconds, but may be Excel's day numbers. {CHOOSE_UNIT.format('d')}"
    return "s", ""


def _unit(table: Table, column: Column, values: Reals, choices: Choices, is_alone: bool) -> tuple[str, str]:
    named = column.as_time
    if choices.time_unit:
        return choices.time_unit, ""
    if named and named.unknown_unit and (is_alone or column.unit) and not choices.rate_hz:
        remedy = f"Choose its unit among {', '.join(SECONDS)} (--read time_unit=ms), or give a sampling rate."
        raise choice_error(
            "time_unit", table.path, f'Its time is in "{named.unknown_unit}", which is not known. {remedy}'
        )
    unit = (named and named.unit) or table.header.time_unit
    return (unit, "") if unit or not len(values) else _guessed_unit(table, column, values)


def _packed_days(values: Reals) -> list[int]:
    """Return the days from 1970 of numbers such as 20250304, or nothing if they are no dates."""
    try:
        days = {v: (date.fromisoformat(f"{v:.9g}") - date(1970, 1, 1)).days for v in np.unique(values)[:1000]}
        return [days[value] for value in values]
    except (ValueError, KeyError):
        return []


def _of_column(table: Table, column: Column, choices: Choices, is_alone: bool) -> Clock:
    known = column.values[np.isfinite(column.values)]
    if stamps := column.stamps:
        zero_ns = None if stamps.day is None else stamps.day * DAY_S * 10**9
        doubts = [stamps.doubt] * bool(stamps.doubt)
        return Clock(
            column.values, rounding(known), zero_ns, stamps.zone_s, column.number, "s", not zero_ns, doubts
        )
    if column.as_time and column.as_time.word in ("date", "datum") and (days := _packed_days(column.values)):
        return Clock(
            (np.array(days) - days[0]) * float(DAY_S), DAY_S, days[0] * DAY_S * 10**9, None, column.number
        )
    unit, doubt = _unit(table, column, known, choices, is_alone)
    factor, doubts = SECONDS[unit := unit or "s"], [doubt] * bool(doubt)
    clock = Clock(column.values * factor, rounding(known) * factor, None, None, column.number, unit)
    if not len(known) or not (epoch := _epoch(known[0], unit)):
        return replace(clock, is_time_of_day=unit == "d", warnings=doubts)
    # Subtracting first keeps every digit that the file has.
    zero_ns = round((Decimal(str(known[0])) * Decimal(str(factor)) - epoch[1]) * 10**6) * 1000
    seconds, zone_s = (column.values - known[0]) * factor, None if unit == "d" else 0
    return replace(clock, seconds=seconds, zero_ns=zero_ns, zone_s=zone_s, warnings=doubts)


def _carries_into(fine: Clock, coarse: Clock) -> bool:
    """Tell whether one counts what the other leaves over, as a clock time does beside a date."""
    if fine.zero_ns is not None:
        return False
    steps, falls = np.diff(coarse.seconds), np.diff(fine.seconds) < 0
    if coarse.zero_ns is not None and not falls.any():  # elapsed time adds only to a date that lacks it
        return not steps.any() and bool(coarse.zero_ns % 10**9 == 0 and coarse.seconds[0] % 1 == 0)
    return bool(np.array_equal(steps != 0, falls))


def _joined(one: Clock, other: Clock, table: Table) -> Clock:
    """Return the clock of two columns that stand for the same rows."""
    doubts = one.warnings + other.warnings
    for coarse, fine in ((one, other), (other, one)):
        if _carries_into(fine, coarse):
            seconds = coarse.seconds + fine.seconds
            return replace(coarse, seconds=seconds, tick_s=fine.tick_s, number=fine.number, warnings=doubts)
    finer, rest = sorted((one, other), key=lambda clock: -np.count_nonzero(np.diff(clock.seconds) > 0))
    apart = np.ptp(finer.seconds - rest.seconds)
    doubts = finer.warnings.copy()
    if apart > 2 * (finer.tick_s + rest.tick_s) + usual_step(finer.seconds) and not rest.warnings:
        doubts.append(
            f"The times in columns {one.number} and {other.number} differ, and column {finer.number} was taken. "
            f"If that is wrong, choose the time column (--read time_column={rest.number})."
        )
    if finer.zero_ns is not None or rest.zero_ns is None or not np.isfinite(apart):
        return replace(finer, warnings=doubts)
    zero_ns = rest.zero_ns + round(1e9 * (rest.seconds[0] - finer.seconds[0]))
    return replace(finer, zero_ns=zero_ns, zone_s=rest.zone_s, warnings=doubts + rest.warnings)


def clock_of(table: Table, columns: Sequence[Column], choices: Choices, is_alone: bool) -> Clock:
    """Return the time that these columns give together. It `is_alone` if no other channel has its own."""
    clock, *others = (_of_column(table, column, choices, is_alone) for column in columns)
    for other in others:
        clock = _joined(clock, other, table)
    return clock


def stated_clock(table: Table, step_s: float, start_s: float) -> Clock:
    """Return the time of a file that states a start and a step."""
    doubts = [text for text in [table.header.contradiction()] if text]
    if step_s >= 1:
        doubts.append(
            f"Its stated step was read as {step_s:g} s. If that is wrong, give a sampling rate (--rate-khz)."
        )
    seconds = np.arange(len(table.columns[0].values)) * step_s
    if epoch := _epoch(start_s, "s"):
        zero_ns = round((Decimal(str(start_s)) - epoch[1]) * 10**9)
        return Clock(seconds, zero_ns=zero_ns, zone_s=0, warnings=doubts)
    return Clock(start_s + seconds, warnings=doubts)
