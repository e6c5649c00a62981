"""The main window: its own pages, and the wiring between them and the session."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QComboBox, QFileDialog, QVBoxLayout, QWidget

import hvdcstudio as api
from hvdcstudio.grid.places import Place
from hvdcstudio.gui.pages import clearing, live, location
from hvdcstudio.gui.pages import log as viewer
from hvdcstudio.gui.pages import records as importing
from hvdcstudio.gui.pages import reports as reporting
from hvdcstudio.gui.pages.grid.page import GridEditor
from hvdcstudio.gui.pages.replay.grid_panel import GridPanel
from hvdcstudio.gui.pages.replay.view import ReplayView
from hvdcstudio.gui.pages.settings.page import SettingsPage
from hvdcstudio.gui.pages.settings.wizard.dialog import SettingsWizard
from hvdcstudio.gui.pages.start.page import Welcome
from hvdcstudio.gui.pages.verification.form import VerifyForm
from hvdcstudio.gui.pages.verification.view import VerifyView
from hvdcstudio.gui.shell.menus import Menus
from hvdcstudio.gui.shell.pages import Frame
from hvdcstudio.gui.shell.saving import ask_where
from hvdcstudio.gui.widgets.fault_form import FaultForm
from hvdcstudio.project.model import Project
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.studies.projects import load_example
from hvdcstudio.workflows import first_fault

_RECORDS = "Records (*.cfg *.CFG *.cff *.CFF);;All files (*)"
_RECORD_FORMATS = {".cfg": "COMTRADE"}
_MESSAGE_MS = 8000
_WIDE_PX = 1200
_INCOMPLETE = "The grid is not complete yet."


def _under(form: QWidget, view: QWidget) -> QWidget:
    column = QVBoxLayout(page := QWidget())
    column.addWidget(form)
    column.addWidget(view, 1)
    return page


class MainWindow(Frame):
    def __init__(self) -> None:
        super().__init__()
        self.welcome, self.editor = Welcome(), GridEditor(self.session.document)
        self.grid, self.settings_page = GridPanel(self.session), SettingsPage(self.session)
        self.fault, self.replay, self.settings = FaultForm(), ReplayView(), self.settings_page.view
        self.verify_form, self.verification = VerifyForm(), VerifyView()
        self.variant = QComboBox()
        self.variant.setAccessibleName("Variant")
        self.variant.addItems(VARIANTS)
        self.variant.setToolTip(
            "secure is for service. published is the paper's own rule, which can trip falsely."
        )
        self.record_filter = _RECORDS
        self.splitter.insertWidget(0, self.grid)
        self.splitter.setStretchFactor(1, 1)
        self.splitter.setSizes([296, 984])
        self.add_page("Waveforms", _under(self.fault, self.replay))
        self.add_page("Settings", self.settings_page)
        self.add_page("Verification", _under(self.verify_form, self.verification))
        self.menus = Menus(self)
        self._connect_session()
        self._connect_views()
        for feature in (viewer, importing, location, clearing, live, reporting):
            feature.attach(self)
        self.add_page("Grid", self.editor)
        self.add_page("Start", self.welcome)
        self.menus.finish()
        self.restore_layout()
        self._show_side_panel()
        self._show_recent()

    def add_command(self, menu: str, text: str, keys: str, slot: Callable[[], object]) -> QAction:
        return self.menus.add(menu, text, keys, slot)

    def _connect_session(self) -> None:
        session = self.session
        session.project_changed.connect(self._show_project)
        session.run_changed.connect(self._show_run)
        session.verification_changed.connect(self._show_verification)
        session.variant_changed.connect(self.variant.setCurrentText)
        session.settings_changed.connect(self._show_notices)
        session.tasks.progressed.connect(self._show_hints)
        session.tasks.idle.connect(self._show_hints)
        self.files.opened.connect(self._show_opened)
        self.files.recent_changed.connect(self._show_recent)
        self.variant.currentTextChanged.connect(session.set_variant)
        self.fault.requested.connect(session.simulate)
        self.verify_form.requested.connect(session.verify)
        self.verification.case_chosen.connect(session.open_case)

    def _connect_views(self) -> None:
        for form in (self.fault, self.verify_form):
            form.refused.connect(self.show_error)
        self.verification.case_chosen.connect(lambda: self.show_page("Waveforms"))
        for diagram in (self.grid.diagram, self.editor.canvas):
            diagram.place_clicked.connect(self.fault.set_place)
            diagram.fault_requested.connect(self._simulate_at)
        for chosen in (
            self.grid.diagram.relay_clicked,
            self.replay.relay_changed,
            self.settings.relay_changed,
        ):
            chosen.connect(self._select_relay)
        for wanted in (self.editor.wizard_wanted, self.settings_page.wizard_wanted):
            wanted.connect(self.open_wizard)
        self.welcome.template_chosen.connect(self.files.new)
        self.welcome.example_chosen.connect(self.open_example)
        self.welcome.file_chosen.connect(self.files.open)
        self.welcome.open.clicked.connect(self.files.choose)
        self.welcome.manual.clicked.connect(self.open_manual)
        self.on_page_change(self._show_side_panel)
        self.on_page_change(self._show_notices)
        for redraw in (self.replay.redraw, self.editor.refresh):
            self.on_theme_change(redraw)

    def choose_side_panel(self) -> None:
        self.memory.setValue("layout/side panel", "shown" if self.menus.side.isChecked() else "hidden")
        self._show_side_panel()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_side_panel()

    def _show_side_panel(self) -> None:
        """Until the user has chosen, it is there wherever it leaves the pages enough room."""
        chosen = self.memory.value("layout/side panel")
        wanted = chosen == "shown" if chosen else self.width() >= _WIDE_PX
        self.menus.side.setChecked(wanted)
        self.grid.setVisible(wanted and self.page not in ("Start", "Grid", "Live", "Trip log"))
        for part in (self.grid.heading, self.grid.table):
            part.setVisible(self.page != "Settings")

    def _select_relay(self, relay: str) -> None:
        if relay != self.grid.relay:
            self.grid.select_relay(relay)
            self.session.show_relay(relay)
        self.replay.select_relay(relay)
        self.settings_page.select_relay(relay)

    def _show_recent(self) -> None:
        self.welcome.show_recent(self.memory.recent)

    def _show_project(self) -> None:
        document, project = self.session.document, self.session.project
        title = str(document.draft.value("name") or "Unnamed grid") if document.draft else ""
        name = document.path.name if document.path else f"{title} (not saved)"
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – HVDC Studio")
        self.setWindowModified(document.modified)
        for form in (self.fault, self.verify_form):
            form.setEnabled(project is not None)
            form.setVisible(project is not None)
            if project:
                form.show_project(project)
        if project and self.grid.relay not in map(str, project.relays):
            self.grid.select_relay(str(project.relays[0]))
            self.settings_page.select_relay(self.grid.relay)
        self._show_notices()

    def _show_notices(self) -> None:
        session, project, page = self.session, self.session.project, self.page
        lacking = session.document.draft is not None and not project and page not in ("Start", "Grid")
        self.notices.post(
            "grid", _INCOMPLETE * lacking, {"Show what it needs": lambda: self.show_page("Grid")}
        )
        warnings = session.warnings
        text = " ".join(warning.partition(" Review and apply")[0] for warning in warnings) * (page != "Start")
        self.notices.post(
            "applied", text, {"Old beside new": self._compare, "Review and apply…": self.open_wizard}
        )

    def _compare(self) -> None:
        self.settings_page.compare.setChecked(True)
        self.show_page("Settings")

    def _show_run(self) -> None:
        run = self.session.run
        self.replay.show_run(run)
        self.menus.save_record.setEnabled(bool(run and self.session.fault_place))
        for diagram in (self.grid.diagram, self.editor.canvas):
            diagram.show_outcome(
                self.session.fault_place, {trip.relay for trip in run.trips} if run else set()
            )

    def _show_verification(self) -> None:
        result, project = self.session.verification, self.session.project
        self.verification.show_result(result, bool(result and (not project or result.is_stale(project))))

    def _show_hints(self, doing: str = "") -> None:
        """Let each empty view say what is being done for it, or what to do next."""
        session = self.session
        unset = session.settings_problem or "The settings are not computed. Press F5 to compute them."
        for view, task, hint in (
            (self.replay, "replay", "Describe a fault above and press Simulate, or choose Open record."),
            (
                self.verification,
                "verify",
                "Press Verify to run faults, on the line and outside it, through the relays.",
            ),
            (self.settings, "settings", unset),
        ):
            waiting = f"{doing}…" if doing and session.tasks.running(task) else hint
            view.hint.setText(waiting if session.project else _INCOMPLETE)

    def _show_opened(self) -> None:
        if project := self.session.project:
            self.fault.set_place(first_fault.place(project))
            if project.applied:
                self.session.set_variant(project.applied.variant)
        self.show_page("Grid")

    def _simulate_at(self, place: Place, fault_type: str) -> None:
        self.fault.set_place(place)
        self.fault.type.setCurrentText(fault_type)
        self.simulate()

    def simulate(self) -> None:
        self.show_page("Waveforms")
        self.fault.submit()

    def show_example(self, project: Project) -> None:
        """Open a project, and replay a fault on its first line."""
        self.session.open(project)
        self.fault.ohm.set_value(first_fault.OHM)
        self._simulate_at(first_fault.place(project), first_fault.TYPE)

    def open_example(self, name: str) -> None:
        if self.files.may_leave():
            self.show_example(load_example(name))

    def open_project(self, path: Path) -> None:
        self.files.open(path)

    def open_wizard(self) -> SettingsWizard | None:
        if not self.session.has_project():
            return None
        wizard = SettingsWizard(self.session, self)
        wizard.accepted.connect(lambda: self.show_page("Settings"))
        wizard.finished.connect(wizard.deleteLater)
        wizard.open()
        return wizard

    def save_record(self) -> None:
        run, proposal = self.session.run, Path(self.files.folder, "fault")
        if run and (path := ask_where(self, "Save the record", proposal, _RECORD_FORMATS)):
            self.session.tasks.start(
                f"save {path}",
                "Writing the record",
                lambda progress: api.write_record(run.records[0], path),
                lambda _: self.statusBar().showMessage(f"Wrote {path}", _MESSAGE_MS),
            )

    def choose_records(self) -> None:
        title = "Open a record, or one from each end of the line"
        names = QFileDialog.getOpenFileNames(self, title, self.files.folder, self.record_filter)[0]
        self.open_files([Path(name) for name in names])
