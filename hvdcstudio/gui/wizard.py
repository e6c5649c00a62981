"""The settings wizard. It works on a copy of the project, so cancelling changes nothing."""

from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QVBoxLayout,
    QWidget,
    QWizard,
    QWizardPage,
)

from hvdcstudio.errors import InputError
from hvdcstudio.grid.model import Project, Protection
from hvdcstudio.gui.jobs import Jobs
from hvdcstudio.gui.settings_view import SettingsView
from hvdcstudio.gui.widgets import NumberEdit, text_label
from hvdcstudio.protection.registry import METHODS
from hvdcstudio.studies.projects import VOCABULARY, edit_project
from hvdcstudio.studies.settings import Settings, compute_settings

_UNITS = {"khz": "kHz", "db": "dB", "ms": "ms", "pu": "p.u.", "percent": "%", "ohm": "Ω"}


class _NumbersPage(QWizardPage):
    """The numbers of one table of the project file. Each field comes from that table's own description."""

    def __init__(
        self,
        wizard: "SettingsWizard",
        table: tuple[str, ...],
        fields: Mapping[str, FieldInfo],
        values: Mapping[str, Any],
    ) -> None:
        super().__init__()
        self._wizard, self._table = wizard, table
        self._values = {key: values.get(key, field.default) for key, field in fields.items()}
        self.edits = {key: NumberEdit(field.title or key, self._values[key]) for key, field in fields.items()}
        self.problem = text_label(bold=True)
        form = QFormLayout(self)
        for key, field in fields.items():
            row = QHBoxLayout()
            row.addWidget(self.edits[key])
            unit = QLabel(_UNITS.get(key.rpartition("_")[2], ""))
            unit.setFixedWidth(self.fontMetrics().horizontalAdvance("p.u.  "))
            row.addWidget(unit)
            row.addWidget(text_label(field.description or ""), 1)
            form.addRow(field.title or key, row)
        form.addRow(self.problem)

    def validatePage(self) -> bool:
        try:
            values = {key: edit.value() for key, edit in self.edits.items()}
            changes = {
                (*self._table, key): value for key, value in values.items() if value != self._values[key]
            }
            if changes:
                self._wizard.project = edit_project(self._wizard.project, changes)
        except InputError as error:
            titles = {key: edit.accessibleName() for key, edit in self.edits.items()}
            lines = [
                f"{titles.get(p.key.rpartition('.')[2], p.key)} {p.text}".strip() for p in error.problems
            ]
            self.problem.setText("\n".join(lines))
            return False
        self._values = values
        self.problem.clear()
        return True


class _MethodsPage(QWizardPage):
    def __init__(self, wizard: "SettingsWizard") -> None:
        super().__init__()
        self._wizard = wizard
        self.setTitle("Methods")
        self.setSubTitle(
            "Every relay runs all that you tick, as main and backup. Verification can compare them."
        )
        self.boxes = {name: QCheckBox(name) for name in METHODS}
        form = QFormLayout(self)
        for name, box in self.boxes.items():
            box.setChecked(name in wizard.project.protection.methods)
            box.toggled.connect(self.completeChanged)
            form.addRow(box, text_label(METHODS[name].summary))

    def isComplete(self) -> bool:
        return any(box.isChecked() for box in self.boxes.values())

    def validatePage(self) -> bool:
        old = self._wizard.project.protection.methods
        chosen = [name for name in dict.fromkeys([*old, *self.boxes]) if self.boxes[name].isChecked()]
        if chosen != list(old):
            self._wizard.project = edit_project(self._wizard.project, {("protection", "methods"): chosen})
        return True


class _ReviewPage(QWizardPage):
    def __init__(self, wizard: "SettingsWizard", variant: str) -> None:
        super().__init__()
        self._wizard, self._variant, self._ready = wizard, variant, False
        self.setTitle("Computed settings")
        self.setSubTitle(
            "Check each setting, and override any that you must. Finish puts the changes into the project."
        )
        self.view, self._bar = SettingsView(), QProgressBar(maximum=100)
        column = QVBoxLayout(self)
        column.addWidget(self.view, 1)
        column.addWidget(self._bar)
        self.view.edited.connect(self._compute)
        wizard.jobs.progressed.connect(self._progress)
        wizard.jobs.failed.connect(self._fail)

    def initializePage(self) -> None:
        self._compute(self._wizard.project)

    def isComplete(self) -> bool:
        return self._ready

    def _compute(self, project: Project) -> None:
        self._wizard.project, variant = project, self._variant
        self.view.hint.setText("Computing the settings…")
        self._show(None)
        self._wizard.jobs.start(
            "wizard",
            "Computing settings",
            lambda p: compute_settings(project, variant, progress=p),
            self._show,
        )

    def _progress(self, title: str, share: float) -> None:
        self._bar.setValue(round(100 * share))

    def _fail(self, error: Exception) -> None:
        self.view.hint.setText(f"{error}\nGo back and change the values.")

    def _show(self, settings: Settings | None) -> None:
        self.view.show_settings(self._wizard.project, settings)
        self._ready = settings is not None
        self._bar.setVisible(not self._ready)
        self.completeChanged.emit()


class SettingsWizard(QWizard):
    """From the methods and the measuring chain, through their margins, to the settings. `project` is the result."""

    def __init__(self, project: Project, variant: str, jobs: Jobs, parent: QWidget) -> None:
        super().__init__(parent)
        self.project, self.jobs = project, jobs
        self.setWindowTitle("Settings wizard")
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.resize(1040, 680)
        self.methods, self._margins = _MethodsPage(self), dict[int, str]()
        self.addPage(self.methods)
        fields = {key: Protection.model_fields[key] for key in ("sampling_khz", "noise_db")}
        page = _NumbersPage(self, ("protection",), fields, project.protection.model_dump())
        page.setTitle("Measurement")
        page.setSubTitle("How the relays sample the grid, and the noise that the settings must withstand.")
        self.addPage(page)
        for method, words in VOCABULARY.items():
            if words.options.model_fields:
                page = _NumbersPage(
                    self,
                    ("protection", method),
                    words.options.model_fields,
                    project.protection.options(method),
                )
                page.setTitle(f"Margins of {method}")
                page.setSubTitle("Larger factors are safer against false trips, and less sensitive.")
                self._margins[self.addPage(page)] = method
        self.review = _ReviewPage(self, variant)
        self.addPage(self.review)
        self.finished.connect(lambda _: jobs.cancel("wizard"))

    def nextId(self) -> int:
        """Pass over the margins of the methods that are not chosen."""
        later = (page for page in self.pageIds() if page > self.currentId())
        return next(
            (p for p in later if p not in self._margins or self.methods.boxes[self._margins[p]].isChecked()),
            -1,
        )
