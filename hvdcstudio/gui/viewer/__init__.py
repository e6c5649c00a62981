"""Waveforms and the trip log."""

from hvdcstudio.gui.log_view import MOST_SHOWN, LogView
from hvdcstudio.gui.replay_view import ReplayView
from hvdcstudio.gui.shell import Shell
from hvdcstudio.gui.viewer.wiring import wire
from hvdcstudio.studies.log import read_log


def attach(shell: Shell) -> None:
    for view in shell.window().findChildren(ReplayView):
        wire(view, shell)
    log = LogView()

    def read() -> None:
        if log.isVisible():
            shell.session.jobs.start(
                "log", "Reading the trip log", lambda _: read_log(last=MOST_SHOWN), log.show_log
            )

    shell.add_page("Trip log", log)
    shell.on_page_change(read)
    shell.session.run_changed.connect(read)
