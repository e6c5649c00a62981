"""Telling the user what went wrong."""

import platform
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.version import __version__

ERROR_LOG = "errors.log"
_MOST_PROBLEMS = 12
_MOST_BYTES = 1_000_000


def _log(file: Path, details: str) -> bool:
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        if file.exists() and file.stat().st_size > _MOST_BYTES:
            file.write_bytes(file.read_bytes()[-_MOST_BYTES // 2 :])
        with file.open("a", encoding="utf-8", errors="backslashreplace") as stream:
            stream.write(
                f"{datetime.now():%Y-%m-%d %H:%M:%S} HVDC Studio {__version__}, {platform.platform()}\n"
            )
            stream.write(f"{details}\n")
        return True
    return False


def show_error(window: QWidget, error: BaseException, folder: Path) -> None:
    """Show bad input as it is worded. Anything else is a fault of the program, and goes into a log file."""
    lines, more, details = str(error).split("\n"), "", ""
    if not isinstance(error, InputError):
        lines = [f"Something went wrong inside HVDC Studio ({error!r:.300}). Your project is unchanged."]
        details = "".join(traceback.format_exception(error))
    elif len(lines) > _MOST_PROBLEMS:
        more, details = f"The details list all {len(lines)} problems.", "\n".join(lines)
    text = "\n\n".join(lines[:_MOST_PROBLEMS])
    # A fault in drawing comes again with every frame.
    if any(box.isVisible() and box.text().startswith(text) for box in window.findChildren(QMessageBox)):
        return
    if not isinstance(error, InputError) and _log(folder / ERROR_LOG, details):
        text += f"\n\nPlease report it, with the file {folder / ERROR_LOG}"
    modal = QApplication.activeModalWidget()
    parent = modal if modal and not isinstance(modal, QMessageBox) else window
    box = QMessageBox(QMessageBox.Icon.Warning, "HVDC Studio", "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setInformativeText(more)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
