"""Light and dark colours. The curves' colours are Okabe and Ito's, which colour-blind users can tell apart."""

from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

Role = QPalette.ColorRole

# Each in light, then dark.
_COLOURS = {
    "p": ("#d55e00", "#ff9a4d"),
    "n": ("#0072b2", "#56b4e9"),
    "m": ("#009e73", "#3fd0a5"),
    "trip": ("#c1121f", "#ff6b6b"),
    "warning": ("#8a5a00", "#f0c060"),
    "faint": ("#667080", "#a0a8b4"),
    "text": ("#1c2128", "#e6e9ee"),
    "base": ("#ffffff", "#1b1e23"),
    "window": ("#f1f3f5", "#272b31"),
    "button": ("#fafbfc", "#353a42"),
    "stripe": ("#f6f8fa", "#22262c"),
    "accent": ("#1f6fb5", "#2f7fc5"),
    "curve 0": ("#1c2128", "#e6e9ee"),
    "curve 1": ("#b0478a", "#e59ac4"),
    "curve 2": ("#00806a", "#3fd0a5"),
    "curve 3": ("#a87400", "#f0e442"),
}
_ROLES = {
    "text": (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText),
    "base": (Role.Base, Role.ToolTipBase),
    "stripe": (Role.AlternateBase,),
    "accent": (Role.Highlight, Role.Link),
    "faint": (Role.PlaceholderText,),
}


def is_dark() -> bool:
    return QApplication.palette().color(Role.Window).lightness() < 128


def colour(name: str) -> QColor:
    return QColor(_COLOURS[name][is_dark()])


def apply_theme(dark: bool | None = None) -> None:
    """Colour the whole program, as the system does unless `dark` says otherwise."""
    if dark is None:
        dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    QApplication.setStyle("Fusion")
    palette = QPalette(QColor(_COLOURS["button"][dark]), QColor(_COLOURS["window"][dark]))
    for name, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(_COLOURS[name][dark]))
    palette.setColor(Role.HighlightedText, QColor("white"))
    for role in _ROLES["text"]:
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8b929c"))
    QApplication.setPalette(palette)
    # Fusion outlines an empty check box in a darker shade of the window, which cannot be seen in the dark.
    outline = "QListView::indicator:unchecked, QCheckBox::indicator:unchecked { border: 1px solid #8b929c; }"
    cast(QApplication, QApplication.instance()).setStyleSheet(outline)
