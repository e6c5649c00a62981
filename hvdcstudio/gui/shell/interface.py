"""What the main window offers to the pages that attach themselves to it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from hvdcstudio.gui.shell.session import Session


class Shell(Protocol):
    session: Session
    # Opens the files of one disturbance, or a folder. Menus and dropped files both call it.
    open_records: Callable[[Sequence[Path]], None]
    # The kinds of file that Open record offers.
    record_filter: str

    def window(self) -> QWidget:
        """Return the parent for dialogs."""

    def add_page(self, title: str, page: QWidget) -> None: ...

    def show_page(self, title: str) -> None: ...

    def add_command(self, menu: str, text: str, keys: str, slot: Callable[[], object]) -> QAction:
        """Add an entry to the File, Study or View menu."""

    def show_error(self, error: BaseException) -> None: ...

    def on_page_change(self, slot: Callable[[], object]) -> None: ...

    def on_theme_change(self, slot: Callable[[], object]) -> None: ...

    def on_close(self, slot: Callable[[], object]) -> None: ...
