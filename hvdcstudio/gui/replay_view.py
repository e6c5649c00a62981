"""A replay: its verdict, waveforms and events."""

from bisect import bisect_right

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.gui.figures import FigureGrid
from hvdcstudio.gui.playback import Playback
from hvdcstudio.gui.plot_specs import PlotSpec, channel_plots, relay_plots
from hvdcstudio.gui.plots import PlotStack
from hvdcstudio.gui.theme import colour
from hvdcstudio.gui.widgets import TextTable, hint_label, text_label
from hvdcstudio.protection.results import Event
from hvdcstudio.studies.replay import Run
from hvdcstudio.studies.wording import EVENT_HEADINGS, event_cells, verdict

_MOST_WARNINGS = 3


class ReplayView(QStackedWidget):
    """Shows one relay, or the raw channels of one record."""

    relay_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._run: Run | None = None
        self._specs: list[PlotSpec] = []
        self._events: list[Event] = []
        self._ticked: dict[str, bool] = {}
        self._span = (0.0, 1.0)
        self.hint = hint_label()
        self.verdict, self.source, self.warnings = text_label(bold=True), text_label(), text_label()
        self.subject, self.signals, self.stack, self.playback = (
            QComboBox(),
            QListWidget(),
            PlotStack(),
            Playback(),
        )
        self.events = TextTable(EVENT_HEADINGS, numeric=(0, 5, 6))
        self.subject.setAccessibleName("Relay or record")
        self.subject.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.signals.setAccessibleName("Signals to plot")
        self._plots, self._events_area = QStackedWidget(), QStackedWidget()
        self._no_events, self.figures = hint_label(), FigureGrid()
        self.picture = QPushButton("Method's &picture")
        self.picture.setCheckable(True)
        self.picture.setToolTip(
            "Histograms or the phase plane of the relay's latest event, where its method has them"
        )
        self.picture.toggled.connect(self.redraw)
        self.addWidget(self.hint)
        self.addWidget(self._lay_out())
        self.subject.currentIndexChanged.connect(self._show_subject)
        self.signals.itemChanged.connect(self._tick)
        self.playback.moved.connect(self._reveal)
        self.events.row_chosen.connect(lambda row: self.select_relay(self._events[row].relay))

    def _lay_out(self) -> QWidget:
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(self.stack)
        self._plots.addWidget(scroll)
        self._plots.addWidget(hint_label("Tick a signal in the list to plot it."))
        self._plots.addWidget(self.figures)
        self._events_area.addWidget(self.events)
        self._events_area.addWidget(self._no_events)
        fit = QPushButton("Zoom to &fit")
        fit.setToolTip("The wheel zooms in time, and dragging pans.")
        fit.clicked.connect(self.stack.fit)
        side, upper, page = QWidget(), QWidget(), QWidget()
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 22))
        choices, right, row = QVBoxLayout(side), QVBoxLayout(), QHBoxLayout(upper)
        for widget in (self.subject, self.signals, self.picture, fit):
            choices.addWidget(widget)
        right.addWidget(self._plots, 1)
        right.addWidget(self.playback)
        row.addWidget(side)
        row.addLayout(right, 1)
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(upper)
        splitter.addWidget(self._events_area)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([1000, 125])
        column = QVBoxLayout(page)
        column.setSpacing(3)
        for label in (self.verdict, self.source, self.warnings):
            column.addWidget(label)
        column.addWidget(splitter, 1)
        for layout in (choices, row, column):
            layout.setContentsMargins(0, 0, 0, 0)
        return page

    @property
    def _relays(self) -> list[str]:
        return list(self._run.settings.relays) if self._run else []

    def show_run(self, run: Run | None) -> None:
        self._run = run
        self.setCurrentIndex(run is not None)
        if run is None:
            self.playback.set_span(self._span)
            return
        self.verdict.setText(verdict(run.as_json()))
        self.source.setText(", ".join(record.name for record in run.records))
        more = [f"… and {len(run.warnings) - _MOST_WARNINGS} more, in the trip log."] * (
            len(run.warnings) > _MOST_WARNINGS
        )
        self.warnings.setText("\n".join([f"⚠ {text}" for text in run.warnings[:_MOST_WARNINGS]] + more))
        self.warnings.setVisible(bool(run.warnings))
        self._span = (0.0, max(1e3 * max(run.start_s[r] + float(r.time_s[-1]) for r in run.records), 1e-3))
        self._events = []
        self.events.fill([])
        self.subject.blockSignals(True)
        self.subject.clear()
        self.subject.addItems([f"Relay {relay}" for relay in self._relays])
        numbers = [f" of file {k + 1}" * (len(run.records) > 1) for k in range(len(run.records))]
        self.subject.addItems([f"All channels{number}" for number in numbers])
        self.subject.setCurrentIndex(
            self._relays.index((run.trips or run.events)[0].relay) if run.events else 0
        )
        self.subject.blockSignals(False)
        self._show_subject()
        self.playback.set_span(self._span)

    def select_relay(self, relay: str) -> None:
        if relay in self._relays:
            self.subject.setCurrentIndex(self._relays.index(relay))

    def redraw(self) -> None:
        self.warnings.setStyleSheet(f"color: {colour('warning').name()}")
        if not self._run:
            return
        specs = [
            s for k, s in enumerate(self._specs) if self.signals.item(k).checkState() == Qt.CheckState.Checked
        ]
        relay = (self._relays + [""] * len(self._run.records))[self.subject.currentIndex()]
        self.stack.show_plots(
            specs, [event for event in self._run.events if event.relay == relay], self._span
        )
        self.stack.reveal(self.playback.time_ms)
        figures = [
            f for (name, _), traces in self._run.traces.items() if name == relay for f in traces.figures
        ]
        self.picture.setEnabled(bool(figures))
        if figures and self.picture.isChecked():
            self.figures.show_figures(figures)
            self._plots.setCurrentWidget(self.figures)
        else:
            self._plots.setCurrentIndex(not specs)

    def _show_subject(self) -> None:
        assert self._run
        index, relays = self.subject.currentIndex(), self._relays
        if index < len(relays):
            self._specs = relay_plots(self._run, relays[index])
            self.relay_changed.emit(relays[index])
        else:
            self._specs = channel_plots(self._run, self._run.records[index - len(relays)])
        self.signals.blockSignals(True)
        self.signals.clear()
        for spec in self._specs:
            item = QListWidgetItem(spec.title, self.signals)
            ticked = self._ticked.get(spec.title, spec.shown_at_first)
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.signals.blockSignals(False)
        self.redraw()

    def _tick(self, item: QListWidgetItem) -> None:
        self._ticked[item.text()] = item.checkState() == Qt.CheckState.Checked
        self.redraw()

    def _reveal(self, time_ms: float) -> None:
        if not (run := self._run):
            return
        self.stack.reveal(time_ms)
        at_end = time_ms >= self._span[1]
        count = (
            len(run.events) if at_end else bisect_right(run.events, time_ms, key=lambda event: event.time_ms)
        )
        if count != len(self._events):
            self._events = run.events[:count]
            marks = ["trip" if event.kind == "trip" else None for event in self._events]
            self.events.fill([event_cells(event.as_json()) for event in self._events], marks)
        self._no_events.setText(
            "No event yet." if run.events else "No relay started." if self._relays else "No relay ran."
        )
        self._events_area.setCurrentIndex(not count)
