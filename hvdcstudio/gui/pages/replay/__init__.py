"""The Waveforms page: simulate a fault, and see what the relays make of it or of a record."""

from functools import partial
from pathlib import Path

from hvdcstudio.gui.pages.replay.view import ReplayView
from hvdcstudio.gui.pages.replay.wiring import wire
from hvdcstudio.gui.shell.form_page import FormPage
from hvdcstudio.gui.shell.hints import follow_task
from hvdcstudio.gui.shell.interface import Shell
from hvdcstudio.gui.shell.saving import ask_where
from hvdcstudio.gui.widgets.fault_form import FaultForm
from hvdcstudio.studies.records import export_record

TITLE = "Waveforms"
_HINT = "Describe a fault above and press Simulate, or choose Open record."


def _save_record(shell: Shell) -> None:
    run, proposal = shell.session.run, Path(shell.files.folder, "fault")
    if run and (path := ask_where(shell.window(), "Save the record", proposal, {".cfg": "COMTRADE"})):
        shell.session.tasks.start(
            f"save {path}",
            "Writing the record",
            lambda progress: export_record(run.records[0], path, beside=run.records),
            lambda _: shell.show_message(f"Wrote {path}"),
        )


def attach(shell: Shell) -> FormPage[FaultForm, ReplayView]:
    session, form, view = shell.session, FaultForm(), ReplayView()

    def submit() -> None:
        shell.show_page(TITLE)
        form.submit()

    def show_project() -> None:
        simulate.setEnabled(session.project is not None)
        if session.project:
            form.show_project(session.project)

    def show_run() -> None:
        view.show_run(session.run)
        save.setEnabled(bool(session.run and session.fault_place))

    shell.add_page(TITLE, page := FormPage(session, form, view))
    simulate = shell.add_command("Study", "&Simulate the fault", "Ctrl+Return", submit)
    save = shell.add_command("File", "Save the simulate&d record…", "", partial(_save_record, shell))
    save.setEnabled(False)
    wire(view, shell)
    follow_task(session, view.hint, "replay", lambda: _HINT)
    form.requested.connect(session.simulate)
    form.refused.connect(shell.show_error)
    session.project_changed.connect(show_project)
    session.run_changed.connect(show_run)
    shell.on_theme_change(view.redraw)
    return page
