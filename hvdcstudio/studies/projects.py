"""Opening, changing and saving projects."""

from pathlib import Path

from hvdcstudio.errors import require_choice
from hvdcstudio.files.disk import PathLike
from hvdcstudio.files.resources import RESOURCES
from hvdcstudio.project.editing import Changes
from hvdcstudio.project.model import Project
from hvdcstudio.scheme.loading import edited, example_names, project_from_text, read_project_text
from hvdcstudio.scheme.saving import note_seen, write_project


def load_project(path: PathLike) -> Project:
    """Return the project in a file, or raise `InputError` with every problem in it."""
    text = read_project_text(file := Path(path))
    note_seen(file, text)
    return project_from_text(text, file)


def load_example(name: str = "cable-no-reactors") -> Project:
    """Return a shipped example. It has no file, so it cannot be saved over."""
    require_choice("example", name, example_names())
    return project_from_text((RESOURCES / "examples" / f"{name}.toml").read_text(encoding="utf-8"))


def edit_project(project: Project, changes: Changes) -> Project:
    """Return a checked copy with changes such as `{("protection", "noise_db"): 40}`. None removes a key."""
    return edited(project, changes)


def override_setting(
    project: Project, relay: str, method: str, name: str, value: float | None, reason: str = ""
) -> Project:
    """Return a copy in which a setting is overridden for a reason, or with None is computed again."""
    entry = None if value is None else {"value": value, "reason": reason}
    return edit_project(project, {("overrides", relay, method, name): entry})


def save_project(project: Project, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the project as UTF-8, with its comments and order. A failure leaves the old file as it was.

    Raises `InputError` if another program has changed the project's file since it was loaded, unless `overwrite`.
    """
    write_project(project.source, Path(path), overwrite)
