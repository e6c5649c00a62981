"""The sections of a line, as a table to type in."""

from dataclasses import replace

from hvdcstudio.grid.network import Section
from hvdcstudio.gui.pages.grid.edits import Edits
from hvdcstudio.gui.pages.grid.rows_table import RowsTable
from hvdcstudio.gui.widgets.common import commit_typing
from hvdcstudio.gui.widgets.fields import specs_of

_TYPE, _LENGTH = specs_of(Section)


class SectionsTable(RowsTable):
    """A plain line has its type and length in the form, and here only the button that adds a section."""

    def __init__(self, edits: Edits) -> None:
        super().__init__(edits)
        self._line = ""
        self.column.insertWidget(1, self.problem)
        self.table.setAccessibleName("Sections")
        self.add.setText("Add a se&ction")
        self.add.setToolTip("Go on in another type of cable or overhead line, after the chosen section")
        self.remove.setText("Remove the ch&osen one")
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)

    @property
    def chosen(self) -> int:
        """The section that the buttons act on: the current one, or else the last."""
        row = self.table.currentRow()
        return row if row >= 0 else len(self._edits.draft.sections(self._line)) - 1

    def show_sections(self, line: str) -> None:
        draft, table = self._edits.draft, self.table
        if line != self._line:
            table.setCurrentCell(-1, -1)
        self._line, types = line, tuple(draft.names("line_types"))
        self._show_rows(("lines", line, "sections"), [replace(_TYPE, choices=types), _LENGTH])
        table.setHorizontalHeaderLabels(
            [f"Sections from {draft.value('lines', line, 'from')}", "Length (km)"]
        )
        rows = table.verticalHeader().length()
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows + 2 * table.frameWidth())
        for part in (table, self.remove):
            part.setVisible(bool(self._entries))

    def _add(self) -> None:
        commit_typing()
        after = self.chosen
        self._edits.document.edit(self._edits.draft.with_section(self._line, after), "adding a section")
        self.table.setCurrentCell(after + 1, 0)

    def _remove(self) -> None:
        commit_typing()
        self._edits.document.edit(
            self._edits.draft.without_section(self._line, self.chosen), "removing a section"
        )
