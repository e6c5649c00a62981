"""A list of the project file's tables, as a table to type in."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.errors import InputError
from hvdcstudio.grid.findings import Key
from hvdcstudio.gui.pages.grid.edits import Edits
from hvdcstudio.gui.widgets.common import ProblemLabel, plain_tip, read_number, shown_number
from hvdcstudio.gui.widgets.fields import Spec
from hvdcstudio.gui.widgets.tables import Index
from hvdcstudio.gui.widgets.theme import colour


class _Choices(QStyledItemDelegate):
    choices: Sequence[str] = ()

    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        box = QComboBox(parent)
        box.addItems(self.choices)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box


class RowsTable(QWidget):
    """A row for each entry and a column for each key, of which the first may have choices."""

    def __init__(self, edits: Edits) -> None:
        super().__init__()
        self._edits, self._choices = edits, _Choices(self)
        self._base: Key = ()
        self._specs: Sequence[Spec] = ()
        self.table, self.problem = QTableWidget(), ProblemLabel()
        self.add, self.remove = QPushButton(), QPushButton()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        self.column, self.buttons = QVBoxLayout(self), QHBoxLayout()
        self.column.setContentsMargins(0, 0, 0, 0)
        self.buttons.addWidget(self.add)
        self.buttons.addWidget(self.remove)
        self.buttons.addStretch()
        self.column.addWidget(self.table, 1)
        self.column.addLayout(self.buttons)
        self.table.itemChanged.connect(self._take)

    @property
    def _entries(self) -> list[Any]:
        entries = self._edits.draft.value(*self._base)
        return entries if isinstance(entries, list) else []

    def _belongs(self, row: int, key: str | int) -> bool:
        """Return whether an entry can have a key. If not, its cell is closed while it is empty."""
        return True

    def _fill(self, row: int, column: int, key: Key, default: Any, problems: list[str]) -> None:
        if (item := self.table.item(row, column)) is None:
            self.table.setItem(row, column, item := QTableWidgetItem())
        value = self._edits.draft.value(*key)
        is_open = self._belongs(row, key[-1]) or value is not None
        item.setText(shown_number(default if value is None and is_open else value))
        item.setFlags(QTableWidgetItem().flags() if is_open else Qt.ItemFlag.NoItemFlags)
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        item.setBackground(colour("notice" if problems else "base" if is_open else "window"))
        item.setForeground(colour("trip" if problems else "faint" if value is None else "text"))
        item.setToolTip(plain_tip(" ".join(f"This {text}" for text in problems)))

    def _show_rows(self, base: Key, specs: Sequence[Spec]) -> None:
        self._base, self._specs, self._choices.choices = base, specs, specs[0].choices or ()
        table, findings = self.table, [f for f in self._edits.draft.findings if f.key[:3] == base]
        table.blockSignals(True)
        table.setRowCount(len(self._entries))
        table.setColumnCount(len(specs))
        table.setItemDelegateForColumn(0, self._choices if specs[0].choices else table.itemDelegate())
        for row in range(table.rowCount()):
            for column, spec in enumerate(specs):
                key = (*base, row, *spec.path)
                self._fill(row, column, key, spec.default, [f.text for f in findings if f.key == key])
        table.blockSignals(False)
        titles = {spec.path: f", {spec.title.lower()}," for spec in specs}
        self.problem.say(
            "\n".join(
                f"Row {int(f.key[3]) + 1}{titles.get(f.key[4:], '')} {f.text}"
                if f.key[3:]
                else f"The list {f.text}"
                for f in findings[:3]
            )
        )

    def _take(self, item: QTableWidgetItem) -> None:
        spec, text = self._specs[item.column()], item.text().strip()
        try:
            is_number = text and spec.kind is not str
            value = read_number(text, self.locale().decimalPoint()) if is_number else text or None
        except InputError as error:
            self.problem.say(f"Row {item.row() + 1}, {spec.title.lower()}: {error}")
        else:
            self._edits.set((*self._base, item.row(), *spec.path), value)
            self._show_rows(self._base, self._specs)
