"""Choosing the records of a test report."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QWidget,
)

from hvdcstudio.gui.widgets.common import ColouredLabel, text_label

_PLOTS = {"Of every record": "all", "Of failed tests": "failed", "None": "none"}
_TABLE = "The table is a CSV file with the columns record, relay, poles and longest_ms."


def _path_in(field: QLineEdit) -> Path | None:
    text = field.text().strip().strip('"')  # Windows copies a path with quotes
    return Path(text) if text else None


class RecordsDialog(QDialog):
    def __init__(self, parent: QWidget, has_replay: bool) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Test report")
        self.shown, self.batch = QRadioButton("The &replay on show"), QRadioButton("A &folder of records")
        self.folder_field = QLineEdit(placeholderText="One disturbance in each record")
        self.table_field = QLineEdit(placeholderText="Optional. Without it nothing is judged.")
        self.plot_box, self.problem, self._batch_part = QComboBox(), ColouredLabel("trip"), QWidget()
        self.plot_box.addItems(list(_PLOTS))
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.write = self.buttons.addButton("&Write the report…", QDialogButtonBox.ButtonRole.AcceptRole)
        inner, outer = QFormLayout(self._batch_part), QFormLayout(self)
        inner.setContentsMargins(22, 0, 0, 0)
        for name, field in (("Folder", self.folder_field), ("Expected outcomes", self.table_field)):
            row, browse = QHBoxLayout(), QPushButton("Browse…", autoDefault=False)
            browse.clicked.connect(lambda _, field=field: self._browse(field))
            field.setAccessibleName(name)
            field.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 40))
            row.addWidget(field)
            row.addWidget(browse)
            inner.addRow(name, row)
        inner.addRow("", text_label(_TABLE))
        inner.addRow("&Plots", self.plot_box)
        for widget in (self.shown, self.batch, self._batch_part, self.problem, self.buttons):
            outer.addRow(widget)
        self.shown.setEnabled(has_replay)
        (self.shown if has_replay else self.batch).setChecked(True)
        self._batch_part.setEnabled(not has_replay)
        self.batch.toggled.connect(self._batch_part.setEnabled)
        self.buttons.accepted.connect(self._check)
        self.buttons.rejected.connect(self.reject)

    @property
    def folder(self) -> Path | None:
        """None stands for the replay on show."""
        return _path_in(self.folder_field) if self.batch.isChecked() else None

    @property
    def outcomes(self) -> Path | None:
        return _path_in(self.table_field)

    @property
    def plots(self) -> str:
        return _PLOTS[self.plot_box.currentText()]

    def _browse(self, field: QLineEdit) -> None:
        near = str(self.folder or "")
        if field is self.folder_field:
            name = QFileDialog.getExistingDirectory(self, "The folder of records", near)
        else:
            name = QFileDialog.getOpenFileName(
                self, "Expected outcomes", near, "Tables (*.csv *.xlsx *.tsv *.txt)"
            )[0]
        field.setText(name or field.text())

    def _check(self) -> None:
        if self.batch.isChecked() and not (self.folder and self.folder.is_dir()):
            self.problem.setText("Choose a folder that exists.")
        elif self.folder and self.outcomes and not self.outcomes.is_file():
            self.problem.setText("There is no such table of outcomes. Choose one, or leave the field empty.")
        else:
            self.accept()
