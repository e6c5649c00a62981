"""The relays that a project runs."""

from collections.abc import Sequence

from hvdcstudio.errors import require_choice
from hvdcstudio.grid.network import Relay
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.registry import METHODS, relays_of
from hvdcstudio.scheme.settings import settings_in_force
from hvdcstudio.settings.sheet import Sheet
from hvdcstudio.workers.progress import Progress, ignore_progress, part_of


def methods_at(project: Project, relay: Relay, method: str | None = None) -> list[Method]:
    """Return the method that is named, or else the relay's own, main and back-up."""
    if method is not None:
        require_choice("method", method, METHODS)
    return [METHODS[name] for name in ([method] if method else project.protection_at(relay).roles)]


def chosen_methods(project: Project, method: str | None) -> list[Method]:
    """Return the method that is named, or else every one that some relay of the project runs."""
    return list({m.name: m for relay in project.relays for m in methods_at(project, relay, method)}.values())


def line_sheets(
    project: Project, line: str, method: str | None, variant: str, progress: Progress = ignore_progress
) -> dict[str, list[Sheet]]:
    """Return, by method, the sheets in force at those ends of a line that run it. Some may not suit."""
    named = (
        None
        if method is None
        else [chosen.name for chosen in methods_at(project, project.ends(line)[0], method)]
    )
    found = settings_in_force(
        project, variant, lines=[line], methods=named, only_in_use=not named, progress=progress
    )
    sheets: dict[str, list[Sheet]] = {}
    for relay in project.ends(line):
        for name, sheet in found.relays[str(relay)].items():
            sheets.setdefault(name, []).append(sheet)
    return sheets


def relays_in_force(
    project: Project,
    method: str | None,
    variant: str,
    progress: Progress = ignore_progress,
    lines: Sequence[str] | None = None,
) -> list[LineRelays]:
    """Return new relays for each method on these lines or on all, at the ends that run it and that it suits."""
    names = lines or list(project.lines)
    return [
        relays_of(suited)
        for index, line in enumerate(names)
        for sheets in line_sheets(
            project, line, method, variant, part_of(progress, index, len(names))
        ).values()
        if (suited := [sheet for sheet in sheets if not sheet.unsuitable])
    ]
