"""Reading and replacing files, with the system's errors put into words."""

import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hvdcstudio.errors import file_error

PathLike = str | os.PathLike[str]

_DRAFT = re.compile(r"\.[0-9a-f]{12}\.tmp")
_ABANDONED_S = 60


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


def same_file(one: Path, other: Path) -> bool:
    """Tell whether two names lead to one file that exists."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def _lock(stream: BinaryIO) -> None:
    """Mark a draft as in use until it is closed or its program ends. Windows does so for any open file."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _sweep(target: Path) -> None:
    """Remove what killed writes have left: drafts in this folder, and this file's former versions."""
    former = re.compile(re.escape(target.name) + r"\.[0-9a-f]{12}\.old")
    with suppress(OSError):
        for name in os.listdir(target.parent):  # noqa: PTH208  (a Path for each of many records is slow)
            with suppress(OSError):
                if former.fullmatch(name):
                    target.with_name(name).unlink()
                elif _DRAFT.fullmatch(name):
                    _remove_if_abandoned(target.with_name(name))


def _remove_if_abandoned(draft: Path) -> None:
    # A draft in use is unlocked for a moment: before its first byte, and on Windows before it is renamed.
    status = draft.stat()
    if time.time() - status.st_mtime > _ABANDONED_S or (status.st_size and sys.platform != "win32"):
        with draft.open("rb") as stream:
            _lock(stream)
        draft.unlink()


def _draft(target: Path, content: bytes, cleanup: ExitStack) -> Path:
    """Return a hidden file beside the target, with the content safely on the disk."""
    if target.is_dir():
        raise IsADirectoryError(0, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    cleanup.callback(_quietly, draft.unlink)
    stream = cleanup.enter_context(draft.open("wb"))
    _quietly(_lock, stream)  # some network drives have no locks
    stream.write(content)
    stream.flush()
    os.fsync(stream.fileno())
    if sys.platform == "win32":
        stream.close()
    if target.is_file():
        shutil.copymode(target, draft)
    return draft


def _quietly(step: Callable[..., object], *arguments: object) -> None:
    with suppress(OSError):
        step(*arguments)


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write a set of files whole or not at all.

    The first file of a set is taken away first and put in place last. So even a program that is killed
    between two files leaves no mix of old and new that could be read: the old ones then end in `.old`.
    """
    targets = {path: path.resolve() for path in contents}  # a link keeps pointing at the user's file
    path, drafts, is_set = Path(), {}, len(contents) > 1
    try:
        with ExitStack() as cleanup, ExitStack() as undo:
            for path, target in targets.items():
                drafts[path] = _draft(target, contents[path], cleanup)
            for path in targets:
                if is_set and (target := targets[path]).exists():
                    former = target.with_name(f"{target.name}.{uuid.uuid4().hex[:12]}.old")
                    target.rename(former)
                    undo.callback(former.rename, target)
            for path in reversed(targets):
                drafts[path].replace(targets[path])
                if is_set:
                    undo.callback(_quietly, targets[path].unlink)
            undo.pop_all()
    except OSError as error:
        remedy = "Choose a folder that exists and that you may write to, and close any program that holds it."
        raise file_error(path, f"The file cannot be written ({error.strerror}). {remedy}") from None
    for target in targets.values():
        _sweep(target)
