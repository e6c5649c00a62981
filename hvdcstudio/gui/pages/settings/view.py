"""Every setting of a relay, with its derivation, its margin and its override."""

from html import escape

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSplitter,
    QStackedWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.errors import InputError
from hvdcstudio.gui.plots.chart import ChartView, MarginView
from hvdcstudio.gui.widgets.common import Entry, NumberEdit, ProblemLabel, hint_label, text_label
from hvdcstudio.gui.widgets.tables import TextTable
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.numerics.digits import number
from hvdcstudio.presentation.formulas import derivation, margin_bars, typeset
from hvdcstudio.project.model import Project
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.scheme.in_force import Change
from hvdcstudio.scheme.loading import VOCABULARY
from hvdcstudio.scheme.settings import Settings
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.studies.projects import override_setting

_WORDY = 60


def _remarks(sheet: Sheet) -> str:
    return "".join(f'<p style="color:{colour("warning").name()}">⚠ {escape(n)}</p>' for n in sheet.remarks)


def _explanation(setting: Setting, sheet: Sheet) -> str:
    name, *sides, result = derivation(setting)
    size = "medium" if len(setting.formula) > _WORDY else "large"
    rows = "".join(
        f"<tr><td>{name * (not k)}</td><td>=</td><td>{side}</td></tr>"
        for k, side in enumerate([*sides, f"<b>{result}</b>"])
    )
    inputs = "; ".join(
        f"{typeset(key)}&nbsp;=&nbsp;{escape(number(value))}" for key, value in setting.inputs.items()
    )
    parts = [
        f"<b>{escape(setting.meaning)}</b>",
        f'<table cellspacing="4" style="font-family:Cambria,serif; font-size:{size}; margin:4px">{rows}</table>',
        f"<p>where {inputs}</p>" * bool(inputs),
        f'<p style="color:{colour("faint").name()}">Source: {escape(setting.source)}</p>',
    ]
    if setting.computed is not None:
        value = escape(f"{number(setting.value)} {setting.unit}")
        parts.insert(2, f"<p><b>Overridden with {value}:</b> {escape(setting.reason)}</p>")
    return "".join(parts) + _remarks(sheet)


class SettingsView(QWidget):
    """An override is not made here: the edited project is sent to whoever owns it."""

    edited = Signal(object)
    relay_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._project: Project | None = None
        self._settings: Settings | None = None
        self._rows: list[tuple[Sheet, Setting | None]] = []
        self._chosen = ("", "")
        self.hint, self.status, self.relay = hint_label(), text_label(), QComboBox(maxVisibleItems=24)
        self.relay.setAccessibleName("Relay")
        self.relay.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.table = TextTable(("Setting", "Value", "Unit", "Remark"), numeric=(1,))
        self.details, self.margin, self.chart = QTextBrowser(), MarginView(), ChartView()
        self.details.setTabChangesFocus(True)
        self.value, self.reason = NumberEdit("Override"), Entry(placeholderText="Why? The reason is saved.")
        self.reason.setAccessibleName("Reason for the override")
        self.apply, self.remove = QPushButton("&Override"), QPushButton("&Use computed")
        self.apply.setToolTip("Take this value in place of the computed one")
        self.remove.setToolTip("Remove the override")
        self.problem, self._unit = ProblemLabel(), text_label()
        self.top, self._pages = QHBoxLayout(), QStackedWidget()
        self._lay_out()
        self.relay.currentTextChanged.connect(self._show_relay)
        self.relay.currentTextChanged.connect(self.relay_changed)
        self.table.row_chosen.connect(self._show_row)
        self.apply.clicked.connect(lambda: self._override(remove=False))
        self.remove.clicked.connect(lambda: self._override(remove=True))

    def _lay_out(self) -> None:
        self.top.addWidget(QLabel("Relay"))
        self.top.addWidget(self.relay)
        self.top.addWidget(self.status, 1)
        right, bottom, splitter = QWidget(), QHBoxLayout(), QSplitter(childrenCollapsible=False)
        self._unit.setWordWrap(False)
        for field in (self.value, self._unit, self.reason, self.apply, self.remove):
            bottom.addWidget(field)
        side = QVBoxLayout(right)
        side.setContentsMargins(0, 0, 0, 0)
        side.addWidget(self.details, 5)
        side.addWidget(self.margin)
        side.addWidget(self.chart, 4)
        side.addLayout(bottom)
        side.addWidget(self.problem)
        splitter.addWidget(self.table)
        splitter.addWidget(right)
        splitter.setSizes([440, 560])
        self._pages.addWidget(self.hint)
        self._pages.addWidget(splitter)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(self.top)
        column.addWidget(self._pages, 1)

    def show_settings(self, project: Project | None, settings: Settings | None, relay: str = "") -> None:
        """Show what there is. `settings` may still lack some of the project's relays."""
        self._project, self._settings = project, settings
        relays, chosen = list(map(str, project.relays)) if project else [], relay or self.relay.currentText()
        self.relay.blockSignals(True)
        if relays != [self.relay.itemText(k) for k in range(self.relay.count())]:
            self.relay.clear()
            self.relay.addItems(relays)
        self.relay.setCurrentText(chosen)
        self.relay.blockSignals(False)
        self._show_relay(self.relay.currentText())

    def _cells(
        self, sheet: Sheet, setting: Setting | None, changes: list[Change]
    ) -> tuple[list[str], str | None]:
        assert self._project
        if setting is None:
            unused = (
                VOCABULARY[sheet.method].is_method and sheet.method not in self._project.protection.methods
            )
            word = "does not suit" if sheet.unsuitable else "applied" if sheet.applied_by else "computed"
            return [
                sheet.method,
                "",
                "",
                "not in use" if unused else word,
            ], "trip" if sheet.unsuitable and not unused else "faint"
        own = [c for c in changes if (c.method, c.name) == (sheet.method, setting.name) and sheet.applied_by]
        remarks = ["overridden"] * bool(setting.reason) + [f"new: {number(c.new) or 'none'}" for c in own]
        return [
            setting.name,
            number(setting.value),
            setting.unit,
            ", ".join(remarks),
        ], "warning" if remarks else None

    def _show_relay(self, relay: str) -> None:
        sheets = self._settings.relays.get(relay, {}) if self._settings and self._project else {}
        self._pages.setCurrentIndex(bool(sheets))
        rows = [(sheet, setting) for sheet in sheets.values() for setting in (None, *sheet.values())]
        changes = [c for c in self._settings.changes if c.relay == relay] if self._settings else []
        filled = [self._cells(*row, changes) for row in rows]
        cells = [cells for cells, _ in filled]
        # Other lines' results arrive one by one, and must not disturb what is being typed.
        if (rows, cells) != (self._rows, self.table.rows):
            self._rows = rows
            self.table.fill(cells, [mark for _, mark in filled])
            keys = [(sheet.method, setting.name if setting else "") for sheet, setting in rows]
            self.table.selectRow(keys.index(self._chosen) if self._chosen in keys else min(1, len(rows) - 1))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()
        super().changeEvent(event)

    def redraw(self) -> None:
        if self._rows:
            self._explain(*self._rows[self.table.currentIndex().row()])

    def _explain(self, sheet: Sheet, setting: Setting | None) -> None:
        about = escape(METHODS[sheet.method].summary) if sheet.method in METHODS else "Constants of the line."
        self.details.setHtml(
            _explanation(setting, sheet)
            if setting
            else f"<b>{sheet.method}</b><p>{about}</p>{_remarks(sheet)}"
        )
        bars = margin_bars(setting) if setting else []
        self.margin.setVisible(bool(bars))
        self.chart.setVisible(bool(setting and setting.chart))
        if setting:
            self.margin.show_margin(bars, setting.value, setting.unit)
            self.chart.show_chart(setting.chart)

    def _show_row(self, row: int) -> None:
        assert self._project
        sheet, setting = self._rows[row]
        name = setting.name if setting else ""
        self._chosen = (sheet.method, name)
        self._explain(sheet, setting)
        override = self._project.overrides.get(str(sheet.relay), {}).get(sheet.method, {}).get(name)
        self.value.clear()
        if setting:
            self.value.set_value(override.value if override else float(number(setting.value)))
        self._unit.setText(setting.unit if setting else "")
        self.reason.setText(override.reason if override else "")
        for widget in (self.value, self.reason, self.apply):
            widget.setEnabled(name in VOCABULARY[sheet.method].overridable)
        self.remove.setEnabled(override is not None)
        self.problem.say("")

    def _override(self, remove: bool) -> None:
        assert self._project
        try:
            if not remove and not self.reason.text().strip():
                raise InputError("An override needs a reason. Type one beside the value.")
            value = None if remove else self.value.value()
            edited = override_setting(
                self._project, self.relay.currentText(), *self._chosen, value, self.reason.text()
            )
        except InputError as error:
            self.problem.say(" ".join(f"{'The value ' * bool(p.key)}{p.text}" for p in error.problems))
        else:
            self.edited.emit(edited)
