"""Columns as a reader finds them, before any is known to be time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from hvdcstudio.numerics.arrays import Array
from hvdcstudio.records.columns.header import Header
from hvdcstudio.records.columns.names import TimeName, time_name
from hvdcstudio.records.columns.stamps import StampReader


@dataclass(eq=False)
class Column:
    """`values` are floats, or truths for a status channel. `number` is the one that `time_column` takes.

    `name` is for its channel, `titles` are the file's words for it without the unit, and `heading` is its
    line of names as written. A column of dates or clock times has seconds, as its `stamps` counted them.
    """

    number: int
    name: str
    unit: str
    values: Array
    titles: tuple[str, ...] = ()
    heading: str = ""
    stamps: StampReader | None = None

    @cached_property
    def as_time(self) -> TimeName | None:
        """What its titles and unit say for its being time."""
        found = filter(None, (time_name(title, self.unit) for title in self.titles or ("",)))
        return max(found, key=lambda name: name.is_certain, default=None)

    def __str__(self) -> str:
        return f'column {self.number} ("{self.titles[-1][:40]}")' if self.titles else f"column {self.number}"


@dataclass
class Table:
    """`line_of` gives a row's line in its file, and `run_titles` what stands above the first row of a run.

    Where columns are not `in_order`, their places do not tell which time belongs to which channel.
    """

    path: Path
    columns: list[Column]
    header: Header = field(default_factory=Header)
    warnings: list[str] = field(default_factory=list)
    line_of: Callable[[int], int] | None = None
    run_titles: Mapping[int, str] = field(default_factory=dict)
    in_order: bool = True
