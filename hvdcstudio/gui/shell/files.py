"""New, open and save, and watching the file for changes by other programs."""

import re
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.gui.shell.document import Document
from hvdcstudio.gui.shell.notices import Notices
from hvdcstudio.gui.shell.preferences import Preferences
from hvdcstudio.gui.shell.recovery import Recovery, UnsavedWork
from hvdcstudio.gui.widgets.common import commit_typing
from hvdcstudio.scheme.drafts import Draft
from hvdcstudio.scheme.saving import foreign_text

Button = QMessageBox.StandardButton

_PROJECTS = "Projects (*.toml);;All files (*)"
# Other programs write a file in several steps.
_SETTLE_MS = 300


class ProjectFiles(QObject):
    refused = Signal(object)
    opened = Signal()
    recent_changed = Signal()

    def __init__(
        self, window: QWidget, document: Document, preferences: Preferences, notices: Notices
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._preferences, self._notices = (
            window,
            document,
            preferences,
            notices,
        )
        self.recovery = Recovery(document, preferences.folder / "unsaved", self)
        self._watcher, self._settled = (
            QFileSystemWatcher(self),
            QTimer(self, singleShot=True, interval=_SETTLE_MS),
        )
        self._dismissed: str | None = None
        self._watcher.fileChanged.connect(lambda: self._settled.start())
        self._settled.timeout.connect(self.check_disk)
        self.recovery.failed.connect(self._warn_of_no_copy)
        document.opened.connect(self._watch)

    @property
    def folder(self) -> str:
        """Where file dialogs start."""
        return str(self._preferences.last_folder)

    def remember_folder(self, path: Path) -> None:
        self._preferences.remember_folder(path)

    def _note(self, path: Path, keep: bool = True) -> None:
        self._preferences.note(path, keep)
        if keep:
            self.remember_folder(path)
        self.recent_changed.emit()

    def may_leave(self) -> bool:
        commit_typing()
        if not self._document.modified:
            return True
        buttons = Button.Save | Button.Discard | Button.Cancel
        answer = QMessageBox.question(
            self._window, "HVDC Studio", "The project has changed. Save it?", buttons, Button.Save
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def new(self, template: str) -> None:
        if self.may_leave():
            self._document.open(Draft.from_template(template))
            self.opened.emit()

    def choose(self) -> None:
        if name := QFileDialog.getOpenFileName(self._window, "Open project", self.folder, _PROJECTS)[0]:
            self.open(Path(name))

    def open(self, path: Path) -> bool:
        """Open a file. One with problems opens too, so that they can be put right in the editor."""
        if not self.may_leave():
            return False
        try:
            draft = Draft.load(path.absolute())
        except InputError as error:
            if not path.exists():
                self._note(path, keep=False)
            self.refused.emit(error)
            return False
        self._document.open(draft)
        self._note(path)
        self.opened.emit()
        return True

    def _ask_where(self) -> Path | None:
        title = self._document.draft and self._document.draft.value("name")
        stem = " ".join(re.findall(r"[\w-]+", str(title or "")))[:60] or "grid"
        proposed = self._document.path or Path(self.folder, f"{stem}.toml")
        name = QFileDialog.getSaveFileName(self._window, "Save project", str(proposed), _PROJECTS)[0]
        if not name or Path(name).suffix.lower() == ".toml" or Path(name) == self._document.path:
            return Path(name) if name else None
        path = Path(f"{name}.toml")
        return path if not path.exists() or self._may_replace("A project of that name exists.") else None

    def _may_replace(self, why: str) -> bool:
        text = f"{why} Replace it with yours? To keep both, cancel and choose Save project as."
        answer = QMessageBox.question(
            self._window, "HVDC Studio", text, Button.Save | Button.Cancel, Button.Cancel
        )
        return answer == Button.Save

    def save(self, choose: bool = False) -> bool:
        """Save the project, asking where if it has no file. Tell whether it was saved."""
        path = self._document.path
        if choose or path is None:
            path = self._ask_where()
        elif self._foreign_text() is not None and not self._may_replace(
            "Another program has changed the file."
        ):
            return False
        if path is None:
            return False
        try:
            self._document.save(path)
        except InputError as error:
            self.refused.emit(error)
            return False
        self._note(path)
        self._watch()
        return True

    def _watch(self) -> None:
        self._notices.withdraw("disk")
        self._dismissed = None
        if watched := self._watcher.files():
            self._watcher.removePaths(watched)
        if self._document.path:
            self._watcher.addPath(str(self._document.path))

    def _foreign_text(self) -> str | None:
        """Return what the file holds, if that is not what was last read or written here."""
        document = self._document
        return foreign_text(document.path, document.saved_text, document.text) if document.path else None

    def check_disk(self) -> None:
        if not (path := self._document.path):
            return
        if not self._watcher.files() and path.exists():  # a file that is replaced drops off the watch
            self._watcher.addPath(str(path))
        if not path.exists():
            self._notices.post("disk", f"{path.name} is no longer on the disk.", {"Save": self.save})
        elif self._foreign_text() in (None, self._dismissed):
            self._notices.withdraw("disk")
        else:
            answers = {"Reload": self._reload, "Keep mine": self._keep_mine}
            self._notices.post("disk", f"Another program has changed {path.name}.", answers)

    def _reload(self) -> None:
        assert self._document.path
        try:
            draft = Draft.load(self._document.path)
        except InputError as error:
            self.refused.emit(error)
            return
        self._document.saved_text = draft.source.text
        self._document.edit(draft, "reloading")
        self._watch()

    def _keep_mine(self) -> None:
        self._dismissed = self._foreign_text()
        self._notices.withdraw("disk")

    def offer_recovery(self) -> None:
        self._notices.withdraw("recovery")
        for unsaved in self.recovery.unsaved_work()[:1]:
            name = unsaved.path.name if unsaved.path else "a new project"
            text = f"HVDC Studio ended with unsaved work on {name}, from {unsaved.when:%Y-%m-%d %H:%M}."
            answers = {
                "Recover": partial(self._recover, unsaved),
                "Discard": partial(self._discard, unsaved),
            }
            self._notices.post("recovery", text, answers)

    def _recover(self, unsaved: UnsavedWork) -> None:
        if self.may_leave():
            self._document.open(Draft.of(unsaved.text, unsaved.path), unsaved.saved_text)
            self.recovery.flush()
            self._discard(unsaved)
            self.check_disk()
            self.opened.emit()

    def _discard(self, unsaved: UnsavedWork) -> None:
        unsaved.discard()
        self.offer_recovery()

    def _warn_of_no_copy(self, error: Exception) -> None:
        self._notices.post("copy", f"No copy of unsaved work can be kept, so save often. {error}", {})
