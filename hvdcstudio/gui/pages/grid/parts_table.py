"""The layers of a cable, or the conductors of a tower, as a table to type in."""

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
from hvdcstudio.grid.line_types import CONDUCTOR_KEYS, INSULATION_KEYS, Conductor, Layer
from hvdcstudio.gui.pages.grid.cross_section import layer_name
from hvdcstudio.gui.pages.grid.edits import Edits
from hvdcstudio.gui.widgets.common import ProblemLabel, plain_tip, read_number, shown_number
from hvdcstudio.gui.widgets.fields import specs_of
from hvdcstudio.gui.widgets.tables import Index
from hvdcstudio.gui.widgets.theme import colour

_SPECS = {"layers": specs_of(Layer), "conductors": specs_of(Conductor)}
_NEW_LAYERS = ({"resistivity_ohm_m": 2.8e-8}, {"relative_permittivity": 2.3})
_NEW_SHIELD = {"radius_mm": 5.5, "dc_ohm_per_km": 2.86}


class _Roles(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        box = QComboBox(parent)
        box.addItems(_SPECS["conductors"][0].choices or ())
        box.activated.connect(lambda: self.commitData.emit(box))
        return box


class PartsTable(QWidget):
    def __init__(self, edits: Edits) -> None:
        super().__init__()
        self._edits, self._roles = edits, _Roles(self)
        self._base: Key = ("line_types", "", "layers")
        self.table, self.problem = QTableWidget(), ProblemLabel()
        self.add, self.remove = QPushButton(), QPushButton()
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setTabKeyNavigation(False)
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.add)
        row.addWidget(self.remove)
        row.addWidget(self.problem, 1)
        row.addStretch()
        column.addWidget(self.table, 1)
        column.addLayout(row)
        self.table.itemChanged.connect(self._take)
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)

    @property
    def _parts(self) -> list[Any]:
        parts = self._edits.draft.value(*self._base)
        return parts if isinstance(parts, list) else []

    def _fill(self, row: int, column: int, key: Key, default: Any, problems: list[str]) -> None:
        if (item := self.table.item(row, column)) is None:
            self.table.setItem(row, column, item := QTableWidgetItem())
        value = self._edits.draft.value(*key)
        foreign = (*CONDUCTOR_KEYS, "relative_permeability") if row % 2 else INSULATION_KEYS
        is_open = key[-1] not in foreign or value is not None
        item.setText(shown_number(default if value is None and is_open else value))
        item.setFlags(QTableWidgetItem().flags() if is_open else Qt.ItemFlag.NoItemFlags)
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        item.setBackground(colour("notice" if problems else "base" if is_open else "window"))
        item.setForeground(colour("trip" if problems else "faint" if value is None else "text"))
        item.setToolTip(plain_tip(" ".join(f"This {text}" for text in problems)))

    def show_parts(self, name: str, group: str) -> None:
        self._base, specs, table = ("line_types", name, group), _SPECS[group], self.table
        findings = [f for f in self._edits.draft.findings if f.key[:3] == self._base]
        is_cable, count = group == "layers", len(self._parts)
        table.blockSignals(True)
        table.setRowCount(count)
        table.setColumnCount(len(specs))
        table.setItemDelegateForColumn(0, table.itemDelegate() if is_cable else self._roles)
        table.setHorizontalHeaderLabels([f"{s.title}\n{f'({s.unit})' * bool(s.unit)}" for s in specs])
        table.setVerticalHeaderLabels([f"{k + 1}  {layer_name(k) * is_cable}" for k in range(count)])
        for row in range(count):
            for column, spec in enumerate(specs):
                key = (*self._base, row, *spec.path)
                self._fill(row, column, key, spec.default, [f.text for f in findings if f.key == key])
        table.blockSignals(False)
        self.add.setText("Add a la&yer" if is_cable else "Add a &conductor")
        self.remove.setText("Remove the &outermost" if is_cable else "Remove the ch&osen one")
        self.remove.setEnabled(count > 0)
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
        spec, text = _SPECS[str(self._base[2])][item.column()], item.text().strip()
        try:
            value = (
                text if spec.choices else read_number(text, self.locale().decimalPoint()) if text else None
            )
        except InputError as error:
            self.problem.say(f"Row {item.row() + 1}, {spec.title.lower()}: {error}")
        else:
            self._edits.set((*self._base, item.row(), *spec.path), value)
            self.show_parts(str(self._base[1]), str(self._base[2]))

    def _largest(self, key: str) -> float:
        values = (self._edits.draft.value(*self._base, row, key) for row in range(len(self._parts)))
        return max((value for value in values if type(value) in (int, float)), default=10)

    def _add(self) -> None:
        draft, count = self._edits.draft, len(self._parts)
        part: dict[str, Any]
        if self._base[2] == "layers":
            part = {"outer_radius_mm": round(self._largest("outer_radius_mm") + 3, 6)} | _NEW_LAYERS[
                count % 2
            ]
        else:
            roles = [draft.value(*self._base, row, "role") for row in range(count)]
            place = {"role": "shield", "x_m": 0, "height_m": round(self._largest("height_m") + 5, 6)}
            part = place | _NEW_SHIELD
            if draft.is_metallic and "return" not in roles and "positive" in roles:
                part = self._parts[roles.index("positive")] | place | {"role": "return"}
        self._edits.document.edit(
            draft.edited({(*self._base, count): part} if count else {self._base: [part]}), "adding a row"
        )

    def _remove(self) -> None:
        chosen = self.table.currentRow() if self._base[2] == "conductors" else -1
        row = chosen if chosen >= 0 else len(self._parts) - 1
        self._edits.document.edit(self._edits.draft.edited({(*self._base, row): None}), "removing a row")
