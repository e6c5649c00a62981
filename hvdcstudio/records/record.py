"""A record: channels on one time axis."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hvdcstudio.numerics.arrays import Reals


@dataclass(frozen=True, eq=False)
class Channel:
    """Values as the file scales them, with NaN where one is missing. `to_primary` is the ratio still to apply."""

    name: str
    unit: str
    values: Reals
    to_primary: float = 1.0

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
    """`time_s` counts from the first sample. `rate_hz` is None where the steps, gaps aside, are uneven.

    `start_ns` dates the first sample, in nanoseconds from 1970 on the recorder's clock. `gaps` lists the
    rows after which samples are missing.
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

    @property
    def label(self) -> str:
        """The record's file, or else its description."""
        return str(self.path) if self.path else self.name
