"""What a locator gives: a distance with its uncertainty, or the reason why it gives none."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from hvdcstudio.grid.places import section_text
from hvdcstudio.lines.model import LineModel
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project

# Standard deviations in a stated uncertainty. Two would just reach 95 % if every error were Gaussian.
COVERAGE = 2.6


class NoDistanceError(Exception):
    """The record cannot give a distance. The text says why, for the user."""


@dataclass(frozen=True)
class Overlay:
    """A measured signal and what was fitted to it. Time counts from the first sample of the disturbance."""

    title: str
    unit: str
    time_ms: Reals
    measured: Reals
    fitted: Reals


@dataclass(frozen=True)
class Estimate:
    """What one locator makes of a disturbance."""

    km: float
    uncertainty_km: float
    fault_type: str | None
    details: dict[str, object] = field(default_factory=dict)
    overlays: tuple[Overlay, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Location:
    """`distance_km` counts from the line's `from` end, and the fault is within ± `uncertainty_km` of it.

    Both are None where there is no answer, and `reason` then says why. `section` counts from 1 at the `from`
    end, and `possible_sections` are all that the uncertainty reaches. `wholly_overhead` says that each of those is
    overhead, as it must be for reclosing.
    """

    locator: str
    distance_km: float | None = None
    uncertainty_km: float | None = None
    reason: str | None = None
    line: str | None = None
    records: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    fault_type: str | None = None
    start_ms: float | None = None
    # What only this locator finds, with units in the names.
    details: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    overlays: tuple[Overlay, ...] = field(default=(), repr=False, compare=False)
    section: int | None = None
    section_type: str | None = None
    possible_sections: tuple[int, ...] = ()
    # Such as "in section 2 (tower)". It is empty on a line with no sections.
    section_text: str = ""
    wholly_overhead: bool | None = None

    def with_estimate(self, found: Estimate, start_s: float) -> "Location":
        return replace(
            self,
            distance_km=round(float(found.km), 4),
            uncertainty_km=math.ceil(1e4 * found.uncertainty_km) / 1e4,
            fault_type=found.fault_type,
            start_ms=round(1e3 * float(start_s), 4),
            details=found.details,
            overlays=found.overlays,
            warnings=self.warnings + found.warnings,
        )

    def on(self, project: Project) -> "Location":
        """Return a location that has a distance, with the sections of its line that this falls in."""
        assert self.line and self.distance_km is not None and self.uncertainty_km is not None
        line, km, within_km = project.lines[self.line], self.distance_km, self.uncertainty_km
        reached = range(line.section_index(km - within_km), line.section_index(km + within_km) + 1)
        return replace(
            self,
            section=line.section_index(km) + 1,
            section_type=line.section_at(km).type,
            possible_sections=tuple(index + 1 for index in reached),
            section_text=section_text(line, km, within_km),
            wholly_overhead=all(LineModel.of_type(project, line.sections[k].type).is_in_air for k in reached),
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "records": list(self.records),
            "line": self.line,
            "locator": self.locator,
            "distance_km": self.distance_km,
            "uncertainty_km": self.uncertainty_km,
            "section": self.section,
            "section_type": self.section_type,
            "possible_sections": list(self.possible_sections),
            "section_text": self.section_text,
            "wholly_overhead": self.wholly_overhead,
            "reason": self.reason,
            "fault_type": self.fault_type,
            "start_ms": self.start_ms,
            "ends": list(self.ends),
            "details": self.details,
            "warnings": list(self.warnings),
        }

    @property
    def summary(self) -> str:
        """The distance to as many decimals as its uncertainty bears, or the reason for none."""
        if self.distance_km is None or self.uncertainty_km is None:
            return self.reason or ""
        decimals = min(max(1 - math.floor(math.log10(self.uncertainty_km)), 0), 3)
        return f"{self.distance_km:.{decimals}f} ± {self.uncertainty_km:.{decimals}f} km"

    @property
    def summary_with_section(self) -> str:
        return ", ".join(filter(None, [self.summary, self.section_text]))

    def disagrees_with(self, other: "Location") -> bool:
        """Tell whether both give a distance, and no place lies within both uncertainties."""
        if self.distance_km is None or other.distance_km is None:
            return False
        allowed = (self.uncertainty_km or 0) + (other.uncertainty_km or 0)
        return abs(self.distance_km - other.distance_km) > allowed
