"""Long work, off the window's thread."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from hvdcstudio.gui.shell.garbage import Collector
from hvdcstudio.workers.progress import Progress
from hvdcstudio.workers.side_process import SideProcess
from hvdcstudio.workflows.warm_up import is_warm, warm_up

# Between jobs the window draws what the last one gave, or what its user asked for, with Python to itself.
_BREATH_MS = 10
# Each report repaints the progress bars.
_REPORT_S = 0.03


class _CancelledError(Exception):
    """Unwinds a job from its progress report."""


class _GiveWayError(Exception):
    """Unwinds a background job, which starts again after the others."""


@dataclass(eq=False)
class _Job:
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    background: bool = False
    cancelled: bool = False


class Jobs(QObject):
    """Runs one job at a time. A job gets frozen inputs, and its result comes back on the window's thread."""

    progressed = Signal(str, float)
    ended = Signal()
    idle = Signal()
    failed = Signal(object)
    _ended = Signal(str, object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._thread, self.side = ThreadPoolExecutor(1), SideProcess()
        self._jobs: dict[str, _Job] = {}
        self._closed = self._is_running = False
        self._breath = QTimer(self, singleShot=True, interval=_BREATH_MS)
        self._breath.timeout.connect(self._run_next)
        self._ended.connect(self._deliver)
        self._collector = Collector(self)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def start(
        self,
        kind: str,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        background: bool = False,
    ) -> None:
        """Queue a job. It replaces an earlier one of its kind, whose result nobody wants any more.

        A `background` job gives way to any other, so its work must be fit to start again.
        """
        if self._closed:
            return
        if replaced := self._jobs.pop(kind, None):
            replaced.cancelled = True
        self._jobs[kind] = _Job(title, work, done, background)
        if len(self._jobs) == 1:
            self.progressed.emit(title, 0.0)
        self._breath.start()

    def _run_next(self) -> None:
        if self._jobs and not self._is_running:
            self._is_running = True
            self._thread.submit(self._run, *min(self._jobs.items(), key=lambda entry: entry[1].background))

    def cancel(self, kind: str | None = None) -> None:
        """Cancel the job of one kind, or every job."""
        for name in [name for name in self._jobs if kind in (None, name)]:
            self._jobs.pop(name).cancelled = True
        if not self._jobs:
            self.idle.emit()

    def running(self, kind: str) -> bool:
        return kind in self._jobs

    def close(self) -> None:
        self._closed = True
        self.cancel()
        self._thread.shutdown(cancel_futures=True)
        self.side.close()
        self._collector.stop()

    def _run(self, kind: str, job: _Job) -> None:
        shown, due = "", 0.0

        def report(title: str, share: float) -> None:
            nonlocal shown, due
            if job.cancelled:
                raise _CancelledError
            if title != shown or time.monotonic() >= due:
                shown, due = title, time.monotonic() + _REPORT_S
                self.progressed.emit(title, share)

        def progress(share: float) -> None:
            if job.background and not all(other.background for other in list(self._jobs.values())):
                raise _GiveWayError
            report(job.title, share)

        try:
            if not job.cancelled and not is_warm():
                warm_up(lambda share: report("Preparing the solvers (only at the first start)", share))
            progress(0.0)
            with self.side.serving():
                self._ended.emit(kind, job, job.work(progress), None)
        except Exception as error:
            self._ended.emit(kind, job, None, error)

    def _deliver(self, kind: str, job: _Job, result: object, error: Exception | None) -> None:
        self._is_running = False
        self._breath.start()  # now, since a dialog about the result must not hold up the other jobs
        if not job.cancelled and not isinstance(error, _GiveWayError):
            del self._jobs[kind]
            if error:
                self.failed.emit(error)
            else:
                job.done(result)
            self.ended.emit()
            self._breath.start()
        if not self._jobs:
            self.idle.emit()
