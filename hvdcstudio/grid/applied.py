"""The settings that were put in force."""

from collections.abc import Iterator

from hvdcstudio.grid.problems import Finding
from hvdcstudio.grid.raw import Raw
from hvdcstudio.grid.tables import Table


class Applied(Table):
    pass


def check(raw: Raw) -> Iterator[Finding]:
    yield from ()
