"""The commands for the trip log and reports."""

from pathlib import Path
from typing import Annotated

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.cli.arguments import AsJson, LogFile, ProjectFile, open_project, show, warn_all

commands = typer.Typer()


@commands.command()
def log(
    log: LogFile = None,
    run: Annotated[int | None, typer.Option(min=1, help="One run, with the settings that it had.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the trip log."""
    if run is None:
        show(api.read_log(log), as_json, tables.log)
    elif as_json:
        output.as_json(api.read_logged_run(run, log))
    else:
        found = api.read_logged_run(run, log)
        tables.settings(found["settings"], with_inputs=True)
        tables.run(found | {"relays": found["settings"]["relays"], "left_out": []})


@commands.command()
def report(
    project: ProjectFile,
    out: Annotated[Path, typer.Option("-o", "--output", help="The file to write: .pdf, .html or .xlsx.")],
    variant: Annotated[
        str | None,
        typer.Option(help="secure or published. Default: that of the applied settings, or secure."),
    ] = None,
    cases: Annotated[
        int | None,
        typer.Option(min=0, help="Cases to verify the settings on; 0 for none. Default: 5000 a line."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the settings report. The file's ending picks the format."""
    from hvdcstudio.reports.settings_report import write_settings_report

    with output.progress_bar("Writing the report") as progress:
        warnings = write_settings_report(
            open_project(project), out, variant=variant, cases=cases, progress=progress
        )
    warn_all(warnings)
    show({"report": str(out), "warnings": warnings}, as_json, lambda _: output.say(f"Wrote {out}"))
