"""Every setting of a relay, with its formula, inputs and override."""

from html import escape

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSplitter,
    QStackedWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.errors import InputError
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.setting import Setting
from hvdcstudio.gui.plots import ChartPlot
from hvdcstudio.gui.widgets import NumberEdit, TextTable, hint_label, text_label
from hvdcstudio.studies.projects import VOCABULARY, override_setting
from hvdcstudio.studies.settings import Settings
from hvdcstudio.studies.wording import number


def _explanation(setting: Setting, notes: list[str]) -> str:
    parts = [
        f"<p><b>{setting.name} = {number(setting.value)} {escape(setting.unit)}</b><br>{escape(setting.meaning)}</p>",
        f"<p><b>Formula:</b> {escape(setting.formula)}<br><b>Source:</b> {escape(setting.source)}</p>",
    ]
    if setting.computed is not None:
        computed = f"{number(setting.computed)} {escape(setting.unit)}"
        parts.append(f"<p><b>Overridden</b> (the formula gives {computed}): {escape(setting.reason)}</p>")
    inputs = "; ".join(f"{escape(name)} = {escape(number(value))}" for name, value in setting.inputs.items())
    parts.append(f"<p><b>Inputs:</b> {inputs}</p>")
    return "".join(parts + [f"<p>⚠ {escape(note)}</p>" for note in notes])


class SettingsView(QStackedWidget):
    """An override is not applied here: the edited project is sent to whoever owns it."""

    edited = Signal(object)
    relay_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._project: Project | None = None
        self._settings: Settings | None = None
        self._rows: list[tuple[str, Setting]] = []
        self._row = 0
        self.hint = hint_label()
        self.relay = QComboBox()
        self.relay.setAccessibleName("Relay")
        self.relay.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.table = TextTable(("Method", "Setting", "Value", "Unit", "Meaning"), numeric=(2,))
        self.details, self.chart = QTextBrowser(), ChartPlot()
        self.value, self.reason = (
            NumberEdit("Override"),
            QLineEdit(placeholderText="Why? The reason is saved in the project."),
        )
        self.apply, self.remove = QPushButton("&Override"), QPushButton("Use &computed")
        self.problem, self._unit, self._variant = text_label(bold=True), QLabel(), QLabel()
        self.addWidget(self.hint)
        self.addWidget(self._lay_out())
        self.relay.currentTextChanged.connect(self._show_relay)
        self.table.row_chosen.connect(self._show_row)
        self.apply.clicked.connect(lambda: self._override(remove=False))
        self.remove.clicked.connect(lambda: self._override(remove=True))

    def _lay_out(self) -> QWidget:
        top, bottom, page = QHBoxLayout(), QHBoxLayout(), QWidget()
        for part in (QLabel("Relay"), self.relay, self._variant):
            top.addWidget(part)
        top.addStretch()
        for field in (QLabel("Value"), self.value, self._unit, self.reason, self.apply, self.remove):
            bottom.addWidget(field)
        lower, splitter = (
            QSplitter(childrenCollapsible=False),
            QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False),
        )
        lower.addWidget(self.details)
        lower.addWidget(self.chart)
        lower.setSizes([400, 560])
        splitter.addWidget(self.table)
        splitter.addWidget(lower)
        splitter.setSizes([340, 260])
        column = QVBoxLayout(page)
        column.addLayout(top)
        column.addWidget(splitter, 1)
        column.addLayout(bottom)
        column.addWidget(self.problem)
        return page

    def show_settings(self, project: Project | None, settings: Settings | None, relay: str = "") -> None:
        self._project, self._settings = project, settings
        self.setCurrentIndex(settings is not None)
        if settings:
            chosen = relay or self.relay.currentText()
            self.relay.blockSignals(True)
            self.relay.clear()
            self.relay.addItems(list(settings.relays))
            self.relay.setCurrentText(chosen)
            self.relay.blockSignals(False)
            self._variant.setText(f"{settings.variant} variant. Choose a setting to see where it comes from.")
            self._show_relay(self.relay.currentText())

    def _show_relay(self, relay: str) -> None:
        if not self._settings:
            return
        sheets = self._settings.relays[relay]
        self._rows = [(method, setting) for method, sheet in sheets.items() for setting in sheet.values()]
        self.table.fill(
            [
                (m, s.name, number(s.value), s.unit, "Overridden. " * bool(s.reason) + s.meaning)
                for m, s in self._rows
            ],
            ["warning" if setting.reason else None for _, setting in self._rows],
        )
        self.table.selectRow(min(self._row, len(self._rows) - 1))
        self.relay_changed.emit(relay)

    def _show_row(self, row: int) -> None:
        assert self._settings
        self._row = row
        method, setting = self._rows[row]
        self.details.setHtml(
            _explanation(setting, self._settings.relays[self.relay.currentText()][method].remarks)
        )
        self.chart.setVisible(setting.chart is not None)
        if setting.chart:
            self.chart.show_chart(setting.chart)
        self.value.setText(number(setting.value))
        self._unit.setText(setting.unit)
        self.reason.setText(setting.reason)
        for widget in (self.value, self.reason, self.apply):
            widget.setEnabled(setting.name in VOCABULARY[method].overridable)
        self.remove.setEnabled(bool(setting.reason))
        self.problem.hide()

    def _override(self, remove: bool) -> None:
        assert self._project
        method, setting = self._rows[self._row]
        try:
            if not remove and not self.reason.text().strip():
                raise InputError("An override needs a reason. Type one beside the value.")
            value = None if remove else self.value.value()
            edited = override_setting(
                self._project, self.relay.currentText(), method, setting.name, value, self.reason.text()
            )
        except InputError as error:
            self.problem.setText(
                " ".join(f"{problem.key} {problem.text}".strip() for problem in error.problems)
            )
            self.problem.show()
        else:
            self.edited.emit(edited)
