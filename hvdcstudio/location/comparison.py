"""Several locators' answers for one disturbance."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from hvdcstudio.location.answer import Location
from hvdcstudio.location.case import Case
from hvdcstudio.location.locators.registry import BY_ARRIVALS, DEFAULT


def disagreements(locations: Sequence[Location]) -> list[str]:
    return [
        f"{a.locator} and {b.locator} are {abs((a.distance_km or 0) - (b.distance_km or 0)):.2f} km apart, "
        "more than their uncertainties allow. Check the line's data and the channels before relying on either."
        for a, b in combinations(locations, 2)
        if a.disagrees_with(b)
    ]


@dataclass(frozen=True)
class Comparison:
    """Several locators' answers for one disturbance. `case` is None where the records gave nothing to work on."""

    locations: list[Location]
    case: Case | None

    @property
    def preferred(self) -> int:
        """Which of the locations to show first: the one that the default locator gives, or else any with a distance."""
        first = BY_ARRIVALS if self.case and not self.case.has_voltage else DEFAULT
        ranks = [(bool(own.reason), own.locator != first) for own in self.locations]
        return ranks.index(min(ranks))

    @property
    def disagreements(self) -> list[str]:
        return disagreements(self.locations)
