"""Reading and replacing files, with the system's errors put into words."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hvdcstudio.errors import file_error

PathLike = str | os.PathLike[str]


@contextmanager
def opened(path: Path, limit_mb: int) -> Iterator[BinaryIO]:
    """Open a file for reading, or refuse one that is missing, unreadable or too large."""
    try:
        if path.is_dir():
            raise file_error(path, "This is a folder. Name a file in it.")
        if path.stat().st_size > limit_mb * 2**20:
            raise file_error(path, f"The file is over the limit of {limit_mb} MB. Is it the right file?")
        with path.open("rb") as stream:
            yield stream
    except FileNotFoundError:
        raise file_error(path, "There is no such file. Check its name and folder.") from None
    except OSError as error:
        remedy = "Check its permissions, and close any program that holds it."
        raise file_error(path, f"The file cannot be read ({error.strerror}). {remedy}") from None


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return a file's content, or refuse one that is missing, unreadable or too large."""
    with opened(path, limit_mb) as stream:
        return stream.read()


def size_of(stream: BinaryIO) -> int:
    """Return a stream's length, and leave its position as it was."""
    position, size = stream.tell(), stream.seek(0, os.SEEK_END)
    stream.seek(position)
    return size


def files_in(folder: Path) -> list[Path]:
    """Return a folder's files, by name."""
    try:
        with os.scandir(folder) as entries:
            return sorted(folder / entry.name for entry in entries if entry.is_file())
    except OSError as error:
        text = f"The folder cannot be read ({error.strerror}). Check its name and permissions."
        raise file_error(folder, text) from None


def beside(path: Path, name: str) -> Path | None:
    """Return the file of this name in the same folder, in any letter case."""
    if (exact := path.with_name(name)).is_file():
        return exact
    return next((file for file in files_in(path.parent) if file.name.casefold() == name.casefold()), None)


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file whole or not at all, and replace none until all are on the disk."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            target = path.resolve()  # a link keeps pointing at the user's file
            if target.exists() and not os.access(target, os.W_OK):
                raise PermissionError(0, "it is read-only")
            draft = drafts[path] = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        remedy = "Choose a folder that exists and that you may write to, and close any program that holds it."
        raise file_error(path, f"The file cannot be written ({error.strerror}). {remedy}") from None
