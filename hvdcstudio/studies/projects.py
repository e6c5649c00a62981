"""Opening, changing and saving projects."""

from pathlib import Path

from hvdcstudio.errors import file_error, require_choice
from hvdcstudio.files.disk import PathLike, read_bytes, replace_files
from hvdcstudio.files.resources import RESOURCES
from hvdcstudio.files.text import decode
from hvdcstudio.grid.editing import Changes, edit_text
from hvdcstudio.grid.model import Project, Source
from hvdcstudio.grid.parsing import parse_project
from hvdcstudio.location import settings as location
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.simulation.load_flow import load_flow

VOCABULARY = {name: method.vocabulary for name, method in METHODS.items()} | {
    location.NAME: location.VOCABULARY
}
_LIMIT_MB = 8


def project_from_text(text: str, path: Path | None = None) -> Project:
    """Return the project in `text`, which must be valid and have a load flow."""
    project = parse_project(Source(text, path), VOCABULARY)
    load_flow(project)
    return project


def read_project_text(file: Path) -> str:
    text, _ = decode(read_bytes(file, _LIMIT_MB))
    if "\0" in text:
        raise file_error(file, "This is not a project file, which is TOML text. Open a .toml file.")
    return text


def load_project(path: PathLike) -> Project:
    """Return the project in a file, or raise `InputError` with every problem in it."""
    return project_from_text(read_project_text(Path(path)), Path(path))


def example_names() -> list[str]:
    return sorted(path.stem for path in (RESOURCES / "examples").glob("*.toml"))


def load_example(name: str = "cable-no-reactors") -> Project:
    """Return a shipped example. It has no file, so it cannot be saved over."""
    require_choice("example", name, example_names())
    return project_from_text((RESOURCES / "examples" / f"{name}.toml").read_text(encoding="utf-8"))


def edit_project(project: Project, changes: Changes) -> Project:
    """Return a checked copy with changes such as `{("protection", "noise_db"): 40}`. None removes a key."""
    return project_from_text(edit_text(project.source.text, changes), project.source.path)


def override_setting(
    project: Project, relay: str, method: str, name: str, value: float | None, reason: str = ""
) -> Project:
    """Return a copy in which a setting is overridden for a reason, or with None is computed again."""
    entry = None if value is None else {"value": value, "reason": reason}
    return edit_project(project, {("overrides", relay, method, name): entry})


def save_project(project: Project, path: PathLike) -> None:
    """Write the project as UTF-8, with its comments and order. A failure leaves the old file as it was."""
    replace_files({Path(path): project.source.text.encode()})
