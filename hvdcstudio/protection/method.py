"""What a protection method gives the rest of the program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hvdcstudio.grid.tables import between
from hvdcstudio.project.checks import Vocabulary
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.settings.setting import Sheet
from hvdcstudio.workers.progress import Progress

VARIANTS = ("secure", "published")
STUDY_ONLY = "The published rule trips for some outside faults. Use it for study only."

# From a project, a line and a variant to the sheets of the line's two ends.
Formulas = Callable[[Project, str, str, Progress], list[Sheet]]


def cover_option(default: float) -> Any:
    """Describe `cover_ohm`, which every method's options have."""
    description = "Verification counts a fault up to this resistance as missed if it does not trip."
    return between(0, 800, default=default, title="Resistance to cover", description=description)


@dataclass(frozen=True)
class Method:
    """`quantities` are what its relays measure, in their order.

    `key_settings` gives the few values that every relay's sheet shows even where the project does not use
    the method. They take little time to compute. `design_khz` is the least rate that its rule was made for.
    """

    name: str
    summary: str
    vocabulary: Vocabulary
    settings: Formulas
    relay_class: type[LineRelays]
    quantities: tuple[str, ...]
    key_settings: Formulas | None = None
    design_khz: float = 10

    def relays(self, project: Project, sheets: Sequence[Sheet], variant: str) -> LineRelays:
        """Return new relays for one end's sheet, or for both ends'. They keep to the grid that they were set for."""
        return self.relay_class(sheets[0].project, sheets, variant, self.quantities)

    def cover_ohm(self, project: Project) -> float:
        options = self.vocabulary.options.model_validate(project.protection.options(self.name))
        return float(options.model_dump()["cover_ohm"])
