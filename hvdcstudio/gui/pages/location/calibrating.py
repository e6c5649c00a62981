"""The dialog that asks what a record is known to be."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHBoxLayout, QRadioButton, QVBoxLayout, QWidget

from hvdcstudio.errors import InputError, require_range
from hvdcstudio.gui.widgets.common import NumberEdit, text_label
from hvdcstudio.project.model import Project

Button = QDialogButtonBox.StandardButton


def describe(project: Project, line: str) -> str:
    if not (found := project.calibrations.get(line)):
        return f"{line} is not calibrated, so its data sheet gives the wave speed."
    speeds = {f"{name} ": own for name, own in found.line_types.items()} or {"": found}
    speed = ", ".join(
        f"{name}{own.speed_km_per_ms:g} km/ms ± {own.speed_uncertainty_percent:g} %"
        for name, own in speeds.items()
    )
    tau = f", τ = {found.tau_us_per_km:g} µs/km" if found.tau_us_per_km else ""
    return f"{line} is calibrated: {speed}{tau}" + (f", from {found.source}." if found.source else ".")


class CalibrationDialog(QDialog):
    """`chosen` gives the fault's place in km, or None for an energisation."""

    chosen = Signal(object)
    forgotten = Signal()

    def __init__(self, project: Project, line: str, km: float, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate the line")
        self._length_km = project.lines[line].length_km
        self.fault, self.energisation = (
            QRadioButton("A &fault that was found at"),
            QRadioButton("The line's &energisation, with its far end open"),
        )
        self.km, self.problem = NumberEdit("The fault's place", round(km, 2)), text_label(bold=True)
        self.buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self.buttons.button(Button.Ok).setText("Calibrate")
        if line in project.calibrations:
            forget = self.buttons.addButton("Use the data sheet", QDialogButtonBox.ButtonRole.ResetRole)
            forget.clicked.connect(self.forgotten)
            forget.clicked.connect(self.reject)
        row = QHBoxLayout()
        for widget in (self.fault, self.km):
            row.addWidget(widget)
        row.addWidget(text_label(f"km from {project.lines[line].start}"), 1)
        column = QVBoxLayout(self)
        column.addWidget(text_label(describe(project, line)))
        column.addWidget(
            text_label("A record of a known event gives the real speed and τ. The open record is of:")
        )
        column.addLayout(row)
        for part in (self.energisation, self.problem, self.buttons):
            column.addWidget(part)
        self.fault.setChecked(True)
        self.fault.toggled.connect(self.km.setEnabled)
        self.buttons.accepted.connect(self._submit)
        self.buttons.rejected.connect(self.reject)
        self.setMinimumWidth(520)

    def _submit(self) -> None:
        try:
            km = self.km.value() if self.fault.isChecked() else None
            require_range("fault's place", km or 0, 0, self._length_km, " km")
        except InputError as error:
            self.problem.setText(str(error))
            return
        self.chosen.emit(km)
        self.accept()
