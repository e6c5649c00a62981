"""Every relay's settings: those in force, and those that the formulas give now."""

from collections.abc import Sequence

from hvdcstudio.project.model import Project
from hvdcstudio.scheme.loading import project_from_text
from hvdcstudio.scheme.settings import Settings, settings_in_force, text_with_applied, withdraw_settings
from hvdcstudio.workers.progress import Progress, ignore_progress


def compute_settings(
    project: Project,
    variant: str = "secure",
    *,
    lines: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    compare: bool = False,
    progress: Progress = ignore_progress,
) -> Settings:
    """Return the settings in force, overrides included: the applied ones, or else what the formulas give.

    Args:
        project: The project.
        variant: "secure", or "published" for the paper's own rule.
        lines: The names of the lines whose relays to set. All by default.
        methods: The methods to set. By default the project's come in full, then the key settings of the
            papers' other methods, then those of fault location.
        compare: Whether to work out the formulas for applied settings too, which gives them their charts and
            fills in `changes`.
        progress: Called with the share that is done, from 0 to 1. An exception from it cancels the work.

    Returns:
        Settings, whose `relays[RELAY][METHOD][NAME]` has a `value`, a `unit` and a `formula`.

    Raises:
        InputError: A line, method or variant is unknown.
    """
    return settings_in_force(
        project, variant, lines=lines, methods=methods, compare=compare, progress=progress
    )


def apply_settings(
    project: Project, variant: str = "secure", *, verification: str = "", progress: Progress = ignore_progress
) -> Project:
    """Return a copy in which what the formulas give now is in force, until settings are applied again.

    Args:
        project: The project.
        variant: "secure", or "published" for the paper's own rule.
        verification: A sentence to keep with them, on how they were proved.
        progress: Called with the share that is done, from 0 to 1. An exception from it cancels the work.

    Returns:
        The copy. Nothing is saved.

    Raises:
        InputError: The variant is unknown.
    """
    text = text_with_applied(withdraw_settings(project), variant, verification, progress=progress)
    return project_from_text(text, project.source.path)
