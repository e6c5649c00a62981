"""What a waveform viewer needs from the main window: its error dialog, and its task runner."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from hvdcstudio.disturbances.reading import read_disturbance
from hvdcstudio.gui.pages.replay.view import ReplayView
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.studies.replay import replay


def wire(view: ReplayView, shell: Shell) -> None:
    def choose_overlay() -> None:
        if not (run := view.run):
            return
        folder = next((str(record.path.parent) for record in run.records if record.path), "")
        if names := QFileDialog.getOpenFileNames(view, "Overlay a record, or one from each end", folder)[0]:
            paths, variant = [Path(name) for name in names], run.settings.variant
            shell.session.tasks.start(
                "overlay",
                "Reading the overlay",
                lambda p: replay(
                    run.project, read_disturbance(paths), variant=variant, traces=True, progress=p
                ),
                view.overlay.take,
            )

    view.overlay.file_wanted.connect(choose_overlay)
    view.failed.connect(shell.show_error)
