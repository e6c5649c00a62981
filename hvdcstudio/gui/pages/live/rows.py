"""An editable list of rows."""

from collections.abc import Iterable, Sequence

from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.gui.widgets.common import text_label


class Rows(QWidget):
    """`wide` is the column that takes the spare width. More buttons may be added to `buttons`."""

    def __init__(self, explanation: str, headings: Sequence[str], wide: int) -> None:
        super().__init__()
        self.table, self.buttons = QTableWidget(0, len(headings)), QHBoxLayout()
        self.table.setHorizontalHeaderLabels(list(headings))
        self.table.horizontalHeader().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.setTabKeyNavigation(False)
        actions = {
            "Add": self._add,
            "Remove": self._remove,
            "Up": lambda: self._move(-1),
            "Down": lambda: self._move(1),
        }
        for text, slot in actions.items():
            self.buttons.addWidget(button := QPushButton(text, autoDefault=False))
            button.clicked.connect(slot)
        self.buttons.addStretch()
        column = QVBoxLayout(self)
        column.addWidget(text_label(explanation))
        column.addWidget(self.table, 1)
        column.addLayout(self.buttons)

    def _texts(self) -> list[list[str]]:
        items = [
            [self.table.item(r, c) for c in range(self.table.columnCount())]
            for r in range(self.table.rowCount())
        ]
        return [[item.text().strip() if item else "" for item in row] for row in items]

    def rows(self) -> list[list[str]]:
        return [row for row in self._texts() if any(row)]

    def fill(self, rows: Iterable[Sequence[str]]) -> None:
        self.table.setRowCount(0)
        for number, row in enumerate(rows):
            self.table.insertRow(number)
            for column, text in enumerate(row):
                self.table.setItem(number, column, QTableWidgetItem(text))

    def _add(self) -> None:
        self.table.insertRow(row := self.table.rowCount())
        self.table.setCurrentCell(row, 0)
        self.table.edit(self.table.currentIndex())

    def _remove(self) -> None:
        for row in sorted({index.row() for index in self.table.selectedIndexes()}, reverse=True):
            self.table.removeRow(row)

    def _move(self, step: int) -> None:
        rows, at = self._texts(), self.table.currentRow()
        if at >= 0 and 0 <= at + step < len(rows):
            rows.insert(at + step, rows.pop(at))
            self.fill(rows)
            self.table.setCurrentCell(at + step, 0)
