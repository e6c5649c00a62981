"""The Verification page."""

from hvdcstudio.gui.pages.verification.form import VerifyForm
from hvdcstudio.gui.pages.verification.view import VerifyView
from hvdcstudio.gui.shell.form_page import FormPage
from hvdcstudio.gui.shell.hints import follow_task
from hvdcstudio.gui.shell.interface import Shell

TITLE = "Verification"
_HINT = "Press Verify to run faults, on the line and outside it, through the relays."


def attach(shell: Shell) -> FormPage[VerifyForm, VerifyView]:
    session, form, view = shell.session, VerifyForm(), VerifyView()

    def show_project() -> None:
        if session.project:
            form.show_project(session.project)

    def show_result() -> None:
        result, project = session.verification, session.project
        view.show_result(result, bool(result and (not project or result.is_stale(project))))

    shell.add_page(TITLE, page := FormPage(session, form, view))
    follow_task(session, view.hint, "verify", lambda: _HINT)
    form.requested.connect(session.verify)
    form.refused.connect(shell.show_error)
    view.case_chosen.connect(session.open_case)
    view.case_chosen.connect(lambda: shell.show_page("Waveforms"))
    session.project_changed.connect(show_project)
    session.verification_changed.connect(show_result)
    return page
