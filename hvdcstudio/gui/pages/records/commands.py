"""The window's commands for records. Their dialogs are imported when first wanted."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QDialog

from hvdcstudio.errors import InputError
from hvdcstudio.gui.pages.replay.view import ReplayView
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.project.model import Project
from hvdcstudio.records.record import Record
from hvdcstudio.workers.progress import Progress
from hvdcstudio.workflows.importing import Attempt, attempt_of, attempts, open_question

if TYPE_CHECKING:
    from hvdcstudio.gui.pages.records.batch import BatchWindow


def _read(project: Project, paths: Sequence[Path], progress: Progress) -> tuple[list[Attempt], str]:
    tried = attempts(paths)
    progress(0.8)
    return tried, open_question(project, tried)


def _open(dialog: QDialog) -> None:
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class RecordCommands(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.window())
        self._shell, self._session = shell, shell.session
        self._view = shell.window().findChildren(ReplayView)[0]
        self._batch: BatchWindow | None = None
        self._review = shell.add_command("Study", "Reading, c&hannels and offset…", "Ctrl+M", self.review)
        shell.add_command("Study", "Replay a &folder…", "Ctrl+Shift+R", self.batch)
        self._export = shell.add_command("File", "E&xport the record…", "Ctrl+E", self.export)
        self._view.export.menu().addAction(self._export)
        self._session.run_changed.connect(self._enable)
        self._enable()

    def _files(self) -> Sequence[Record]:
        """The records on show that came from files."""
        return [record for record in self._session.run.records if record.path] if self._session.run else []

    def _enable(self) -> None:
        self._review.setEnabled(bool(self._files()))
        self._export.setEnabled(self._session.run is not None)

    def open(self, paths: Sequence[Path]) -> None:
        """Replay the files of one disturbance, asking first about what is not clear. A folder is a batch."""
        if any(path.is_dir() for path in paths):
            if len(paths) > 1:
                self._shell.show_error(InputError("Open one folder, or else the files of one disturbance."))
            else:
                self.batch(paths[0])
        elif self._session.has_project() and (project := self._session.project):
            self._session.tasks.start(
                "read", "Reading the record", partial(_read, project, paths), lambda found: self._take(*found)
            )

    def review(self) -> None:
        if records := self._files():
            self._take([attempt_of(record) for record in records], "channels")

    def _take(self, tried: list[Attempt], question: str) -> None:
        if not question:
            self._replay([one.record for one in tried if one.record], None)
        elif project := self._session.project:
            from hvdcstudio.gui.pages.records.dialog import ImportDialog

            dialog = ImportDialog(self._shell.window(), project, tried, question)
            dialog.confirmed.connect(self._replay)
            dialog.failed.connect(self._shell.show_error)
            _open(dialog)

    def _replay(self, records: list[Record], mapped: Project | None) -> None:
        if mapped:
            self._session.change(mapped, "the channel map")
        self._shell.show_page("Waveforms")
        self._session.replay_records(records)

    def export(self) -> None:
        from hvdcstudio.gui.pages.records.export import ExportDialog

        if run := self._session.run:
            scene = self._view.stack.scene
            _open(ExportDialog(self._shell, run, scene.view, scene.cursors))

    def batch(self, folder: Path | None = None) -> None:
        from hvdcstudio.gui.pages.records.batch import BatchWindow

        self._batch = self._batch or BatchWindow(self._shell)
        self._batch.show()
        self._batch.raise_()
        if folder:
            self._batch.set_folder(folder)
            self._batch.start()
