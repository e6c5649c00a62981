"""One fault, stroke or energisation, with the relays in the loop."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton

import hvdcstudio as api
from hvdcstudio.gui.pages.clearing.tab import StudyTab, Work, choice, offer
from hvdcstudio.gui.shell.session import Session
from hvdcstudio.gui.widgets.common import NumberEdit, text_label
from hvdcstudio.gui.widgets.tables import TextTable
from hvdcstudio.lines.routes import overhead_spans
from hvdcstudio.presentation import clearing as words
from hvdcstudio.project.model import Project
from hvdcstudio.simulation.fault import BRANCHES, fault_types

if TYPE_CHECKING:
    from hvdcstudio.clearing.events import SwitchingRun

_HINT = "Describe an event above and press Run. The relays open their breakers, and converters may block."
_EVENTS = (("lightning on p", "lightning-p"), ("lightning on n", "lightning-n"), ("energisation", "energise"))


class EventTab(StudyTab):
    record_chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Run", "Running the event", _HINT)
        self._run: SwitchingRun | None = None
        self._overhead: set[str] = set()
        self.kind, self.site, self.failed = choice("Event"), choice("Place"), choice("Breaker that fails")
        self.km, self.ohm = NumberEdit("Distance"), NumberEdit("Resistance")
        self.arc, self.reclose = QCheckBox("an arc"), QCheckBox("reclose an overhead line")
        self.title, self.waveforms = text_label(bold=True), QPushButton("Show waveforms")
        self.timeline = TextTable(words.TIMELINE_HEADINGS, (0,))
        self.add_row(
            "Event", self.kind, "on", self.site, "at", self.km, "km through", self.ohm, "Ω", self.button
        )
        self.add_row("With", self.arc, self.reclose, self.failed)
        row = QHBoxLayout()
        row.addWidget(self.title, 1)
        row.addWidget(self.waveforms)
        self.column.addLayout(row)
        self.column.addWidget(self.timeline, 1)
        for box in (self.kind, self.site):
            box.currentIndexChanged.connect(self._enable)
        self.waveforms.clicked.connect(lambda: self._run and self.record_chosen.emit(self._run.record))

    def _enable(self) -> None:
        self.km.setEnabled(self.site.currentText().startswith("line"))
        for part in (self.ohm, self.arc):
            part.setEnabled(self.kind.currentData() in BRANCHES)
        self.reclose.setEnabled(self.km.isEnabled() and self.site.currentData() in self._overhead)

    def show_project(self, project: Project) -> None:
        self._overhead = {name for name in project.lines if overhead_spans(project, name)}
        offer(self.kind, [*((f"{name} fault", name) for name in fault_types(project)), *_EVENTS])
        lines = [(f"line {name}", name) for name in project.lines]
        offer(self.site, lines + [(f"bus {name}", name) for name in project.stations])
        offer(
            self.failed,
            [("no failed breaker", ""), *((f"{relay} stuck", str(relay)) for relay in project.relays)],
        )

    def work(self, project: Project, variant: str) -> Work:
        at = self.site.currentData() + (f":{self.km.value():.10g}" if self.km.isEnabled() else "")
        kind, failed = self.kind.currentData(), self.failed.currentData()
        options: dict[str, Any] = {
            "reclose": self.reclose.isEnabled() and self.reclose.isChecked(),
            "failed_breakers": [failed] * bool(failed),
        }
        if kind in BRANCHES:
            options |= {"ohm": self.ohm.value(), "arc": self.arc.isChecked()}
        return lambda progress: api.simulate_switching(
            project, at, kind, variant=variant, progress=progress, **options
        )

    def show_result(self, result: "SwitchingRun") -> None:
        self._run = result
        self.title.setText(result.record.name)
        self.timeline.fill([words.moment_cells(moment.as_json()) for moment in result.timeline])
