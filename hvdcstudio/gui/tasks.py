"""The task runner: all work that is too long for the window's thread."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from hvdcstudio.workers.pool import is_pool_open, using_worker
from hvdcstudio.workers.progress import REPORT_S, CancelledError, Progress
from hvdcstudio.workflows import warm_up


class _PreemptedError(Exception):
    """Unwinds a background task, which starts again after the others."""


@dataclass(eq=False)
class _Task:
    kind: str
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    background: bool
    cancelled: bool = False


class TaskRunner(QObject):
    """A queue that runs one task at a time. A task gets frozen inputs, and its result returns to the window's thread.

    A task runs on the queue's thread, and the studies that it calls in the pool's process number `worker`. The
    session has the main queue. A view whose work must not wait behind a verification has a queue of its own.
    """

    progressed = Signal(str, float)
    ended = Signal()
    idle = Signal()
    failed = Signal(object)
    _ended = Signal(object)

    def __init__(self, parent: QObject | None = None, worker: int | None = None) -> None:
        super().__init__(parent)
        self._thread, self._worker = ThreadPoolExecutor(1), worker
        self._tasks: dict[str, _Task] = {}
        self._closed = self._is_running = False
        # The next task is chosen from the event loop, once all that an action asks for is in the queue.
        self._next = QTimer(self, singleShot=True, interval=0)
        self._next.timeout.connect(self._run_next)
        self._ended.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def running(self, kind: str) -> bool:
        return kind in self._tasks

    def start(
        self,
        kind: str,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        background: bool = False,
    ) -> None:
        """Queue a task. It replaces an earlier one of its kind, whose result nobody wants any more.

        A `background` task gives way to any other, so its work must be fit to start again.
        """
        if self._closed:
            return
        if replaced := self._tasks.pop(kind, None):
            replaced.cancelled = True
        self._tasks[kind] = _Task(kind, title, work, done, background)
        if len(self._tasks) == 1:
            self.progressed.emit(title, 0.0)
        self._next.start()

    def start_latest(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """Queue the task of a view that wants only the answer to its latest request."""
        self.start("latest", "", work, done)

    def cancel(self, kind: str | None = None) -> None:
        """Cancel the task of one kind, or every task."""
        for name in [name for name in self._tasks if kind in (None, name)]:
            self._tasks.pop(name).cancelled = True
        if not self._tasks:
            self.idle.emit()

    def close(self) -> None:
        self._closed = True
        self.cancel()
        self._thread.shutdown(cancel_futures=True)

    def _run_next(self) -> None:
        if self._tasks and not self._is_running:
            self._is_running = True
            self._thread.submit(self._run, min(self._tasks.values(), key=lambda task: task.background))

    def _run(self, task: _Task) -> None:
        shown, due, result, error = "", 0.0, None, None

        def report(title: str, share: float) -> None:
            nonlocal shown, due
            if task.cancelled:
                raise CancelledError
            if title != shown or time.monotonic() >= due:
                shown, due = title, time.monotonic() + REPORT_S
                self.progressed.emit(title, share)

        def progress(share: float) -> None:
            if task.background and not all(other.background for other in list(self._tasks.values())):
                raise _PreemptedError
            report(task.title, share)

        try:
            if self._worker is not None and is_pool_open() and not warm_up.is_warm():
                warm_up.warm_up(partial(report, warm_up.TITLE))
            progress(0.0)
            with using_worker(self._worker):
                result = task.work(progress)
        except Exception as raised:
            error = raised
        with suppress(RuntimeError):  # the view has closed meanwhile
            self._ended.emit((task, result, error))

    def _deliver(self, outcome: tuple[_Task, object, Exception | None]) -> None:
        task, result, error = outcome
        self._is_running = False
        self._next.start()  # now, since a dialog about the result must not hold up the other tasks
        if not task.cancelled and not isinstance(error, _PreemptedError):
            del self._tasks[task.kind]
            if error:
                self.failed.emit(error)
            else:
                task.done(result)
            self.ended.emit()
        if not self._tasks:
            self.idle.emit()
