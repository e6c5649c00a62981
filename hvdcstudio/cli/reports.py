"""The commands for the trip log and reports."""

from typing import Annotated

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.cli.arguments import AsJson, LogFile, show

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
