"""The row in which a fault is described."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLabel, QPushButton, QWidget

from hvdcstudio.errors import InputError
from hvdcstudio.grid.places import Place
from hvdcstudio.gui.widgets.common import NumberEdit
from hvdcstudio.project.model import Project
from hvdcstudio.simulation.fault import fault_types
from hvdcstudio.workflows import first_fault

_TYPE_HINT = "p: positive pole, n: negative pole, m: metallic return, g: earth"


class FaultForm(QWidget):
    """Asks for a simulation with the place, type, resistance and whether to add noise."""

    requested = Signal(object, str, float, bool)
    refused = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.site, self.type = QComboBox(), QComboBox()
        self.km, self.ohm = NumberEdit("Distance"), NumberEdit("Fault resistance")
        self.noise, self.button = QCheckBox(), QPushButton("&Simulate")
        self.site.setAccessibleName("Line or bus")
        self.site.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.type.setAccessibleName("Fault type")
        self.type.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.type.setToolTip(_TYPE_HINT)
        self.km.setToolTip("From the line's first station")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        parts = (
            "Fault on",
            self.site,
            "at",
            self.km,
            "km, type",
            self.type,
            "through",
            self.ohm,
            "Ω",
            self.noise,
            self.button,
        )
        for part in parts:
            row.addWidget(QLabel(part) if isinstance(part, str) else part)
        row.addStretch()
        self._lines: list[str] = []
        self._stations: list[str] = []
        self.site.currentIndexChanged.connect(lambda index: self.km.setEnabled(index < len(self._lines)))
        self.button.clicked.connect(self.submit)
        self.km.returnPressed.connect(self.submit)
        self.ohm.returnPressed.connect(self.submit)

    def show_project(self, project: Project) -> None:
        site = self.site.currentText()
        self._lines, self._stations = list(project.lines), list(project.stations)
        sites = [f"line {name}" for name in self._lines] + [f"bus {name}" for name in self._stations]
        for box, items in ((self.site, sites), (self.type, fault_types(project))):
            chosen = box.currentText()
            box.clear()
            box.addItems(items)
            box.setCurrentText(chosen)
        if self.site.currentText() != site:
            self.set_place(first_fault.place(project))
        self.noise.setText(f"with {project.protection.noise_db:g} dB noise")

    def set_place(self, place: Place) -> None:
        self.site.setCurrentText(f"{'bus' if place.km is None else 'line'} {place.name}")
        if place.km is not None:
            self.km.set_value(place.km)

    def submit(self) -> None:
        index = self.site.currentIndex()
        name = (self._lines + self._stations)[index]
        try:
            place, ohm = Place(name, self.km.value() if index < len(self._lines) else None), self.ohm.value()
        except InputError as error:
            self.refused.emit(error)
        else:
            self.requested.emit(place, self.type.currentText(), ohm, self.noise.isChecked())
