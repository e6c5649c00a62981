"""The line types: their data, cross-section and behaviour against frequency."""

from dataclasses import replace
from functools import partial

from pydantic import TypeAdapter
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QMenu, QPushButton, QVBoxLayout, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.grid.line_types import Cable, LineType, ModeConstants, Overhead
from hvdcstudio.gui.pages.grid.cross_section import CrossSection
from hvdcstudio.gui.pages.grid.edits import Edits, finding_text
from hvdcstudio.gui.pages.grid.inspector import NameForm
from hvdcstudio.gui.pages.grid.parts_table import PartsTable
from hvdcstudio.gui.plots.chart import ChartView
from hvdcstudio.gui.widgets.common import ColouredLabel, ProblemLabel
from hvdcstudio.gui.widgets.fields import Form, specs_of
from hvdcstudio.presentation.line_charts import line_type_charts
from hvdcstudio.scheme.drafts import line_type_library

_LINE_TYPE: TypeAdapter[LineType] = TypeAdapter(LineType)
_PARTS = {"cable": "layers", "overhead": "conductors"}


class LineTypes(QWidget):
    def __init__(self, edits: Edits) -> None:
        super().__init__()
        self._edits, self.chosen = edits, ""
        self.names, self.add, self.delete = (
            QListWidget(),
            QPushButton("&Add from library"),
            QPushButton("&Delete"),
        )
        self.names.setAccessibleName("Line types")
        self.add.setToolTip("Typical cables and towers, to change into your own")
        library = QMenu(self)
        for name, entry in line_type_library().items():
            library.addAction(entry["about"], partial(self._add, name))
        self.add.setMenu(library)
        self.name, self.problem, self.users = NameForm(self._rename), ProblemLabel(), ColouredLabel("faint")
        modes = [
            replace(spec, title=f"{mode.capitalize()}-mode {spec.title}")
            for mode in ("line", "zero")
            for spec in specs_of(ModeConstants, f"{mode}_mode")
        ]
        self.forms = {
            "cable": Form(specs_of(Cable, leave_out=["kind"]), edits.set),
            "overhead": Form(specs_of(Overhead, leave_out=["kind"]), edits.set),
            "constant": Form(modes, edits.set),
        }
        self.parts, self.section = PartsTable(edits), CrossSection()
        self.charts = [ChartView() for _ in range(3)]
        self._lay_out()
        self.names.itemSelectionChanged.connect(self._pick)
        self.delete.clicked.connect(self._delete)

    def _lay_out(self) -> None:
        side, form, plots = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        self.names.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 22))
        for widget in (self.names, self.add, self.delete):
            side.addWidget(widget)
        for part in (self.name, *self.forms.values(), self.users, self.problem):
            form.addWidget(part)
        form.addStretch()
        form.setSpacing(4)
        for chart in self.charts:
            plots.addWidget(chart, 1)
        top, right, row = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        top.addLayout(form, 2)
        top.addWidget(self.section, 3)
        right.addLayout(top, 4)
        right.addWidget(self.parts, 5)
        right.addLayout(plots, 4)
        row.addLayout(side)
        row.addLayout(right, 1)

    def choose(self, name: str) -> None:
        self.chosen = name
        self.refresh()

    def _pick(self) -> None:
        if picked := self.names.selectedItems():
            self.choose(picked[0].text())

    def _add(self, typical: str) -> None:
        self.choose(self._edits.add("line_types", self._edits.draft.with_line_type(typical))[1])

    def _rename(self, old: str, new: str) -> None:
        self._edits.rename("line_types", old, new)
        self.choose(new)

    def _delete(self) -> None:
        try:
            self._edits.delete("line_types", self.chosen)
        except InputError as error:
            self.problem.say(str(error))

    def refresh(self) -> None:
        draft = self._edits.draft
        names = draft.names("line_types")
        name = self.chosen = self.chosen if self.chosen in names else next(iter(names), "")
        self.names.blockSignals(True)
        if names != [self.names.item(k).text() for k in range(self.names.count())]:
            self.names.clear()
            self.names.addItems(names)
        self.names.setCurrentRow(names.index(name) if names else -1)
        self.names.blockSignals(False)
        base, kind = ("line_types", name), str(draft.value("line_types", name, "kind"))
        for widget in (self.name, self.delete):
            widget.setEnabled(bool(names))
        self.name.show_name(name)
        for own, form in self.forms.items():
            form.setVisible(own == kind)
        self.parts.setVisible(kind in _PARTS)
        if kind in self.forms:
            self.forms[kind].show_table(draft.raw, base, draft.findings)
        if kind in _PARTS:
            self.parts.show_parts(name, _PARTS[kind])
        findings = [f for f in draft.findings if f.key[:2] == base]
        placed = self.forms[kind].rows if kind in self.forms else {}
        others = [f for f in findings if f.key[2:] not in placed and f.key[2:3] != (_PARTS.get(kind),)]
        self.problem.say("\n".join(map(finding_text, others[:3])))
        users = [line for line in draft.names("lines") if draft.value("lines", line, "type") == name]
        used = (
            f"Used by {', '.join(users[:8])}{', …' * (len(users) > 8)}." if users else "No line uses it yet."
        )
        self.users.setText(used if names else "Press Add from library to get a line type.")
        line_type = _LINE_TYPE.validate_python(draft.value(*base)) if names and not findings else None
        self.section.show_type(line_type)
        drawable = line_type and not any(f.key[:1] == ("grid",) for f in draft.findings)
        charts = line_type_charts(line_type, 2 + draft.is_metallic) if line_type and drawable else [None] * 3
        for view, chart in zip(self.charts, charts, strict=True):
            view.show_chart(chart)
