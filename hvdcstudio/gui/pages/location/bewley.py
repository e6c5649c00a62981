"""A Bewley diagram between the two ends' waves, with cursors that the user drags onto the fronts."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.grid.places import section_text
from hvdcstudio.gui.pages.location.charts import DASHED, Panels
from hvdcstudio.gui.widgets.common import text_label
from hvdcstudio.gui.widgets.theme import colour
from hvdcstudio.location.lattice import lattice

if TYPE_CHECKING:
    from hvdcstudio.location.ends import End


class Bewley(QWidget):
    """Each end has a cursor for its first wave and one for the fault's echo. The rays follow the last dragged."""

    def __init__(self) -> None:
        super().__init__()
        self.panels, self.readout = Panels(), text_label()
        self.cursors: dict[int, tuple[Any, Any]] = {}
        self._ends: Sequence[End] = ()
        self._rays: Any = None
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 2)
        column.addWidget(self.panels, 1)
        column.addWidget(self.readout)
        self.readout.setIndent(6)
        self.readout.setWordWrap(True)

    def _cursor(self, plot: Any, end: "End", time_ms: float, label: str, ink: str) -> Any:
        side = (1, 0.5) if label == "first" else (0, 0.5)
        cursor = pg.InfiniteLine(
            time_ms,
            movable=True,
            pen=pg.mkPen(colour(ink), width=2, style=DASHED),
            hoverPen=pg.mkPen(colour(ink), width=4),
            label=label,
            labelOpts={
                "color": colour(ink),
                "position": 0.8 if label == "first" else 0.2,
                "anchors": [side, side],
            },
        )
        cursor.sigPositionChanged.connect(partial(self._follow, end))
        plot.addItem(cursor, ignoreBounds=True)
        return cursor

    def show_ends(self, ends: "Sequence[End]", km: float | None, arrivals_ms: dict[str, float]) -> None:
        """Start with the cursors where a fault at `km` would put them."""
        self.panels.reset()
        self._ends, self.cursors, line = ends, {}, ends[0].line
        start, stop = line.project.lines[line.name].stations
        last = 2 if ends[-1].relay.end else 1
        middle = self.panels.panel((1, 0), "", [], "Time (ms)" * (last == 1), "km")
        middle.setTitle(None)
        middle.invertY()
        middle.setYRange(0, line.km, padding=0.03)
        for joint in line.table.joints_km:
            middle.addLine(y=joint, pen=pg.mkPen(colour("faint"), style=DASHED))
        self._rays = middle.plot(pen=pg.mkPen(colour("curve 1"), width=1.4), connect="pairs", antialias=True)
        for end in ends:
            shown = "Wave arriving" if end.instruments.has_voltage else "Current, as Zc Δi / 2,"
            row, title = 2 * end.relay.end, f"{shown} at {(start, stop)[end.relay.end]}"
            plot = self.panels.panel((row, 0), title, [], "Time (ms)" * (row == last), "kV")
            plot.plot(1e3 * (end.seen_s + end.time_s), end.arriving / 1e3, pen=pg.mkPen(colour("curve 0")))
            plot.setXLink(middle)
        for end, plot in zip(ends, self.panels.plots[1:], strict=True):
            first = arrivals_ms.get(str(end.relay), 1e3 * end.seen_s)
            echo = first + 2e3 * line.time_s(end.relay.end, line.km / 2 if km is None else km)
            self.cursors[end.relay.end] = (
                self._cursor(plot, end, first, "first", "accent"),
                self._cursor(plot, end, echo, "echo", "trip"),
            )
        for plot in self.panels.plots:
            plot.setMouseEnabled(y=False)
        first = min(pair[0].value() for pair in self.cursors.values())
        middle.setXRange(first - 600 * line.travel_s, first + 3200 * line.travel_s, padding=0)
        self._follow(ends[0])

    def _echo_km(self, end: "End") -> float:
        first, echo = (cursor.value() for cursor in self.cursors[end.relay.end])
        return end.line.place_after(end.relay.end, (echo - first) / 2e3)

    def _follow(self, end: "End", _: object = None) -> None:
        line = end.line
        places = {f"echo at {own.relay.station}": self._echo_km(own) for own in self._ends}
        if len(self.cursors) == 2:
            later_ms = self.cursors[0][0].value() - self.cursors[1][0].value()
            places["first waves, on one clock"] = line.place_by_arrivals(later_ms / 1e3)
        readings = [
            f"{how}: {km:.2f} km {section_text(line.table, km)}".strip() for how, km in places.items()
        ]
        start = line.project.lines[line.name].start
        self.readout.setText(
            f"Drag the cursors to the feet of the fronts. From {start}, by the {'; '.join(readings)}."
        )
        km = float(np.clip(self._echo_km(end), 0, line.km))
        time_s, rays_km = lattice(line.edges_km, line.edges_s(), km, 4 * line.travel_s)
        began_ms = self.cursors[end.relay.end][0].value() - 1e3 * line.time_s(end.relay.end, km)
        self._rays.setData(began_ms + 1e3 * time_s, rays_km)
