"""The side of the window: the grid, and the settings of the chosen relay."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from hvdcstudio.gui.diagram import Diagram
from hvdcstudio.gui.session import Session
from hvdcstudio.gui.widgets import TextTable, text_label
from hvdcstudio.studies.wording import number


class GridPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.relay = session, ""
        self.title, self._facts, self._heading = text_label(bold=True), text_label(), text_label(bold=True)
        self.diagram, self.table = Diagram(), TextTable(("Setting", "Value", "Unit"), numeric=(1,))
        column = QVBoxLayout(self)
        column.addWidget(self.title)
        column.addWidget(self._facts)
        column.addWidget(self.diagram, 1)
        column.addWidget(self._heading)
        column.addWidget(self.table, 1)
        for changed in (session.project_changed, session.settings_changed, session.run_changed):
            changed.connect(self._refresh)

    def select_relay(self, relay: str) -> None:
        self.relay = relay
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        if not (project := session.project):
            return
        if self.relay not in map(str, project.relays):
            self.relay = str(project.relays[0])
        self.title.setText(project.title)
        arrangement = project.grid.arrangement.replace("-metallic-", " with metallic ").replace("-", " ")
        self._facts.setText(
            f"±{project.grid.pole_kv:g} kV {arrangement}, sampled at {project.protection.sampling_khz:g} kHz"
        )
        run = session.run if session.run and session.run.project.lines == project.lines else None
        self.diagram.show_grid(
            project, session.fault_place if run else None, {e.relay for e in run.trips} if run else set()
        )
        self.diagram.select(self.relay)
        sheets = session.settings.relays.get(self.relay, {}) if session.settings else {}
        self._heading.setText(
            f"Settings of {self.relay} ({session.variant})" + ": not computed" * (not sheets)
        )
        rows: list[tuple[str, str, str]] = []
        marks: list[str | None] = []
        for method, sheet in sheets.items():
            rows += [(method, "", ""), *((s.name, number(s.value), s.unit) for s in sheet.values())]
            marks += ["faint", *("warning" if s.reason else None for s in sheet.values())]
        self.table.fill(rows, marks)
