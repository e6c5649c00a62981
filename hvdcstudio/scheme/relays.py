"""The relays that a project runs."""

from collections.abc import Sequence

from hvdcstudio.errors import require_choice
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core.relays import LineRelays
from hvdcstudio.protection.method import Method
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.scheme.settings import settings_in_force
from hvdcstudio.workers.progress import Progress, ignore_progress


def chosen_methods(project: Project, method: str | None) -> list[Method]:
    """Return the method that is named, or else the project's."""
    if method is not None:
        require_choice("method", method, METHODS)
    return [METHODS[name] for name in dict.fromkeys([method] if method else project.protection.methods)]


def relays_in_force(
    project: Project,
    method: str | None,
    variant: str,
    progress: Progress = ignore_progress,
    lines: Sequence[str] | None = None,
) -> list[LineRelays]:
    """Return new relays for each method on these lines or on all, at the ends that the method suits."""
    methods = chosen_methods(project, method)
    found = settings_in_force(
        project, variant, lines=lines, methods=[m.name for m in methods], progress=progress
    ).relays
    return [
        chosen.relays(project, sheets, variant)
        for line in lines or project.lines
        for chosen in methods
        if (sheets := [s for r in project.ends(line) if not (s := found[str(r)][chosen.name]).unsuitable])
    ]
