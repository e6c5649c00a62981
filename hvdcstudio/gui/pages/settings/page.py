"""The Settings page: what is in force, and beside it what the formulas give now."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from hvdcstudio.gui.pages.settings.changes import ChangesView
from hvdcstudio.gui.pages.settings.view import SettingsView
from hvdcstudio.gui.shell.session import Session
from hvdcstudio.gui.widgets.common import ToggleButton, text_label
from hvdcstudio.scheme.changes import grid_changes
from hvdcstudio.scheme.in_force import describe_applied


class SettingsPage(QWidget):
    wizard_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._relay = session, ""
        self.view, self.changes, self.status = SettingsView(opens_cases=True), ChangesView(), text_label()
        self.compare = ToggleButton("Old &beside new")
        self.compare.setToolTip("Every applied value that the formulas would now set otherwise")
        self.wizard = QPushButton("Review and &apply…")
        self.wizard.setToolTip("Open the settings wizard")
        self._pages = QStackedWidget()
        self._pages.addWidget(self.view)
        self._pages.addWidget(self.changes)
        row, column = QHBoxLayout(), QVBoxLayout(self)
        row.addWidget(self.status, 1)
        row.addWidget(self.compare)
        row.addWidget(self.wizard)
        column.addLayout(row)
        column.addWidget(self._pages, 1)
        self.compare.toggled.connect(self._refresh)
        self.wizard.clicked.connect(self.wizard_wanted)
        self.view.edited.connect(lambda project: session.change(project, "the override"))
        for changed in (session.project_changed, session.found_changed):
            changed.connect(self._refresh)

    def select_relay(self, relay: str) -> None:
        self._relay = relay
        self.view.relay.setCurrentText(relay)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        session, project = self._session, self._session.project
        self.view.show_settings(project, session.found if self.isVisible() else None, self._relay)
        if not self.isVisible():
            return
        self.status.setText(describe_applied(project) if project else "")
        self.view.status.setText(
            f"{session.variant.capitalize()} variant. Choose a setting to see where it comes from."
        )
        self.wizard.setEnabled(project is not None)
        self.compare.setEnabled(bool(project and project.applied))
        comparing = self.compare.isEnabled() and self.compare.isChecked()
        self._pages.setCurrentIndex(comparing)
        if project and comparing:
            count = len(session.found.changes)
            heading = f"Settings that the formulas now give otherwise: {count or 'none'}"
            so_far = " so far. Not every line is computed." * (not session.settings)
            self.changes.show_changes(grid_changes(project), session.found.changes, heading + so_far)
