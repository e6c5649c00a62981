"""Locating each replay's trips for the log, beside whatever else the window is doing."""

from concurrent.futures import CancelledError, ThreadPoolExecutor

from PySide6.QtCore import QObject, QTimer, Signal

from hvdcstudio.disturbances.run import Run
from hvdcstudio.gui.shell.session import Session
from hvdcstudio.workers.side_process import SideProcess

# The run is drawn first, with Python to itself.
_DRAWN_MS = 50


class TripLocator(QObject):
    """It has its own thread and side process, so that no job waits for it and no replay cancels it."""

    failed = Signal(object)
    _logged = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self._thread, self._closed = session, ThreadPoolExecutor(1), False
        self._side = SideProcess()
        self._last: int | None = None
        session.run_changed.connect(self._take_run)
        self._logged.connect(session.log_changed)

    def _take_run(self) -> None:
        run = self._session.run
        if run and run.trips and run.log_number not in (None, self._last) and not self._closed:
            self._last = run.log_number
            QTimer.singleShot(_DRAWN_MS, self, lambda: self._closed or self._thread.submit(self._locate, run))

    def _go_on(self, share: float) -> None:
        if self._closed:
            raise CancelledError

    def _locate(self, run: Run) -> None:
        from hvdcstudio.workflows.trip_locations import locate_and_log  # slow to import

        try:
            with self._side.serving():
                locate_and_log(run, progress=self._go_on)
            self._logged.emit()
        except CancelledError:
            pass
        except Exception as error:
            self.failed.emit(error)

    def close(self) -> None:
        self._closed = True
        self._thread.shutdown(cancel_futures=True)
        self._side.close()
