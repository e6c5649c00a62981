"""Breakers, arresters, converter blocking, arcs and lightning. Only the transient engine reads these.

A key that is None follows from the grid's ratings, in `simulation/transient/equipment.py`.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from hvdcstudio.errors import suggestion
from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.tables import Table, between
from hvdcstudio.project.raw import Raw, table_in


def _key(low: float, high: float, default: float | None, title: str, description: str) -> Any:
    return between(low, high, default=default, title=title, description=description)


class LineSwitching(Table):
    """The breakers at both ends of one line. Their opening time is the line's `breaker_ms`."""

    breaker_ka: float | None = _key(
        0.01,
        1000,
        None,
        "Breaker's limit",
        "The most that it can interrupt. Default: 8 times the larger rated current of the line's stations.",
    )
    arrester_pu: float = _key(
        1.4, 4, 1.6, "Breaker's arrester", "Its voltage at the breaker's limit, as a multiple of pole_kv."
    )
    arrester_mj: float | None = _key(
        0.001, 1e4, None, "Arrester's rating", "The energy that it can absorb. Default: it is not judged."
    )
    closing_ohm: float | None = _key(
        0,
        1e5,
        None,
        "Closing resistor",
        "In series while the line charges. Default: pole_kv over the smaller rated current of its stations.",
    )
    closing_ms: float | None = _key(
        0.1,
        2000,
        None,
        "Closing resistor's time",
        "Default: 5 time constants of the resistor with the line's capacitance, and at least 10 ms.",
    )
    dead_ms: float = _key(
        5, 5000, 200, "Dead time", "From opening to reclosing. A fault in a cable is never reclosed."
    )


class StationSwitching(Table):
    """The converters of one station, and the AC side that feeds them once they are blocked."""

    block_ka: float | None = _key(
        0.01,
        1000,
        None,
        "Blocking current",
        "A converter blocks above this DC current. Default: 4 times rated, about twice an arm's rated peak.",
    )
    ac_kv: float | None = _key(
        0.1,
        4000,
        None,
        "AC voltage",
        "Line to line, rms, at the converter. Default: that of a modulation index of 0.85.",
    )
    ac_mh: float | None = _key(
        0.01,
        1e4,
        None,
        "AC inductance",
        "Of the transformer and the AC grid, in each phase. Default: 0.25 p.u. of the converter's rating.",
    )


class Switching(Table):
    fails_above_limit: bool = Field(
        default=False,
        strict=True,
        title="Breakers fail above their limit",
        description="Otherwise they open all the same, and the study reports the excess.",
    )
    backup_ms: float = _key(
        0.1, 1000, 1, "Backup delay", "From when a breaker should have opened until its neighbours trip."
    )
    ac_breaker_ms: float = _key(
        1, 1000, 60, "AC breaker's time", "From a backup trip until the converter's AC breaker parts."
    )
    ac_hz: float = _key(10, 400, 50, "AC frequency", "Of the grids behind the converters.")
    droop_percent: float = _key(
        0.5,
        50,
        5,
        "Voltage droop",
        "After the first switching, a converter with no droop of its own feeds rated current more for this "
        "much less voltage.",
    )
    pole_arrester_pu: float = _key(
        1.4, 10, 1.8, "Pole arresters", "Their voltage at rated current, as a multiple of pole_kv."
    )
    arc_kv: float | None = _key(
        0.01,
        1000,
        None,
        "Arc voltage",
        "Of an arc from one pole, beside its resistance. Default: 2 % of pole_kv.",
    )
    deionisation_ms: float = _key(
        1, 5000, 150, "Deionisation time", "How long air needs after an arc to withstand twice pole_kv."
    )
    stroke_ka: float | None = _key(
        0.01,
        500,
        None,
        "Lightning stroke",
        "The largest that causes no flashover. Default: the one that raises the struck pole by 3 pole_kv.",
    )
    stroke_front_us: float = _key(0.5, 10, 2.6, "Stroke's front", "The time to its peak.")
    stroke_tail_us: float = _key(30, 1000, 50, "Stroke's tail", "The time until it has fallen to half.")
    lines: dict[str, LineSwitching] = Field(default_factory=dict, title="Breakers")
    stations: dict[str, StationSwitching] = Field(default_factory=dict, title="Converters")


def check(raw: Raw) -> Iterator[Finding]:
    for group, what in (("lines", "line"), ("stations", "station")):
        known = table_in(raw, group)
        for name in table_in(table_in(raw, "switching"), group):
            if known and name not in known:
                yield Finding(("switching", group, name), f"names no {what}. {suggestion(name, known)}")
            elif table_in(known, name).get("converter") is False:
                yield Finding(("switching", group, name), "is a station with no converter. Remove it.")
