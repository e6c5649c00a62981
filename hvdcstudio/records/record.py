"""A record: channels on one time axis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvdcstudio.numerics.arrays import Reals


@dataclass(frozen=True, eq=False)
class Channel:
    """Values as the file scales them, with NaN where one is missing. `to_primary` is the ratio still to apply.

    `ratio` is the transducer's, whichever side the values are on. `circuit` is what the channel watches,
    or its group in a simulator. `skew_s` is its sampling delay, which nothing corrects. `heading` is its
    cell in a table's line of names, which a saved map may know it by.
    """

    name: str
    unit: str
    values: Reals
    to_primary: float = 1.0
    ratio: float = 1.0
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    heading: str = ""

    def extremes(self) -> tuple[float, float] | None:
        """Return the least and greatest value, or None where all are missing."""
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        return None if np.isnan(low) else (float(low), float(high))


@dataclass(frozen=True, eq=False)
class StatusChannel:
    name: str
    values: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Record:
    """`time_s` counts from the first sample, and never falls. `rate_hz` is None where steps, gaps aside, are uneven.

    `start_ns` dates the first sample, in nanoseconds from 1970 on the recorder's clock. A simulator's file has
    no date, and `first_time_s` is the time that it gives its first sample. `offset_s` is what the user adds to
    either. `gaps` lists the rows after which samples are missing. `details` holds what else the file says of
    itself, and how it was read. `unavailable` names channels that it lists but whose values are elsewhere.
    `channel_map` names the project's map to use, whichever records that map says it is for. `choices` are
    those that the user made in reading it.
    """

    time_s: Reals
    rate_hz: float | None
    analog: tuple[Channel, ...]
    status: tuple[StatusChannel, ...] = ()
    name: str = ""
    station: str = ""
    path: Path | None = None
    encoding: str = "utf-8"
    start_ns: int | None = None
    trigger_s: float | None = None
    gaps: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()
    format: str = ""
    first_time_s: float = 0.0
    offset_s: float = 0.0
    details: Mapping[str, str] = field(default_factory=dict)
    unavailable: tuple[str, ...] = ()
    channel_map: str | None = None
    choices: Mapping[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The record's file, or else its description."""
        return str(self.path) if self.path else self.name

    def how_read(self) -> dict[str, Any]:
        """Return, as JSON, what the user decided about the record's files."""
        decided = {"choices": dict(self.choices), "offset_s": self.offset_s, "channel_map": self.channel_map}
        return {key: value for key, value in decided.items() if value}
