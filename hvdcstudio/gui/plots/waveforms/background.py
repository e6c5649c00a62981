"""Short work that a view needs in order to draw. It must not wait in line behind a verification."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, Signal


class Background(QObject):
    """Runs one piece of work at a time. Only the newest request is wanted, and only it is answered."""

    failed = Signal(object)
    _ended = Signal(int, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1)
        self._ticket = 0
        self._done: Callable[[Any], None] | None = None
        self._ended.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._done is not None

    def start(self, work: Callable[[Callable[[], bool]], Any], done: Callable[[Any], None]) -> None:
        """Run `work`, which gets a function that tells when it may give up."""
        self.cancel()
        self._done = done
        self._thread.submit(self._run, self._ticket, work)

    def cancel(self) -> None:
        self._ticket += 1
        self._done = None

    def _run(self, ticket: int, work: Callable[[Callable[[], bool]], Any]) -> None:
        result = error = None
        try:
            if ticket == self._ticket:
                result = work(lambda: ticket != self._ticket)
        except Exception as raised:
            error = raised
        with suppress(RuntimeError):  # the view has closed meanwhile
            self._ended.emit(ticket, [result], error)

    def _deliver(self, ticket: int, result: list[Any], error: Exception | None) -> None:
        if ticket == self._ticket and (done := self._done):
            self._done = None
            if error:
                self.failed.emit(error)
            else:
                done(result[0])
