"""What the user should know but need not answer at once.

Notices stand in the status bar, whose height is fixed. A strip that came and went would move the page under the
pointer, and an entry would land in the wrong field.
"""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QStackedLayout, QWidget

from hvdcstudio.gui.widgets.common import ColouredLabel, plain_tip
from hvdcstudio.gui.widgets.theme import colour

Answers = Mapping[str, Callable[[], object]]


class ShortenedLabel(ColouredLabel):
    """Shows as many words as fit. Its tooltip has them all."""

    def __init__(self, text: str = "") -> None:
        super().__init__("text")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.say(text)

    def say(self, text: str) -> None:
        self.setText(text)
        self.setToolTip(plain_tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        flags, words = int(self.alignment()) | Qt.TextFlag.TextWordWrap, self.text().split()
        text, room = self.text(), self.contentsRect()
        while words and self.fontMetrics().boundingRect(room, flags, text).height() > room.height():
            text = " ".join(words := words[:-1]) + " …"
        with QPainter(self) as painter:
            painter.setPen(colour(self.ink))
            painter.drawText(room, flags, text)


class Notice(QWidget):
    def __init__(self, text: str, answers: Answers) -> None:
        super().__init__()
        self.label, self.buttons = ShortenedLabel(text), {name: QPushButton(name) for name in answers}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label, 1)
        for name, button in self.buttons.items():
            button.clicked.connect(lambda _=False, answer=answers[name]: answer())
            row.addWidget(button)


class Notices(QWidget):
    """The newest notice is in front, and a button leads to the others."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: dict[str, Notice] = {}
        self._stack, self.next = QStackedLayout(), QPushButton()
        self.next.setToolTip("Show the next notice")
        self.next.clicked.connect(lambda: self._bring_forward(self._stack.currentIndex() + 1))
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 4, 0)
        row.addLayout(self._stack, 1)
        row.addWidget(self.next)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.setMinimumWidth(1)  # its buttons must not widen the window
        self.hide()

    def post(self, topic: str, text: str, answers: Answers) -> None:
        """Show a notice in place of the last one on its topic. Without a text, only take that away."""
        if (old := self.shown.get(topic)) and old.label.text() == text:
            return
        self.withdraw(topic)
        if text:
            self.shown[topic] = Notice(text, answers)
            self._bring_forward(self._stack.addWidget(self.shown[topic]))

    def withdraw(self, topic: str) -> None:
        if notice := self.shown.pop(topic, None):
            self._stack.removeWidget(notice)
            notice.hide()
            notice.deleteLater()
            self._bring_forward(-1)

    def _bring_forward(self, index: int) -> None:
        count = len(self.shown)
        self._stack.setCurrentIndex(index % max(count, 1))
        self.next.setText(f"{self._stack.currentIndex() + 1} of {count} ›")
        self.next.setVisible(count > 1)
        self.setVisible(count > 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("notice"))
