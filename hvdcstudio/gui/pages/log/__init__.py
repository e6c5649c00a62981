"""The Trip log page."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog

from hvdcstudio.disturbances.run import Run
from hvdcstudio.eventlog.rescue import rescue_log
from hvdcstudio.gui.pages.log.log_view import LogView
from hvdcstudio.gui.pages.log.logged_run import LoggedRunWindow
from hvdcstudio.gui.pages.log.moved_records import reopen_entry
from hvdcstudio.gui.pages.replay.wiring import wire
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.gui.shell.saving import announce, ask_where
from hvdcstudio.workers.progress import Progress

TITLE = "Trip log"


def _open(shell: Shell, log: LogView, entry: dict[str, Any], moved: bool) -> None:
    names = QFileDialog.getOpenFileNames(log, "Where is this run's record now?")[0] if moved else []
    if moved and not names:
        return

    def show(run: Run) -> None:
        window = LoggedRunWindow(shell.window(), run, entry)
        wire(window.view, shell)
        window.show()

    reopen = partial(reopen_entry, log.model.file, entry, names)
    shell.session.tasks.start("logged run", "Opening the waveforms", reopen, show)


def _export(shell: Shell, log: LogView) -> None:
    formats, file, wanted = {".xlsx": "Excel workbook", ".csv": "CSV"}, log.model.file, vars(log.wanted)
    if path := ask_where(log, "Export the trip log", Path("Trip log"), formats):

        def work(progress: Progress) -> int:
            from hvdcstudio.reports.log_export import export_log  # it would slow the window's start

            return export_log(path, file, progress=progress, **wanted)

        shell.session.tasks.start(
            f"export {path}", "Exporting the trip log", work, lambda _: announce(shell.window(), path)
        )


def _rescue(shell: Shell, log: LogView) -> None:
    file = log.model.file
    if path := ask_where(log, "Rescue the trip log", Path("Rescued trips"), {".sqlite": "Trip log"}):
        advice = f"To go on with it, close HVDC Studio and put it in the place of {file}."
        shell.session.tasks.start(
            f"rescue {path}",
            "Rescuing the trip log",
            lambda _: rescue_log(file, path),
            lambda rescued: announce(shell.window(), path, [str(rescued), advice]),
        )


def attach(shell: Shell) -> None:
    log = LogView()
    shell.add_page(TITLE, log)
    log.failed.connect(shell.show_error)
    log.open_wanted.connect(partial(_open, shell, log))
    log.export.clicked.connect(lambda: _export(shell, log))
    log.rescue.clicked.connect(lambda: _rescue(shell, log))
    shell.session.run_changed.connect(log.look)
    shell.session.log_changed.connect(log.look)
    shell.on_close(log.stop)
