"""The main window: its menus, and the wiring between the session and the views."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QLabel,
    QMainWindow,
    QMenu,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from hvdcstudio.errors import InputError
from hvdcstudio.grid.model import Project
from hvdcstudio.gui import clearing, importing, live, location, reporting, viewer
from hvdcstudio.gui.fault_form import FaultForm
from hvdcstudio.gui.grid_panel import GridPanel
from hvdcstudio.gui.replay_view import ReplayView
from hvdcstudio.gui.session import Session
from hvdcstudio.gui.settings_view import SettingsView
from hvdcstudio.gui.theme import apply_theme, is_dark
from hvdcstudio.gui.verify_form import VerifyForm
from hvdcstudio.gui.verify_view import VerifyView
from hvdcstudio.gui.wizard import SettingsWizard
from hvdcstudio.protection.method import VARIANTS
from hvdcstudio.studies import first_fault
from hvdcstudio.studies.projects import example_names, load_example, load_project

Button = QMessageBox.StandardButton

_PROJECTS = "Projects (*.toml);;All files (*)"
_RECORDS = "COMTRADE records (*.cfg *.CFG *.cff *.CFF);;All files (*)"
_MOST_PROBLEMS = 12


class MainWindow(QMainWindow):
    _theme_changed = Signal()
    _closing = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.session = Session(self)
        self.grid, self.fault = GridPanel(self.session), FaultForm()
        self.replay, self.settings = ReplayView(), SettingsView()
        self.verify_form, self.verification = VerifyForm(), VerifyView()
        self.tabs, self.variant = QTabWidget(), QComboBox()
        self.progress, self.cancel = QProgressBar(maximum=100), QPushButton("Cancel")
        self._folder = ""
        self._lay_out()
        self._add_menus()
        self._connect()
        self.open_records: Callable[[Sequence[Path]], None] = self.session.open_records
        for feature in (viewer, importing, location, clearing, live, reporting):
            feature.attach(self)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))

    def _lay_out(self) -> None:
        pages = (
            ("Waveforms", self.fault, self.replay),
            ("Settings", None, self.settings),
            ("Verification", self.verify_form, self.verification),
        )
        for title, form, view in pages:
            page: QWidget = view
            if form:
                column = QVBoxLayout(page := QWidget())
                column.addWidget(form)
                column.addWidget(view, 1)
            self.tabs.addTab(page, title)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.grid)
        splitter.addWidget(self.tabs)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([340, 1020])
        self.setCentralWidget(splitter)
        self.progress.setFixedWidth(200)
        for widget in (self.progress, self.cancel):
            widget.setFixedHeight(self.fontMetrics().height() + 4)
            self.statusBar().addPermanentWidget(widget)
        self.statusBar().setMinimumHeight(self.fontMetrics().height() + 10)

    def _action(self, menu: QMenu, text: str, keys: str, slot: Callable[[], object]) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: slot())
        return action

    def add_page(self, title: str, page: QWidget) -> None:
        self.tabs.addTab(page, title)

    def show_page(self, title: str) -> None:
        self.tabs.setCurrentIndex([self.tabs.tabText(k) for k in range(self.tabs.count())].index(title))

    def add_command(self, menu: str, text: str, keys: str, slot: Callable[[], object]) -> QAction:
        return self._action(self._menus[menu], text, keys, slot)

    def on_page_change(self, slot: Callable[[], object]) -> None:
        self.tabs.currentChanged.connect(lambda: slot())

    def on_theme_change(self, slot: Callable[[], object]) -> None:
        self._theme_changed.connect(slot)

    def on_close(self, slot: Callable[[], object]) -> None:
        self._closing.connect(slot)

    def _add_menus(self) -> None:
        file, study, view = (self.menuBar().addMenu(title) for title in ("&File", "S&tudy", "&View"))
        self._menus = {"File": file, "Study": study, "View": view}
        open_project = self._action(file, "&Open project…", "Ctrl+O", self._choose_project)
        examples = file.addMenu("Open &example")
        for name in example_names():
            self._action(examples, name, "", partial(self._choose_example, name))
        save = self._action(file, "&Save project", "Ctrl+S", self.save)
        self._action(file, "Save project &as…", "Ctrl+Shift+S", partial(self.save, choose=True))
        file.addSeparator()
        self._action(file, "&Quit", "Ctrl+Q", self.close)
        wizard = self._action(study, "Settings &wizard…", "Ctrl+W", self.open_wizard)
        self._action(study, "&Simulate the fault", "Ctrl+Return", self.fault.submit)
        open_record = self._action(study, "Open &record…", "Ctrl+R", self._choose_records)
        self._action(study, "&Compute again", "F5", self.session.refresh)
        self._action(view, "&Light or dark", "Ctrl+D", lambda: self.set_dark(not is_dark()))
        bar = self.addToolBar("Main")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        for action in (open_project, save, wizard, open_record):
            action.setIconText(action.text().replace("&", ""))
            bar.addAction(action)
            bar.addSeparator()
        self.variant.addItems(VARIANTS)
        self.variant.setToolTip(
            "secure is for service. published is the paper's own rule, which can trip falsely."
        )
        bar.addWidget(QLabel("  Variant  "))
        bar.addWidget(self.variant)

    def _connect(self) -> None:
        session, jobs = self.session, self.session.jobs
        session.project_changed.connect(self._show_project)
        session.settings_changed.connect(self._show_settings)
        session.run_changed.connect(self._show_run)
        session.verification_changed.connect(self._show_verification)
        self.verify_form.requested.connect(session.verify)
        self.verify_form.refused.connect(self.show_error)
        self.verification.case_chosen.connect(session.open_case)
        self.verification.case_chosen.connect(lambda: self.tabs.setCurrentIndex(0))
        jobs.progressed.connect(self._show_progress)
        jobs.idle.connect(self._show_idle)
        jobs.failed.connect(self.show_error)
        self.cancel.clicked.connect(lambda: jobs.cancel())
        self.variant.currentTextChanged.connect(session.set_variant)
        self.fault.requested.connect(session.simulate)
        self.fault.refused.connect(self.show_error)
        self.settings.edited.connect(session.change)
        self.grid.diagram.place_clicked.connect(self.fault.set_place)
        for chosen in (
            self.grid.diagram.relay_clicked,
            self.replay.relay_changed,
            self.settings.relay_changed,
        ):
            chosen.connect(self._select_relay)

    def _select_relay(self, relay: str) -> None:
        self.grid.select_relay(relay)
        self.replay.select_relay(relay)
        self.settings.relay.setCurrentText(relay)

    def _show_project(self) -> None:
        project = self.session.project
        assert project
        name = project.source.path.name if project.source.path else f"{project.title} (example)"
        self.setWindowTitle(f"{name}[*] – HVDC Studio")
        self.setWindowModified(self.session.modified)
        self.fault.show_project(project)
        self.verify_form.show_project(project)

    def _show_settings(self) -> None:
        self.settings.show_settings(self.session.project, self.session.settings, self.grid.relay)

    def _show_run(self) -> None:
        self.replay.show_run(self.session.run)

    def _show_verification(self) -> None:
        result, project = self.session.verification, self.session.project
        self.verification.show_result(result, bool(result and project and result.is_stale(project)))

    def _show_progress(self, title: str, share: float) -> None:
        if self.session.jobs.busy:
            self.statusBar().showMessage(f"{title}…")
            self.progress.setValue(round(100 * share))
            self.progress.show()
            self.cancel.show()
            for view in (self.replay, self.settings, self.verification):
                view.hint.setText(f"{title}…")

    def _show_idle(self) -> None:
        self.statusBar().clearMessage()
        self.progress.hide()
        self.cancel.hide()
        self.replay.hint.setText("Describe a fault above and press Simulate, or choose Open record.")
        self.verification.hint.setText(
            "Press Verify to run simulated faults, on the line and outside it, through the relays."
        )
        self.settings.hint.setText("The settings are not computed. Press F5 to compute them.")

    def show_error(self, error: BaseException) -> None:
        lines = str(error).split("\n")
        if not isinstance(error, InputError):
            lines = [f"Something went wrong inside HVDC Studio ({error!r}). Your project is unchanged."]
        box = QMessageBox(QMessageBox.Icon.Warning, "HVDC Studio", "", Button.Ok, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText("\n\n".join(lines[:_MOST_PROBLEMS]))
        if len(lines) > _MOST_PROBLEMS:
            box.setInformativeText(f"The details list all {len(lines)} problems.")
            box.setDetailedText("\n".join(lines))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def set_dark(self, dark: bool) -> None:
        apply_theme(dark)
        self._theme_changed.emit()
        self.replay.redraw()
        self._show_settings()

    def _take_project(self, project: Project) -> None:
        self.session.open(project)
        self.fault.set_place(first_fault.place(project))

    def show_example(self, project: Project) -> None:
        """Open a project, and replay a fault on its first line."""
        self._take_project(project)
        self.fault.type.setCurrentText(first_fault.TYPE)
        self.fault.ohm.set_value(first_fault.OHM)
        self.fault.submit()

    def open_project(self, path: Path) -> None:
        try:
            self._take_project(load_project(path))
        except InputError as error:
            self.show_error(error)

    def open_wizard(self) -> SettingsWizard:
        assert self.session.project
        wizard = SettingsWizard(self.session.project, self.session.variant, self.session.jobs, self)
        wizard.accepted.connect(lambda: self.session.change(wizard.project))
        wizard.finished.connect(wizard.deleteLater)
        wizard.open()
        return wizard

    def save(self, choose: bool = False) -> bool:
        """Save the project, asking where if it has no file. Tell whether it was saved."""
        assert self.session.project
        path = self.session.project.source.path
        if choose or path is None:
            name, _ = QFileDialog.getSaveFileName(
                self, "Save project", str(path or Path(self._folder, "grid.toml")), _PROJECTS
            )
            if not name:
                return False
            path = Path(name)
        try:
            self.session.save(path)
        except InputError as error:
            self.show_error(error)
            return False
        return True

    def _may_leave(self) -> bool:
        if not self.session.modified:
            return True
        buttons = Button.Save | Button.Discard | Button.Cancel
        answer = QMessageBox.question(
            self, "HVDC Studio", "The project has changed. Save it?", buttons, Button.Save
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def _choose_project(self) -> None:
        if self._may_leave() and (
            name := QFileDialog.getOpenFileName(self, "Open project", self._folder, _PROJECTS)[0]
        ):
            self._folder = str(Path(name).parent)
            self.open_project(Path(name))

    def _choose_example(self, name: str) -> None:
        if self._may_leave():
            self.show_example(load_example(name))

    def _choose_records(self) -> None:
        title = "Open a record, or one from each end of the line"
        if names := QFileDialog.getOpenFileNames(self, title, self._folder, _RECORDS)[0]:
            self._folder = str(Path(names[0]).parent)
            self.tabs.setCurrentIndex(0)
            self.open_records([Path(name) for name in names])

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._may_leave())
        if event.isAccepted():
            self._closing.emit()
            self.session.jobs.close()
