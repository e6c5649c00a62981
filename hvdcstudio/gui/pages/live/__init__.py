"""The Live page."""

from collections.abc import Callable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.gui.tasks import TaskRunner
from hvdcstudio.gui.widgets.common import hint_label
from hvdcstudio.workers.progress import Progress

TITLE = "Live"


def _page_class(progress: Progress) -> Callable[[Shell], QWidget]:
    from hvdcstudio.gui.pages.live.page import LivePage

    return LivePage


class _Later(QWidget):
    """Builds the page when it is first shown. A thread imports it, which would else stall the window."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell, self._importing = shell, TaskRunner(self)
        self._hint, self._column = hint_label("Loading…"), QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self._hint)
        self._importing.failed.connect(shell.show_error)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._hint.isHidden():
            self._importing.start_latest(_page_class, self._build)

    def _build(self, make: Callable[[Shell], QWidget]) -> None:
        self._hint.hide()
        self._column.addWidget(make(self._shell))


def attach(shell: Shell) -> None:
    shell.add_page(TITLE, _Later(shell))
