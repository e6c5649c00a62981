"""The layers of a cable, or the conductors of a tower, as a table to type in."""

from typing import Any

from hvdcstudio.grid.line_types import CONDUCTOR_KEYS, INSULATION_KEYS, Conductor, Layer
from hvdcstudio.gui.pages.grid.cross_section import layer_name
from hvdcstudio.gui.pages.grid.edits import Edits
from hvdcstudio.gui.pages.grid.rows_table import RowsTable
from hvdcstudio.gui.widgets.fields import specs_of

_LAYER, _CONDUCTOR = specs_of(Layer), specs_of(Conductor)
_NEW_LAYERS = ({"resistivity_ohm_m": 2.8e-8}, {"relative_permittivity": 2.3})
_NEW_SHIELD = {"radius_mm": 5.5, "dc_ohm_per_km": 2.86}


class PartsTable(RowsTable):
    def __init__(self, edits: Edits) -> None:
        super().__init__(edits)
        self.buttons.insertWidget(2, self.problem, 1)
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)

    def _belongs(self, row: int, key: str | int) -> bool:
        return key not in ((*CONDUCTOR_KEYS, "relative_permeability") if row % 2 else INSULATION_KEYS)

    def show_parts(self, name: str, group: str) -> None:
        is_cable = group != "conductors"
        self._show_rows(("line_types", name, group), specs := _LAYER if is_cable else _CONDUCTOR)
        count = len(self._entries)
        self.table.setHorizontalHeaderLabels([f"{s.title}\n{f'({s.unit})' * bool(s.unit)}" for s in specs])
        self.table.setVerticalHeaderLabels([f"{k + 1}  {layer_name(k) * is_cable}" for k in range(count)])
        self.add.setText("Add a la&yer" if is_cable else "Add a &conductor")
        self.remove.setText("Remove the &outermost" if is_cable else "Remove the ch&osen one")
        self.remove.setEnabled(count > 0)

    def _largest(self, key: str) -> float:
        values = (self._edits.draft.value(*self._base, row, key) for row in range(len(self._entries)))
        return max((value for value in values if type(value) in (int, float)), default=10)

    def _add(self) -> None:
        draft, count = self._edits.draft, len(self._entries)
        part: dict[str, Any]
        if self._base[2] != "conductors":
            part = {"outer_radius_mm": round(self._largest("outer_radius_mm") + 3, 6)} | _NEW_LAYERS[
                count % 2
            ]
        else:
            roles = [draft.value(*self._base, row, "role") for row in range(count)]
            place = {"role": "shield", "x_m": 0, "height_m": round(self._largest("height_m") + 5, 6)}
            part = place | _NEW_SHIELD
            if draft.is_metallic and "return" not in roles and "positive" in roles:
                part = self._entries[roles.index("positive")] | place | {"role": "return"}
        self._edits.document.edit(
            draft.edited({(*self._base, count): part} if count else {self._base: [part]}), "adding a row"
        )

    def _remove(self) -> None:
        chosen = self.table.currentRow() if self._base[2] == "conductors" else -1
        row = chosen if chosen >= 0 else len(self._entries) - 1
        self._edits.document.edit(self._edits.draft.edited({(*self._base, row): None}), "removing a row")
