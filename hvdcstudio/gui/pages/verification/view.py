"""A verification: its verdict, each method's scores, the coverage map and the cases that matter."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QVBoxLayout, QWidget

from hvdcstudio.gui.pages.verification.coverage_map import CoverageMap
from hvdcstudio.gui.widgets.common import hint_label, text_label
from hvdcstudio.gui.widgets.tables import TextTable
from hvdcstudio.numerics.digits import number
from hvdcstudio.presentation.wording import (
    SCORE_HEADINGS,
    each_score,
    has_failed,
    score_cells,
    verification_verdict,
)
from hvdcstudio.verification.case import Replayable
from hvdcstudio.verification.result import Verification
from hvdcstudio.verification.statistics import Score

_STALE = "⚠ Stale: the project has changed since this was computed. Press Verify again."


class VerifyView(QStackedWidget):
    """A click on a case asks for it, with the method and variant that it went through."""

    case_chosen = Signal(object, str, str)

    def __init__(self) -> None:
        super().__init__()
        self._result: Verification | None = None
        self._rows: list[Score] = []
        self._cases: list[Replayable] = []
        self._row = 0
        self.hint, self.stale = hint_label(), text_label(_STALE, bold=True)
        self.verdict, self.bounds = text_label(bold=True), text_label()
        self.scores, self.map = TextTable(SCORE_HEADINGS, numeric=range(3, 9)), CoverageMap()
        self.cases = TextTable(("What", "Peak", "Case"), numeric=(1,))
        self.addWidget(self.hint)
        self.addWidget(self._lay_out())
        self.scores.row_chosen.connect(self._show_score)
        self.map.case_clicked.connect(self._choose)
        self.cases.activated.connect(lambda index: self._choose(self._cases[index.row()]))
        self.cases.clicked.connect(lambda index: self._choose(self._cases[index.row()]))

    def _lay_out(self) -> QWidget:
        page, side = QWidget(), QWidget()
        right, column = QVBoxLayout(side), QVBoxLayout(page)
        right.addWidget(
            text_label("A peak of 1 is the criterion's threshold. Click a case to open its waveforms.")
        )
        right.addWidget(self.cases, 1)
        lower, splitter = (
            QSplitter(childrenCollapsible=False),
            QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False),
        )
        lower.addWidget(self.map)
        lower.addWidget(side)
        lower.setSizes([440, 560])
        splitter.addWidget(self.scores)
        splitter.addWidget(lower)
        splitter.setSizes([200, 320])
        for label in (self.stale, self.verdict, self.bounds):
            column.addWidget(label)
        column.addWidget(splitter, 1)
        for layout in (right, column):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(3)
        return page

    def show_result(self, result: Verification | None, stale: bool) -> None:
        self.stale.setVisible(stale)
        self.setCurrentIndex(result is not None)
        if result is None or result is self._result:
            return
        self._result, found = result, result.summary
        first, *rest = verification_verdict(found)
        self.verdict.setText(first)
        self.bounds.setText(" ".join(rest))
        by_name, entries = result.scores(), list(each_score(found))
        self._rows = [by_name[entry[:3]] for entry in entries]
        failed = [has_failed(score) for *_, score in entries]
        # The reason is too long for a cell, so it stands in place of the map.
        rows = [score_cells(*entry) for entry in entries]
        for row, score in zip(rows, self._rows, strict=True):
            if score.sheet.unsuitable:
                row[-1] = "does not suit"
        self.scores.fill(rows, ["trip" if bad else None for bad in failed])
        self.scores.selectRow(next((k for k, bad in enumerate(failed) if bad), 0))

    def _show_score(self, row: int) -> None:
        self._row = row
        score = self._rows[row]
        self.map.show_coverage(
            score.coverage, ", ".join(self.scores.rows[row][:3]), score.sheet.unsuitable or score.not_tried
        )
        listed = [
            (f"{margin.criterion.name}: {side}", number(peak), case, None)
            for margin in score.margins
            for side, peak, case in (
                ("worst outside", margin.outside, margin.outside_case),
                ("weakest inside", margin.inside, margin.inside_case),
            )
            if case
        ]
        failures = [
            (word, "", case, "trip")
            for word, kept in (("false trip", score.false_trips), ("missed", score.missed))
            for case in kept
        ]
        rows = [*listed, *failures]
        self._cases = [case for _, _, case, _ in rows]
        self.cases.fill(
            [(what, peak, str(case)) for what, peak, case, _ in rows], [mark for *_, mark in rows]
        )

    def _choose(self, case: Replayable) -> None:
        tested = self._rows[self._row].tested
        self.case_chosen.emit(case, tested.method, tested.variant)
