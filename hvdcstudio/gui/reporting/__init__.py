"""Exporting reports."""

from functools import partial
from pathlib import Path

from hvdcstudio.errors import InputError
from hvdcstudio.gui.saving import announce, ask_where
from hvdcstudio.gui.shell import Shell
from hvdcstudio.numerics.threads import Progress

_FORMATS = {".pdf": "PDF document", ".html": "Web page", ".xlsx": "Excel workbook"}


def _target(shell: Shell, title: str) -> Path | None:
    file = shell.session.project.source.path if shell.session.project else None
    proposal = file.with_name(f"{file.stem.replace('.', ' ')} {title.lower()}") if file else Path(title)
    return ask_where(shell.window(), title, proposal, _FORMATS)


def _settings_report(shell: Shell) -> None:
    session = shell.session
    project, variant, verification = session.project, session.variant, session.verification
    if project is None:
        shell.show_error(
            InputError("There is no whole grid to report on. Open a project, or finish this one.")
        )
    elif path := _target(shell, "Settings report"):

        def work(progress: Progress) -> list[str]:
            # The PDF and workbook libraries would slow the window's start.
            from hvdcstudio.reports.settings_report import write_settings_report

            return write_settings_report(
                project, path, variant=variant, verification=verification, progress=progress
            )

        session.jobs.start(
            f"report {path}", "Writing the settings report", work, partial(announce, shell.window(), path)
        )


def attach(shell: Shell) -> None:
    shell.add_command("File", "Settings re&port…", "Ctrl+P", partial(_settings_report, shell))
