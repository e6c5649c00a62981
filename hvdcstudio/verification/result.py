"""What a verification finds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from hvdcstudio.project.model import Project
from hvdcstudio.scheme.loading import differs
from hvdcstudio.verification.plan import Scope
from hvdcstudio.verification.statistics import Counts, Score, SweepStatistics


@dataclass(frozen=True)
class Verification:
    """The result for one project. It is stale for any other. `switching` counts those events, if any were tried."""

    project: Project
    scope: Scope
    lines: list[SweepStatistics]
    places: int
    switching: dict[str, Any] | None = None

    def _total(self, part: str) -> Counts:
        counts = [vars(getattr(line, part)) for line in self.lines]
        return Counts(**{key: sum(entry[key] for entry in counts) for key in counts[0]})

    @property
    def false_trips(self) -> int:
        """The cases of every set in which a relay tripped for an outside event or a healthy pole."""
        switching = self.switching["false_trips"] if self.switching else 0
        return self._total("sweep").false_trips + self._total("search").false_trips + switching

    @property
    def missed(self) -> int:
        """The faults, up to a method's `cover_ohm`, for which an end of the line did not trip."""
        return self._total("sweep").missed + self._total("search").missed

    @property
    def passed(self) -> bool:
        return not self.false_trips and not self.missed

    def is_stale(self, project: Project) -> bool:
        return differs(project, self.project)

    def as_json(self) -> dict[str, Any]:
        return self._described(Score.as_json)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `as_json` gives, without each score's margins, cases and map."""
        return self._described(Score.figures)

    def for_project(self, project: Project) -> "Verification":
        """Return this result for another project whose relays have the very same settings."""
        same = replace(self, project=project)
        vars(same)["summary"] = self.summary
        return same

    def _described(self, describe: Callable[[Score], dict[str, Any]]) -> dict[str, Any]:
        relays: dict[str, Any] = {}
        for line in self.lines:
            for tested, ends, cover in zip(line.under_test, line.scores, line.cover_ohm, strict=True):
                about = {
                    "only_compared": tested.only_compared,
                    "unsuitable": tested.unsuitable or None,
                    "cover_ohm": cover,
                }
                for sheet, score in zip(tested.sheets, ends, strict=True):
                    methods = relays.setdefault(str(sheet.relay), {})
                    methods.setdefault(tested.method, {})[tested.variant] = about | describe(score)
        return {
            "cases": self._total("sweep").cases,
            "false_trips": self.false_trips,
            "missed": self.missed,
            "passed": self.passed,
            "places": self.places,
            "scope": vars(self.scope).copy(),
            "sweep": self._total("sweep").as_json(),
            "search": vars(self._total("search")),
            "switching": self.switching,
            "lines": {line.line: {"best_method": line.best_method()} for line in self.lines},
            "relays": relays,
        }
