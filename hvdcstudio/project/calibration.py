"""What a measurement showed of a line's waves."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from hvdcstudio.errors import suggestion
from hvdcstudio.grid.findings import Finding
from hvdcstudio.grid.tables import Table, between
from hvdcstudio.project.raw import Raw, table_in


class Measured(Table):
    """Measured values that fault location takes instead of the data sheet's."""

    speed_km_per_ms: float = between(30, 330)
    speed_uncertainty_percent: float = between(0.001, 10, default=0.2)
    core_resistivity_ratio: float = between(0.1, 10, default=1)
    return_resistivity_ratio: float = between(0.01, 100, default=1)


class Calibration(Measured):
    """One line's. Where it has several types, its speed is the mean, and `line_types` has those that were measured."""

    tau_us_per_km: float | None = between(1e-6, 100, default=None)
    source: str = ""
    line_types: dict[str, Measured] = Field(default_factory=dict, max_length=20)

    def as_table(self) -> dict[str, Any]:
        """Return the keys for the project file, of which a plain line's all belong to format 1."""
        return {key: value for key, value in self.model_dump().items() if value not in (None, {})}


def check(raw: Raw) -> Iterator[Finding]:
    lines = table_in(raw, "lines")
    for name in table_in(raw, "calibrations"):
        if name not in lines:
            yield Finding(("calibrations", name), f"names no line. {suggestion(name, lines)}")
