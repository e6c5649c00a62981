"""Asking where to write an export, and saying that it is there."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from hvdcstudio.gui.shell.preferences import Preferences

Button = QMessageBox.StandardButton


def ask_where(parent: QWidget, title: str, proposal: Path, formats: Mapping[str, str]) -> Path | None:
    """Return a file with one of the formats' endings. A name without one gets that of the chosen format."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
    preferences = Preferences()
    name, chosen = QFileDialog.getSaveFileName(
        parent, title, str(preferences.last_folder / proposal), ";;".join(filters)
    )
    if name:
        preferences.remember_folder(Path(name))
    if not name or Path(name).suffix.lower() in formats:
        return Path(name) if name else None
    path = Path(name + filters.get(chosen, next(iter(formats))))
    # The dialog has asked about replacing only the name as it was typed.
    question = f"{path.name} exists already. Replace it?"
    if path.exists() and _box(parent, question, Button.Yes | Button.No).exec() != Button.Yes:
        return None
    return path


def _box(parent: QWidget, text: str, buttons: QMessageBox.StandardButton = Button.NoButton) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "HVDC Studio", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def announce(parent: QWidget, path: Path, warnings: Sequence[str] = ()) -> None:
    """Say that a file is written, and offer to open it. The window stays usable meanwhile."""
    box = _box(parent, "\n\n".join([f"Wrote {path}", *(f"⚠ {text}" for text in warnings[:4])]))
    # Not Qt's standard buttons: it takes 30 ms to load the icon of each.
    box.setEscapeButton(box.addButton("Close", QMessageBox.ButtonRole.RejectRole))
    box.addButton("Open", QMessageBox.ButtonRole.AcceptRole).clicked.connect(
        lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path.resolve()))
    )
    box.setModal(False)
    box.show()
