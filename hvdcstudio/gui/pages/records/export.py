"""Writing a record, or a stretch of it, in another format."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLabel

from hvdcstudio.disturbances.reading import export_warnings
from hvdcstudio.disturbances.run import Run
from hvdcstudio.errors import InputError, require_range
from hvdcstudio.gui.pages.records.parts import Choice, button, in_row
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.gui.shell.saving import announce, ask_where
from hvdcstudio.gui.widgets.common import NumberEdit, ProblemLabel
from hvdcstudio.records.cutting import stretch
from hvdcstudio.studies.records import export_record
from hvdcstudio.workers.progress import Progress

# Each with its ending, revision and data type.
_FORMATS = {
    "COMTRADE 2013, FLOAT32": (".cfg", 2013, "FLOAT32"),
    "COMTRADE 2013, BINARY32": (".cfg", 2013, "BINARY32"),
    "COMTRADE 2013, ASCII": (".cfg", 2013, "ASCII"),
    "COMTRADE 2013, one file (CFF)": (".cff", 2013, None),
    "COMTRADE 1999, BINARY": (".cfg", 1999, "BINARY"),
    "COMTRADE 1999, ASCII": (".cfg", 1999, "ASCII"),
    "CSV": (".csv", 2013, None),
    "MATLAB": (".mat", 2013, None),
}


class ExportDialog(QDialog):
    """`view_ms` and `cursors_ms` are on the replay's clock. The fields count from the record's first sample."""

    def __init__(self, shell: Shell, run: Run, view_ms: Sequence[float], cursors_ms: Sequence[float]) -> None:
        super().__init__(shell.window())
        self.setWindowTitle("Export the record")
        self._shell, self._run = shell, run
        self._stretches = {"The whole record": (-1e300, 1e300), "What is in view": view_ms}
        self._stretches |= {"Between the cursors": sorted(cursors_ms)} if cursors_ms else {}
        self.record, self.format, self.stretch = (
            Choice(name, 30) for name in ("Record", "Format", "Stretch")
        )
        self.record.addItems([record.name for record in run.records])
        self.format.addItems(list(_FORMATS))
        self.stretch.addItems(list(self._stretches))
        self.stretch.setCurrentIndex(2 if cursors_ms else 0)
        self.start, self.stop = NumberEdit("From"), NumberEdit("To")
        self.resample, self.rate = (
            QCheckBox("Resample to"),
            NumberEdit("Rate", run.project.fastest_khz),
        )
        self.rate.setEnabled(False)
        self.problem, self.go, cancel = ProblemLabel(), button("Export…"), button("Cancel")
        self.go.setDefault(True)
        form = QFormLayout(self)
        for box in (self.record, self.format, self.stretch):
            form.addRow(box.accessibleName(), box)
        form.addRow(
            "From", in_row(self.start, QLabel("to"), self.stop, QLabel("ms after its first sample"), 0)
        )
        form.addRow("Rate", in_row(self.resample, self.rate, QLabel("kHz"), 0))
        form.addRow(self.problem)
        form.addRow(in_row(0, cancel, self.go))
        for box in (self.record, self.stretch):
            box.currentIndexChanged.connect(self._show_stretch)
        self.resample.toggled.connect(self.rate.setEnabled)
        self.go.clicked.connect(self._submit)
        cancel.clicked.connect(self.reject)
        self._show_stretch()

    def _show_stretch(self) -> None:
        record = self._run.records[self.record.currentIndex()]
        begin_ms, end_ms = 1e3 * self._run.start_s[record], 1e3 * float(record.time_s[-1])
        for field, ms in zip(
            (self.start, self.stop), self._stretches[self.stretch.currentText()], strict=True
        ):
            field.set_value(min(max(ms - begin_ms, 0), end_ms))

    def _submit(self) -> None:
        record, shell = self._run.records[self.record.currentIndex()], self._shell
        records = self._run.records
        ending, revision, data_type = _FORMATS[self.format.currentText()]
        try:
            # The fields show ten digits, and rounding to them must not lose the first or last sample.
            start_ms, stop_ms = self.start.value() * (1 - 1e-9), self.stop.value() * (1 + 1e-9)
            if (rate_khz := self.rate.value() if self.resample.isChecked() else None) is not None:
                require_range("sampling rate", rate_khz, 1e-3, 1e6, " kHz")
            stretch(record, start_ms, stop_ms)
        except InputError as error:
            self.problem.say(str(error))
            return
        proposal = (
            record.path.with_name(f"{record.path.stem} export{ending}")
            if record.path
            else Path(f"fault{ending}")
        )
        if not (path := ask_where(self, "Export the record", proposal, {ending: self.format.currentText()})):
            return

        def write(progress: Progress) -> list[str]:
            written = export_record(
                record,
                path,
                start_ms=start_ms,
                stop_ms=stop_ms,
                rate_khz=rate_khz,
                revision=revision,
                data_type=data_type,
                beside=records,
            )
            return export_warnings(written, path)

        shell.session.tasks.start(
            f"export {path}",
            "Writing the record",
            write,
            lambda warnings: announce(shell.window(), path, warnings),
        )
        self.accept()
