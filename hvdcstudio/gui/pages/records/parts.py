"""Small pieces that the record dialogs share."""

import re
from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QStackedWidget, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.gui.plots.waveforms.stack import WaveStack
from hvdcstudio.gui.widgets.common import ColouredLabel, hint_label, plain_tip
from hvdcstudio.presentation.waveforms import PlotSpec

_MOST_WARNINGS = 4
_FLAGS = re.compile(r" \(--[^)]*\)")


def without_flags(text: str | InputError) -> str:
    """Return a message without the command line's options, for a dialog that has a field for each."""
    return _FLAGS.sub("", str(text))


def in_row(*parts: QWidget | int) -> QWidget:
    """Return widgets side by side. A number is a stretch: of the widget before it, or with 0 of empty room."""
    row = QHBoxLayout(holder := QWidget())
    row.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if not isinstance(part, int):
            row.addWidget(part)
        elif part:
            row.setStretch(row.count() - 1, part)
        else:
            row.addStretch(1)
    return holder


def button(text: str, tip: str = "") -> QPushButton:
    """Return a button that Enter in a field does not press."""
    made = QPushButton(text, autoDefault=False)
    made.setToolTip(tip)
    return made


def fit_to_screen(window: QWidget, width: int, height: int) -> None:
    window.resize((window.screen().availableSize() * 0.94).boundedTo(QSize(width, height)))


class Choice(QComboBox):
    """A list that is no wider for a long entry, and that the wheel does not change in passing."""

    def __init__(self, name: str, letters: int = 14) -> None:
        super().__init__(minimumContentsLength=letters, maxVisibleItems=20)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Warnings(ColouredLabel):
    """The first few warnings. Its tooltip has them all."""

    def __init__(self) -> None:
        super().__init__("warning")
        self.hide()

    def say(self, texts: Sequence[str]) -> None:
        lines = [f"⚠ {without_flags(text)}" for text in texts]
        more = len(lines) - _MOST_WARNINGS
        self.setText("\n".join(lines[:_MOST_WARNINGS] + [f"… and {more} more: point here."] * (more > 0)))
        self.setToolTip(plain_tip("\n".join(lines[:40])) if more > 0 else "")
        self.setVisible(bool(lines))


class Preview(QStackedWidget):
    """Plots, or a hint while there are none."""

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.stack = WaveStack()
        self.addWidget(hint_label(hint))
        self.addWidget(self.stack)

    def show_plots(self, plots: Sequence[PlotSpec], span_ms: tuple[float, float]) -> None:
        self.stack.show_plots(plots, [], span_ms)
        self.setCurrentIndex(bool(plots))
