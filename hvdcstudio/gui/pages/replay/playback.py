"""Playing a replay back at a chosen speed."""

from PySide6.QtCore import QElapsedTimer, Qt, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QPushButton, QSlider, QWidget

# Milliseconds of the record for each second on the clock.
_SPEEDS = {"0.2 ms/s": 0.2, "1 ms/s": 1, "2 ms/s": 2, "10 ms/s": 10, "100 ms/s": 100, "Real time": 1000}
_STEPS = 10_000


class Playback(QWidget):
    """Play and pause, the speed, and a slider. It follows the clock, however slowly frames are drawn."""

    moved = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.time_ms = 0.0
        self._span = (0.0, 1.0)
        self.button = QPushButton("Play")
        self.speed = QComboBox()
        self.speed.addItems(list(_SPEEDS))
        self.speed.setCurrentText("2 ms/s")
        self.speed.setAccessibleName("Playback speed")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_STEPS)
        self.slider.setSingleStep(_STEPS // 200)
        self.slider.setPageStep(_STEPS // 20)
        self.slider.setAccessibleName("Playback position")
        self._clock, self._timer, self._readout = QElapsedTimer(), QTimer(self, interval=30), QLabel()
        self._readout.setMinimumWidth(self.fontMetrics().horizontalAdvance("0000.000 ms"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.button, self.speed, self.slider, self._readout):
            row.addWidget(widget)
        self.button.clicked.connect(self._toggle)
        self.slider.valueChanged.connect(self._slid)
        self._timer.timeout.connect(self._advance)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_span(self, span_ms: tuple[float, float]) -> None:
        self._span = span_ms
        self.go_to(span_ms[1])

    def go_to(self, time_ms: float) -> None:
        start, stop = self._span
        self.time_ms = min(time_ms, stop)
        if self.time_ms >= stop:
            self._pause()
        self.slider.blockSignals(True)
        self.slider.setValue(round(_STEPS * (self.time_ms - start) / (stop - start)))
        self.slider.blockSignals(False)
        self._readout.setText(f"{self.time_ms:.3f} ms")
        self.moved.emit(self.time_ms)

    def _pause(self) -> None:
        self._timer.stop()
        self.button.setText("Play")

    def _toggle(self) -> None:
        if self.playing:
            self._pause()
            return
        if self.time_ms >= self._span[1]:
            self.go_to(self._span[0])
        self.button.setText("Pause")
        self._clock.start()
        self._timer.start()

    def _advance(self) -> None:
        self.go_to(self.time_ms + self._clock.restart() / 1000 * _SPEEDS[self.speed.currentText()])

    def _slid(self, step: int) -> None:
        start, stop = self._span
        self.go_to(stop if step == _STEPS else start + (stop - start) * step / _STEPS)
