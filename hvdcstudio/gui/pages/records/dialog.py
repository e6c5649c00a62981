"""From files to a replay: how each is read, which channel is which, and how they align."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLabel, QPushButton, QTabWidget, QVBoxLayout, QWidget

from hvdcstudio.disturbances.joining import files_by_relay
from hvdcstudio.disturbances.maps.correcting import with_relay_corrected
from hvdcstudio.disturbances.maps.describing import describe_maps
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.errors import InputError
from hvdcstudio.gui.pages.records.alignment import AlignmentPage
from hvdcstudio.gui.pages.records.channels import ChannelsPage
from hvdcstudio.gui.pages.records.parts import Choice, button, fit_to_screen, in_row, without_flags
from hvdcstudio.gui.pages.records.reading import ReadingPage, channel_rows
from hvdcstudio.gui.tasks import TaskRunner
from hvdcstudio.gui.widgets.common import ColouredLabel, ProblemLabel, commit_typing
from hvdcstudio.project.model import Project
from hvdcstudio.studies.mapping import propose_maps, with_maps
from hvdcstudio.workflows.importing import Attempt, attempt, overlap_problem

_PAGES = ("reading", "channels", "alignment")
_KEEPING = "The map goes into the project. Save the project to keep it for the next record."


@dataclass(frozen=True)
class _State:
    """Each file's attempt and its table of channels, then its draft map and what that gives, once all are read."""

    tried: Sequence[Attempt]
    rows: Sequence[list[list[str]]] = ()
    drafts: Sequence[MapDraft] = ()
    described: Sequence[dict[str, Any]] = ()


def _with_drafts(project: Project, state: _State, drafts: Sequence[MapDraft]) -> _State:
    return replace(state, drafts=drafts, described=describe_maps(project, drafts))


def _proposed(project: Project, state: _State) -> _State:
    """Return the state for its attempts. A file that still has the same channels keeps the user's corrections."""
    records = [one.record for one in state.tried if one.record]
    drafts = propose_maps(project, records) if len(records) == len(state.tried) else []
    for k, (old, new) in enumerate(zip(state.drafts, drafts, strict=False)):
        if old.is_corrected and [c.name for c in old.record.analog] == [c.name for c in new.record.analog]:
            drafts[k] = replace(old, record=new.record)
    rows = [channel_rows(one.record) if one.record else [] for one in state.tried]
    return _with_drafts(project, replace(state, rows=rows), drafts)


class ImportDialog(QDialog):
    """`confirmed` gives the records, and the project with their maps or else None."""

    confirmed = Signal(object, object)
    failed = Signal(object)

    def __init__(self, parent: QWidget, project: Project, tried: Sequence[Attempt], question: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Open the record" + "s" * (len(tried) > 1))
        self._project, self._state, self._work = project, _State(tried), TaskRunner(self)
        self._steps: list[Callable[[_State], _State]] = []
        self._when_done: Callable[[], None] | None = None
        # The files whose map has not been on show. Nobody can confirm those.
        self._unseen = set(range(len(tried) * (question != "alignment")))
        names = [one.path.name for one in tried]
        offsets_ms = [1e3 * one.record.offset_s if one.record else 0 for one in tried]
        self.file, self.tabs, self.problem = Choice("File", 40), QTabWidget(documentMode=True), ProblemLabel()
        self.reading, self.channels = ReadingPage(), ChannelsPage(project)
        self.alignment = AlignmentPage(project, names, offsets_ms)
        self.go, self.cancel, self._note = button("Next"), button("Cancel"), ColouredLabel("faint")
        self.unmapped = button(
            "Open without saving a map", "Look at the channels, and leave the project alone"
        )
        self.file.addItems(names)
        self.file.setCurrentIndex(next((k for k, one in enumerate(tried) if one.error), 0))
        self._lay_out()
        self._connect()
        self.tabs.setCurrentIndex(_PAGES.index(question))
        self._step(lambda state: _proposed(project, state))
        self.tabs.setEnabled(False)

    def _lay_out(self) -> None:
        for page, title in (
            (self.reading, "&Reading"),
            (self.channels, "&Channels"),
            (self.alignment, "&Alignment"),
        ):
            self.tabs.addTab(page, title)
        self.tabs.setTabVisible(2, self.file.count() > 1)
        self.go.setDefault(True)
        column = QVBoxLayout(self)
        column.addWidget(in_row(QLabel("File"), self.file, 1))
        column.addWidget(self.tabs, 1)
        column.addWidget(self.problem)
        column.addWidget(in_row(self._note, 1, self.unmapped, self.cancel, self.go))
        fit_to_screen(self, 1260, 820)

    def _connect(self) -> None:
        self.file.currentIndexChanged.connect(self._show)
        self.tabs.currentChanged.connect(self._show_buttons)
        self.reading.chosen.connect(self._read_again)
        self.channels.edited.connect(self._edit)
        self.channels.exchange_wanted.connect(self._exchange)
        for page in (self.channels, self.alignment):
            page.refused.connect(lambda error: self.problem.say(without_flags(error)))
        self.go.clicked.connect(lambda: self._after_work(self._go_on))
        self.unmapped.clicked.connect(lambda: self._after_work(lambda: self._confirm(save=False)))
        self.cancel.clicked.connect(self.reject)
        self.finished.connect(lambda: self._work.cancel())
        self._work.failed.connect(self._fail)

    @property
    def busy(self) -> bool:
        return bool(self._steps)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in a field shows its effect. It must not confirm a map that the user has not seen.
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused := self.focusWidget(), QPushButton):
            focused.click()

    def _step(self, step: Callable[[_State], _State]) -> None:
        """Change the state off the window's thread, after the changes that are waiting."""
        self.problem.say("")
        self._steps.append(step)
        self._show_buttons()
        if len(self._steps) == 1:
            self._start()

    def _start(self) -> None:
        step, state = self._steps[0], self._state
        self._work.start_latest(lambda _: step(state), self._take)

    def _take(self, state: _State) -> None:
        self._state = state
        del self._steps[0]
        if self._steps:
            self._start()
            return
        self.tabs.setEnabled(True)
        self._show()
        waiting, self._when_done = self._when_done, None
        if waiting:
            waiting()

    def _fail(self, error: Exception) -> None:
        self._when_done = None
        self._take(self._state)
        if isinstance(error, InputError):
            self.problem.say(without_flags(error))
        else:
            self.failed.emit(error)

    def _after_work(self, action: Callable[[], None]) -> None:
        commit_typing()
        if self.busy:
            self._when_done = action
        else:
            action()

    def _read_again(self, choices: dict[str, Any]) -> None:
        index = self.file.currentIndex()

        def step(state: _State) -> _State:
            tried = [attempt(one.path, choices) if k == index else one for k, one in enumerate(state.tried)]
            return _proposed(self._project, replace(state, tried=tried))

        self._step(step)

    def _edit(self, change: Callable[[MapDraft], MapDraft]) -> None:
        index = self.file.currentIndex()

        def step(state: _State) -> _State:
            drafts = [change(draft) if k == index else draft for k, draft in enumerate(state.drafts)]
            return _with_drafts(self._project, state, drafts)

        self._step(step)

    def _exchange(self, old: str, new: str) -> None:
        project = self._project
        self._step(lambda s: _with_drafts(project, s, with_relay_corrected(project, s.drafts, old, new)))

    def _show(self) -> None:
        state, index = self._state, self.file.currentIndex()
        self.reading.show_attempt(state.tried[index], state.rows[index] if state.rows else [])
        for page in (1, 2):
            self.tabs.setTabEnabled(page, bool(state.drafts))
        if state.drafts:
            self.channels.show_draft(state.drafts[index], state.described[index])
            if len(state.drafts) > 1:
                self.alignment.show_drafts(state.drafts)
        self._show_buttons()

    def _show_buttons(self) -> None:
        page, drafts = _PAGES[self.tabs.currentIndex()], self._state.drafts
        if page == "channels" and drafts:
            self._unseen.discard(self.file.currentIndex())
        self.go.setText(
            "Next" if page == "reading" else "Next file" if self._unseen else "Confirm and replay"
        )
        self.go.setEnabled(self.busy or bool(drafts))
        self.unmapped.setEnabled(all(one.record for one in self._state.tried))
        self.file.setEnabled(page != "alignment")
        self._note.setText("Working…" if self.busy else _KEEPING * (page == "channels"))

    def _go_on(self) -> None:
        if self.tabs.currentWidget() is not self.reading:
            if not self._unseen:
                self._confirm(save=True)
                return
            self.file.setCurrentIndex(min(self._unseen))
        if self._state.drafts:
            self.tabs.setCurrentWidget(self.channels)

    def _confirm(self, save: bool) -> None:
        state = self._state
        if not all(one.record for one in state.tried):
            return
        records = self.alignment.shifted([one.record for one in state.tried if one.record])
        try:
            if problem := overlap_problem(records):
                self.tabs.setCurrentWidget(self.alignment)
                raise InputError(problem)
            project = (
                with_maps(self._project, [d for d in state.drafts if d.is_needed]) if save else self._project
            )
            files_by_relay(project, records)
        except InputError as error:
            self.problem.say(without_flags(error))
            return
        self.accept()
        self.confirmed.emit(records, None if project is self._project else project)
