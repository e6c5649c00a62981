"""The settings that were put in force, with the grid and the program that they came from."""

import hashlib
import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from hvdcstudio.grid.problems import Finding
from hvdcstudio.grid.raw import Raw
from hvdcstudio.grid.tables import Table


class Wording(Table):
    unit: str = ""
    meaning: str = ""
    formula: str = ""
    source: str = ""


class AppliedSetting(Wording):
    """It has a wording of its own only where that differs from the first relay's."""

    value: float
    inputs: dict[str, int | float | str] = Field(default_factory=dict)
    computed: float | None = None
    reason: str = ""


class AppliedSheet(Table):
    unsuitable: str = ""
    notes: tuple[str, ...] = ()
    settings: dict[str, AppliedSetting] = Field(default_factory=dict)


class Applied(Table):
    """`basis` copies the tables that the settings were computed from.

    A relay needs more than its thresholds: a surge impedance, base values, window lengths. It takes those
    from the basis, so that nothing in it follows a later edit of the grid.
    """

    version: str
    date: str
    variant: Literal["secure", "published"]
    verification: str = ""
    checksum: str = ""
    basis: dict[str, Any]
    wording: dict[str, dict[str, Wording]] = Field(default_factory=dict)
    relays: dict[str, dict[str, AppliedSheet]] = Field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        """What `checksum` is unless the tables were edited by hand. Kernels must not meet such values."""
        described = self.model_dump(mode="json", exclude={"checksum"}, exclude_defaults=True)
        return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:16]


def check(raw: Raw) -> Iterator[Finding]:
    """Applied settings outlive any edit of the grid, so no name in them can be wrong."""
    yield from ()
