"""The live view."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.gui.shell import Shell

TITLE = "Live"


class _Later(QWidget):
    """Builds the page when it is first shown, so that the program starts no slower for it."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell = shell

    def showEvent(self, event: QShowEvent) -> None:
        if not self.layout():
            from hvdcstudio.gui.live.page import LivePage

            column = QVBoxLayout(self)
            column.setContentsMargins(0, 0, 0, 0)
            column.addWidget(LivePage(self._shell))


def attach(shell: Shell) -> None:
    shell.add_page(TITLE, _Later(shell))
