"""The menus and the tool bar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QLabel, QMenu, QMessageBox, QSizePolicy, QToolBar, QToolButton, QWidget

from hvdcstudio.gui.widgets.common import commit_typing, menu_text, plain_tip
from hvdcstudio.gui.widgets.icons import give_icon, tool_bar
from hvdcstudio.gui.widgets.theme import is_dark
from hvdcstudio.scheme.drafts import TEMPLATES
from hvdcstudio.scheme.loading import example_names
from hvdcstudio.version import __version__

if TYPE_CHECKING:
    from hvdcstudio.gui.main_window import MainWindow

_TITLES = ("&File", "&Edit", "S&tudy", "&View", "&Help")


class Menus:
    """The window's own commands come first, then those of the pages, and `finish` adds what comes last."""

    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in _TITLES}
        self._add_file_menu()
        document = window.session.document
        self.undo = self.add("Edit", "&Undo", "Ctrl+Z", document.undo)
        self.redo = self.add("Edit", "&Redo", "Ctrl+Y", document.redo)
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        self.wizard = self.add("Study", "Settings &wizard…", "Ctrl+W", window.open_wizard)
        self.withdraw = self.add("Study", "Withdraw the &applied settings", "", self._withdraw)
        self.simulate = self.add("Study", "&Simulate the fault", "Ctrl+Return", window.simulate)
        self.record = self.add("Study", "Open &record…", "Ctrl+R", window.choose_records)
        self.compute = self.add("Study", "&Compute again", "F5", window.session.refresh)
        self.theme = self.add("View", "&Light or dark", "Ctrl+D", lambda: window.set_dark(not is_dark()))
        self.side = self.add("View", "&Side panel", "Ctrl+B", window.choose_side_panel)
        self.side.setCheckable(True)
        self.side.setChecked(True)
        self.manual = self.add("Help", "&Manual", "F1", window.open_manual)
        self.add("Help", "&About HVDC Studio", "", self._about)
        for menu in self._menus.values():
            menu.addSeparator()
        document.changed.connect(self._show_document)
        window.files.recent_changed.connect(self._show_recent)
        self._show_recent()

    def add(self, menu: str | QMenu, text: str, keys: str, slot: Callable[[], object]) -> QAction:
        action = (self._menus[menu] if isinstance(menu, str) else menu).addAction(text)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(commit_typing)
        action.triggered.connect(lambda: slot())
        return action

    def _add_file_menu(self) -> None:
        window, file = self._window, self._menus["File"]
        self._new = file.addMenu("&New project")
        for index, name in enumerate(TEMPLATES):
            self.add(self._new, name, "Ctrl+N" * (not index), partial(window.files.new, name))
        self.open = self.add(file, "&Open project…", "Ctrl+O", window.files.choose)
        self._recent, examples = file.addMenu("Open &recent"), file.addMenu("Open &example")
        for name in example_names():
            self.add(examples, name, "", partial(window.open_example, name))
        self.save = self.add(file, "&Save project", "Ctrl+S", window.files.save)
        self.add(file, "Save project &as…", "Ctrl+Shift+S", partial(window.files.save, choose=True))
        self.save_record = self.add(file, "Save the simulate&d record…", "", window.save_record)
        self.save_record.setEnabled(False)

    def finish(self) -> None:
        window, file, bar = self._window, self._menus["File"], tool_bar("Main")
        reports = QMenu("Report", window)
        reports.addActions(
            [action for action in file.actions() if "report" in action.text().replace("&", "").lower()]
        )
        file.addSeparator()
        self.add(file, "&Quit", "Ctrl+Q", window.close)
        groups = (
            (
                (self._new.menuAction(), "new", "New"),
                (self.open, "open", "Open"),
                (self.save, "save", "Save"),
            ),
            ((self.undo, "undo", "Undo"), (self.redo, "redo", "Redo")),
            ((self.wizard, "wizard", "Settings wizard"), (self.record, "record", "Open record")),
            ((reports.menuAction(), "report", "Report"),) * (not reports.isEmpty()),
        )
        for group in filter(None, groups):
            for action, icon, text in group:
                self._add_button(bar, action, icon, text)
            bar.addSeparator()
        bar.addWidget(QLabel(" Variant "))
        bar.addWidget(window.variant)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(gap)
        self._add_button(bar, self.theme, "theme", "Theme")
        self._add_button(bar, self.manual, "help", "Help")
        window.addToolBar(bar)

    def _add_button(self, bar: QToolBar, action: QAction, icon: str, text: str) -> None:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setIconText(text)
        action.setToolTip(action.text().replace("&", "").rstrip("…") + f" ({keys})" * bool(keys))
        bar.addAction(give_icon(action, icon))
        if isinstance(button := bar.widgetForAction(action), QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _show_document(self) -> None:
        document, project = self._window.session.document, self._window.session.project
        for action, word, steps in ((self.undo, "Undo", document.done), (self.redo, "Redo", document.undone)):
            name = f" {steps[-1][1]}" if steps else ""
            action.setEnabled(bool(steps))
            action.setText(f"&{word}{menu_text(name)}")
            action.setToolTip(plain_tip(f"{word}{name} ({action.shortcut().toString()})"))
        self.withdraw.setEnabled(bool(document.draft and "applied" in document.draft.raw))
        for action in (self.simulate, self.compute):
            action.setEnabled(project is not None)

    def _show_recent(self) -> None:
        paths = self._window.memory.recent
        for action in self._recent.actions():  # one of them may be running
            self._recent.removeAction(action)
            action.deleteLater()
        self._recent.setEnabled(bool(paths))
        for path in paths:
            self.add(self._recent, menu_text(str(path)), "", partial(self._window.files.open, path))

    def _withdraw(self) -> None:
        document = self._window.session.document
        assert document.draft
        document.edit(document.draft.edited({("applied",): None}), "withdrawing the settings")

    def _about(self) -> None:
        text = "Relay settings, fault simulation and record replay for DC grids."
        QMessageBox.about(self._window, "HVDC Studio", f"HVDC Studio {__version__}\n\n{text}\nMIT licence.")
