"""Breakers, arresters and converter blocking."""

from collections.abc import Iterator

from hvdcstudio.grid.problems import Finding
from hvdcstudio.grid.raw import Raw
from hvdcstudio.grid.tables import Table


class Switching(Table):
    pass


def check(raw: Raw) -> Iterator[Finding]:
    yield from ()
