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
    """Return the settings in force, overrides included, for all lines unless some are named.

    Those are the applied ones where the project has any, and else what the formulas give. `compare` also
    works out the formulas for applied settings, which gives them their charts and fills in `changes`.

    Unless `methods` names some, the project's methods come in full, then the key settings of the papers'
    other methods, then those of fault location.
    """
    return settings_in_force(
        project, variant, lines=lines, methods=methods, compare=compare, progress=progress
    )


def apply_settings(
    project: Project, variant: str = "secure", *, verification: str = "", progress: Progress = ignore_progress
) -> Project:
    """Return a copy in which what the formulas give now is in force, until settings are applied again.

    `verification` is a sentence to keep with them, on how they were proved. Nothing is saved.
    """
    text = text_with_applied(withdraw_settings(project), variant, verification, progress=progress)
    return project_from_text(text, project.source.path)
