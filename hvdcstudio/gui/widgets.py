"""Small widgets that several views share."""

import math
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QAbstractItemView, QLabel, QLineEdit, QTableView

from hvdcstudio.errors import InputError
from hvdcstudio.gui.theme import colour

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


def text_label(text: str = "", bold: bool = False) -> QLabel:
    """Return a label that wraps, and never reads a user's text as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setBold(bold)
    label.setFont(font)
    return label


def hint_label(text: str = "") -> QLabel:
    """Return the label that an empty view shows."""
    label = text_label(text)
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return label


class NumberEdit(QLineEdit):
    """A number field that takes a decimal point or comma in any locale. A spin box would read 1,5 as 15."""

    def __init__(self, what: str, value: float = 0) -> None:
        super().__init__()
        self.setAccessibleName(what)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 10))
        self.set_value(value)

    def set_value(self, value: float) -> None:
        self.setText(f"{value:.10g}")

    def value(self) -> float:
        text = self.text().strip()
        whole, comma, decimals = text.partition(",")
        if comma and len(decimals) == 3 and whole.isdigit() and not whole.startswith("0"):
            both = f"{whole}{decimals} or {whole}.{decimals}"
            raise InputError(
                f'{self.accessibleName()}: "{text}" could mean {both}. Type the one that you mean.'
            )
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f'{self.accessibleName()}: "{text}" is not a number. Type one such as 1.5.')
        return value


class _Rows(QAbstractTableModel):
    def __init__(self, headings: Sequence[str], numeric: Sequence[int]) -> None:
        super().__init__()
        self.headings, self.numeric = headings, numeric
        self.rows: Sequence[Sequence[str]] = []
        self.marks: Sequence[str | None] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return self.headings[section] if role == 0 and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole:
            return self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.TextAlignmentRole and index.column() in self.numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role in (Qt.ItemDataRole.ForegroundRole, Qt.ItemDataRole.FontRole) and (
            mark := self.marks[index.row()]
        ):
            font = QFont()
            font.setBold(True)
            return font if role == Qt.ItemDataRole.FontRole else colour(mark)
        return None


class TextTable(QTableView):
    """Rows of plain text. A marked row is bold, in the theme's colour of that name."""

    row_chosen = Signal(int)

    def __init__(self, headings: Sequence[str], numeric: Sequence[int] = ()) -> None:
        super().__init__()
        self._model = _Rows(headings, numeric)
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.selectionModel().currentRowChanged.connect(self._announce)

    @property
    def rows(self) -> Sequence[Sequence[str]]:
        return self._model.rows

    def fill(self, rows: Sequence[Sequence[str]], marks: Sequence[str | None] | None = None) -> None:
        self._model.beginResetModel()
        self._model.rows, self._model.marks = rows, marks or [None] * len(rows)
        self._model.endResetModel()
        # Measuring only each column's longest text is many times quicker than Qt's own fitting.
        for column, heading in enumerate(self._model.headings):
            longest = max((row[column] for row in rows), key=len, default="")
            width = max(map(self.fontMetrics().horizontalAdvance, (heading, longest)))
            self.setColumnWidth(column, int(width * (1.15 if any(self._model.marks) else 1.03)) + 14)

    def _announce(self, current: QModelIndex) -> None:
        if current.isValid():
            self.row_chosen.emit(current.row())
