"""Choosing a second record to lay over the one on show."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QMenu, QPushButton, QSizePolicy, QWidget

from hvdcstudio.disturbances.run import Run
from hvdcstudio.errors import InputError
from hvdcstudio.gui.widgets.common import NumberEdit, text_label
from hvdcstudio.presentation.waveforms import PlotSpec, channel_plots, relay_plots, trigger_shift_ms


class Overlay(QWidget):
    """A row that names the overlay and shifts it. `button` holds the choices, and stands elsewhere."""

    changed = Signal()
    file_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._shown: Run | None = None
        self._run: Run | None = None
        self._other_end = False
        self._cached: tuple[object, list[PlotSpec]] = (None, [])
        self.shift_ms = 0.0
        self.button, self.shift, self.label = QPushButton("Overlay"), NumberEdit("Shift"), text_label()
        self.button.setToolTip("Lay a second record, or the line's other end, over these plots")
        self.shift.setToolTip("Moves the overlay to the right. At first the two triggers coincide.")
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        menu = QMenu(self.button)
        self.file_action = menu.addAction("Another &record…", self.file_wanted.emit)
        menu.addAction("&Keep this replay, to lay over the next", lambda: self.take(self._shown))
        menu.addAction("The line's other &end", lambda: self.take(None, other_end=True))
        menu.addAction("&None", lambda: self.take(None))
        self.button.setMenu(menu)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label, 1)
        for widget in (QLabel("Shift"), self.shift, QLabel("ms")):
            row.addWidget(widget)
        self.shift.editingFinished.connect(self._take_shift)
        self.hide()

    def follow(self, run: Run) -> None:
        """Take the replay that is now on show."""
        self._shown, self._cached = run, (None, [])
        self.shift_ms = trigger_shift_ms(run, self._run) if self._run else 0.0
        self.shift.set_value(self.shift_ms)

    def take(self, run: Run | None, other_end: bool = False) -> None:
        self._run, self._other_end = run, other_end
        if self._shown:
            self.follow(self._shown)
        self.setVisible(other_end or run is not None)
        self.changed.emit()

    def _take_shift(self) -> None:
        try:
            self.shift_ms = self.shift.value()
        except InputError as error:
            self.label.setText(str(error))
        else:
            self.changed.emit()

    def plots(self, relay: str, shown: list[PlotSpec]) -> list[PlotSpec]:
        """Return the plots to lay over a relay's, or with no relay over a record's own channels."""
        run = self._shown if self._other_end else self._run
        if run is None:
            return []
        name = ", ".join(record.name for record in run.records)
        if self._other_end:
            ends = [
                str(end) for own in run.bindings if str(own) == relay for end in run.project.ends(own.line)
            ]
            relay = name = next((end for end in ends if end != relay), "")
        if self._cached[0] != relay:
            records = () if relay or self._other_end else run.records
            raw = [plot for record in records for plot in channel_plots(run, record)]
            self._cached = (relay, relay_plots(run, relay) + raw)
        names = {(plot.key, plot.unit) for plot in self._cached[1]}
        lacking = ". It has none of the plotted signals" * names.isdisjoint((p.key, p.unit) for p in shown)
        self.label.setText(f"Overlay: {name or 'the other end'}{lacking}.")
        return self._cached[1]
