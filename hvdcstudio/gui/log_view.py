"""The trip log, newest first."""

from pathlib import PureWindowsPath
from typing import Any

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from hvdcstudio.gui.widgets import TextTable, hint_label, text_label
from hvdcstudio.studies.log import default_log
from hvdcstudio.studies.wording import EVENT_HEADINGS, event_cells, local_time

# The window lists no more than this; the `log` command lists all.
MOST_SHOWN = 2000


class LogView(QWidget):
    """A row for each event, and one for each run without any, so that every replay's decision shows."""

    def __init__(self) -> None:
        super().__init__()
        self._log: dict[str, list[dict[str, Any]]] = {"events": [], "runs": []}
        self._runs: list[dict[str, Any]] = []
        self.table = TextTable(("Run", "Record", *EVENT_HEADINGS, "Logged"), numeric=(0, 2, 7, 8))
        self.hint = hint_label(
            "The trip log is empty. Simulate a fault or open a record, and its events appear here."
        )
        self.only_trips, self.details, self._place = QCheckBox("&Decisions only"), text_label(), text_label()
        self.only_trips.setToolTip("Hide starts and restraints")
        self._pages = QStackedWidget()
        self._pages.addWidget(self.hint)
        self._pages.addWidget(self.table)
        top, column = QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self._place, 1)
        top.addWidget(self.only_trips)
        column.addLayout(top)
        column.addWidget(self._pages, 1)
        column.addWidget(self.details)
        self.only_trips.toggled.connect(self._fill)
        self.table.row_chosen.connect(self._show_details)

    def show_log(self, log: dict[str, list[dict[str, Any]]]) -> None:
        self._log = log
        cut = f" Only the latest {MOST_SHOWN} events are listed." * (len(log["events"]) >= MOST_SHOWN)
        self._place.setText(f"Kept in {default_log()}.{cut}")
        self._fill()

    def _fill(self) -> None:
        by_run: dict[int, list[dict[str, Any]]] = {}
        for event in self._log["events"]:
            if event["kind"] == "trip" or not self.only_trips.isChecked():
                by_run.setdefault(event["run"], []).append(event)
        rows, marks, self._runs = [], [], []
        for run in reversed(self._log["runs"]):
            # A Windows path object splits at either kind of slash, so a log reads the same on any system.
            names = ", ".join(
                PureWindowsPath(r).name if run["source"] == "replay" else r for r in run["records"]
            )
            names = names if len(names) <= 32 else f"{names[:31]}…"
            cells = [event_cells(event) for event in by_run.get(run["id"], [])]
            if not cells and not run["trips"]:
                cells = [["", "", "no trip", *[""] * (len(EVENT_HEADINGS) - 3)]]
            rows += [[str(run["id"]), names, *row, local_time(run["logged_at"])] for row in cells]
            marks += ["trip" if row[2] == "trip" else None for row in cells]
            self._runs += [run] * len(cells)
        self.table.fill(rows, marks)
        self._pages.setCurrentIndex(bool(rows))
        self.details.setText("Choose a row to see its record and project." * bool(rows))

    def _show_details(self, row: int) -> None:
        run = self._runs[row]
        lines = [
            f"Record: {', '.join(run['records'])}",
            f"Project: {run['project_name']}. Logged by HVDC Studio {run['program_version']}.",
            *(f"⚠ {warning}" for warning in run["warnings"]),
        ]
        self.details.setText("\n".join(lines))
