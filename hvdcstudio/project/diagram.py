"""Where the stations are drawn."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.tables import Table, between
from hvdcstudio.project.raw import Raw

FARTHEST = 100_000

Position = Annotated[
    tuple[Annotated[float, between(-FARTHEST, FARTHEST)], ...], Field(min_length=2, max_length=2)
]


class Diagram(Table):
    stations: dict[str, Position] = Field(default_factory=dict)


def check(raw: Raw) -> Iterator[Finding]:
    """A place left over from a station that is gone does no harm, so it keeps no project from opening."""
    yield from ()
