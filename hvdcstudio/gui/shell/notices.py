"""Strips above the pages, for what the user should know but need not answer at once."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from hvdcstudio.gui.widgets.common import text_label
from hvdcstudio.gui.widgets.theme import colour

Answers = Mapping[str, Callable[[], object]]


class Notice(QWidget):
    def __init__(self, text: str, answers: Answers) -> None:
        super().__init__()
        self.label, self.buttons = text_label(text), {name: QPushButton(name) for name in answers}
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 3, 8, 3)
        row.addWidget(self.label, 1)
        for name, button in self.buttons.items():
            button.clicked.connect(lambda _=False, answer=answers[name]: answer())
            row.addWidget(button)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("notice"))


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: dict[str, Notice] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(1)

    def post(self, topic: str, text: str, answers: Answers) -> None:
        """Show a notice in place of the last one on its topic. Without a text, only take that away."""
        if (old := self.shown.get(topic)) and old.label.text() == text:
            return
        self.withdraw(topic)
        if text:
            self.shown[topic] = Notice(text, answers)
            self._column.addWidget(self.shown[topic])

    def withdraw(self, topic: str) -> None:
        if notice := self.shown.pop(topic, None):
            notice.hide()
            notice.deleteLater()
