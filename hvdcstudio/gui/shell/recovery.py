"""Keeping a copy of unsaved work, for the next start after a crash."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Signal

from hvdcstudio.errors import InputError
from hvdcstudio.files.disk import replace_files
from hvdcstudio.gui.shell.document import Document


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # only the end of its process frees it
    return lock


@dataclass(frozen=True)
class UnsavedWork:
    """Unsaved work of a window that never closed. `saved_text` is what its file held then."""

    copy: Path
    path: Path | None
    text: str
    saved_text: str
    when: datetime

    def discard(self) -> None:
        with suppress(OSError):
            self.copy.unlink()


class Recovery(QObject):
    failed = Signal(object)

    def __init__(self, document: Document, folder: Path, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._copy = document, folder / f"{uuid.uuid4().hex}.json"
        self._lock, self._writer = _lock_of(self._copy), ThreadPoolExecutor(1)
        self._wanted: dict[str, str] | None = None
        document.changed.connect(self.keep)

    def keep(self) -> None:
        """Bring the copy up to date, off the window's thread."""
        document = self._document
        held = {"path": str(document.path or ""), "text": document.text, "saved_text": document.saved_text}
        self._wanted = held if document.modified else None
        with suppress(RuntimeError):  # the window has closed
            self._writer.submit(self._write, self._wanted)

    def _write(self, held: dict[str, str] | None) -> None:
        if held is not self._wanted:
            return
        try:
            if held is None:
                self._copy.unlink(missing_ok=True)
                return
            self._copy.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            replace_files({self._copy: json.dumps(held).encode()})
        except (InputError, OSError) as error:
            if held:
                self.failed.emit(error)

    def flush(self) -> None:
        self._writer.submit(lambda: None).result()

    def unsaved_work(self) -> list[UnsavedWork]:
        """Return the copies that no running window owns, newest first."""
        found = []
        for copy in self._copy.parent.glob("*.json"):
            if copy != self._copy and (lock := _lock_of(copy)).tryLock(0):
                lock.unlock()
                with suppress(OSError, ValueError, KeyError, TypeError):
                    held, when = json.loads(copy.read_bytes()), datetime.fromtimestamp(copy.stat().st_mtime)
                    path = Path(held["path"]) if held["path"] else None
                    found.append(UnsavedWork(copy, path, str(held["text"]), str(held["saved_text"]), when))
        return sorted(found, key=lambda unsaved: unsaved.when, reverse=True)

    def close(self) -> None:
        self._wanted = None
        with suppress(RuntimeError):
            self._writer.submit(self._write, None)
        self._writer.shutdown()
        self._lock.unlock()
