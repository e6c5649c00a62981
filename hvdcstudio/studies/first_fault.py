"""The fault that the program shows when it starts."""

from hvdcstudio.grid.model import Project
from hvdcstudio.grid.places import Place
from hvdcstudio.studies.replay import RUNNABLE

TYPE, OHM = "pg", 0.0


def place(project: Project) -> Place:
    name, line = next(iter(project.lines.items()))
    return Place(name, round(0.4 * line.length_km, 1))


def stand_in_method(project: Project) -> str | None:
    """Return a method to run where the project names none that has a relay."""
    return None if set(project.protection.methods) & set(RUNNABLE) else RUNNABLE[0]
