"""Saving a project without discarding what another program has written to its file meanwhile."""

from pathlib import Path

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import replace_files, same_file
from hvdcstudio.project.model import Source
from hvdcstudio.scheme.loading import read_project_text

# What each project file held when this program last loaded or saved it.
_last_seen: dict[Path, str] = {}


def note_seen(file: Path, text: str) -> None:
    _last_seen[file.resolve()] = text


def foreign_text(file: Path, *known: str) -> str | None:
    """Return what a project's file holds, if that is none of the `known` texts."""
    try:
        text = read_project_text(file)
    except InputError:
        return None
    return None if text in known else text


def write_project(source: Source, file: Path, overwrite: bool = False) -> None:
    own = source.path if source.path and same_file(source.path, file) else None
    seen = _last_seen.get(own.resolve()) if own and not overwrite else None
    if seen is not None and foreign_text(file, seen, source.text) is not None:
        cause = "Another program has changed the file since it was read, so nothing was saved."
        raise file_error(file, f"{cause} Repeat this on the file as it is now.")
    replace_files({file: source.text.encode()})
    note_seen(file, source.text)
