"""Setting the offsets between the files of one disturbance."""

from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from hvdcstudio.disturbances.alignment import alignment_warnings, begins, trigger_offset_ms
from hvdcstudio.disturbances.maps.draft import MapDraft
from hvdcstudio.disturbances.reading import shifted
from hvdcstudio.errors import InputError
from hvdcstudio.gui.pages.records.parts import Preview, Warnings, button, in_row
from hvdcstudio.gui.widgets.common import ColouredLabel, NumberEdit, text_label
from hvdcstudio.presentation.previews import aligned_plots
from hvdcstudio.project.model import Project
from hvdcstudio.records.cutting import dated
from hvdcstudio.records.record import Record
from hvdcstudio.workflows.importing import overlap_problem

_HEADINGS = ("File", "First sample", "Trigger", "Offset (ms)", "Begins at (ms)")
_CAUTION = (
    "Triggers differ by the wave's travel time. Aligning them is enough to see trips, "
    "but location from both ends needs the true offset."
)


class AlignmentPage(QWidget):
    """An offset moves its file later."""

    refused = Signal(object)

    def __init__(self, project: Project, names: Sequence[str], offsets_ms: Sequence[float]) -> None:
        super().__init__()
        self._project, self._offsets_ms = project, list(offsets_ms)
        self._drafts: Sequence[MapDraft] = ()
        self.offsets = [NumberEdit(f"Offset of {name}") for name in names]
        self._facts = [[QLabel() for _ in range(3)] for _ in names]
        self.by_dates, self.by_triggers = button("Align by dates"), button("Align the triggers")
        self.warnings, self.preview = Warnings(), Preview("Map each file's line voltages to see them here.")
        grid, column = QGridLayout(), QVBoxLayout(self)
        grid.setHorizontalSpacing(18)
        for k, heading in enumerate(_HEADINGS):
            grid.addWidget(label := text_label(heading, bold=True), 0, k)
            label.setWordWrap(False)
        for row, (name, offset, facts) in enumerate(zip(names, self.offsets, self._facts, strict=True), 1):
            for k, part in enumerate((text_label(name), *facts[:2], offset, facts[2])):
                grid.addWidget(part, row, k)
            offset.setFixedWidth(2 * offset.width())
            offset.editingFinished.connect(lambda k=row - 1: self._take(k))
        grid.setColumnStretch(0, 1)
        column.addLayout(grid)
        column.addWidget(in_row(self.by_dates, self.by_triggers, ColouredLabel("faint", _CAUTION), 1))
        column.addWidget(self.warnings)
        column.addWidget(self.preview, 1)
        self.by_dates.clicked.connect(lambda: self._set([0.0] * len(names)))
        self.by_triggers.clicked.connect(self._align_triggers)

    def shifted(self, records: Sequence[Record]) -> list[Record]:
        return [shifted(record, ms) for record, ms in zip(records, self._offsets_ms, strict=True)]

    def _take(self, index: int) -> None:
        if not self.offsets[index].isModified():
            return
        self.offsets[index].setModified(False)
        try:
            offset_ms = self.offsets[index].value()
            shifted(self._drafts[index].record, offset_ms)
        except InputError as error:
            self.refused.emit(error)
        else:
            self._set([offset_ms if k == index else old for k, old in enumerate(self._offsets_ms)])

    def _align_triggers(self) -> None:
        first, *rest = (shifted(draft.record, 0) for draft in self._drafts)
        self._set([0.0, *(trigger_offset_ms(first, record) for record in rest)])

    def _set(self, offsets_ms: list[float]) -> None:
        self._offsets_ms = offsets_ms
        self.refused.emit("")
        self.show_drafts(self._drafts)

    def show_drafts(self, drafts: Sequence[MapDraft]) -> None:
        self._drafts, records = drafts, self.shifted([draft.record for draft in drafts])
        starts, mark = begins(records), self.locale().decimalPoint()
        for record, ms, offset, facts in zip(
            records, self._offsets_ms, self.offsets, self._facts, strict=True
        ):
            offset.setText(f"{ms:.6f}".rstrip("0").rstrip(".").replace(".", mark))
            first = dated(record, 0) or f"no date, {1e3 * record.first_time_s:g} ms"
            texts = (first, dated(record, record.trigger_s) or "none", f"{1e3 * starts[record]:.12g}")
            for label, text in zip(facts, texts, strict=True):
                label.setText(text)
        self.warnings.say([*filter(None, [overlap_problem(records)]), *alignment_warnings(records)])
        with suppress(InputError):  # the Channels page gives the cause
            self.preview.show_plots(*aligned_plots(self._project, drafts, records))
