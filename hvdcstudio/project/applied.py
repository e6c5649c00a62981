"""The settings that were put in force, with the grid and the program that they came from."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.tables import Table
from hvdcstudio.project.raw import Raw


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

    @cached_property
    def described(self) -> str:
        """Its share of the digest. It is kept, so that renaming one relay does not describe them all again."""
        return json.dumps(self.model_dump(mode="json", exclude_defaults=True), sort_keys=True)


def _joined(parts: Mapping[str, str]) -> str:
    """Return what `json.dumps` gives with sorted keys, for values that are JSON already."""
    return "{" + ", ".join(f"{json.dumps(key)}: {parts[key]}" for key in sorted(parts)) + "}"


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
        rest = self.model_dump(mode="json", exclude={"checksum", "relays"}, exclude_defaults=True)
        parts = {key: json.dumps(value, sort_keys=True) for key, value in rest.items()}
        if self.relays:
            sheets = {relay: {m: s.described for m, s in own.items()} for relay, own in self.relays.items()}
            parts["relays"] = _joined({relay: _joined(own) for relay, own in sheets.items()})
        return hashlib.sha256(_joined(parts).encode()).hexdigest()[:16]


def check(raw: Raw) -> Iterator[Finding]:
    """Applied settings outlive any edit of the grid, so no name in them can be wrong."""
    yield from ()
