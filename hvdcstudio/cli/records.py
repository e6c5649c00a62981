"""The commands for opening and replaying records."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.cli.arguments import AsJson, LogFile, ProjectFile, Variant, open_project, show, warn_all
from hvdcstudio.errors import InputError

commands = typer.Typer()


@commands.command()
def inspect(
    record: Annotated[Path, typer.Argument(help="A COMTRADE .cfg or .cff file.")],
    encoding: Annotated[
        str | None, typer.Option(help="The encoding of its names, if they look wrong.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a record's channels."""
    result = api.describe_record(api.read_record(record, encoding=encoding))
    warn_all(result["warnings"])
    show(result, as_json, tables.record)


@commands.command()
def replay(
    project: ProjectFile,
    records: Annotated[
        list[Path], typer.Argument(help="The files of one disturbance, or a folder of records.")
    ],
    method: Annotated[str | None, typer.Option(help="Run this method instead of the project's.")] = None,
    variant: Variant = "secure",
    log: LogFile = None,
    no_log: Annotated[bool, typer.Option("--no-log", help="Leave the trip log alone.")] = False,
    as_json: AsJson = False,
) -> None:
    """Replay records through the relays, and log what they decide."""
    from hvdcstudio.studies.batch import replay_files

    runs: list[dict[str, Any]] = []
    with output.progress_bar("Replaying") as progress:
        for paths, outcome in replay_files(open_project(project), records, method, variant, progress):
            if isinstance(outcome, InputError):
                runs.append({"records": list(map(str, paths)), "events": [], "error": str(outcome)})
            else:
                runs.append(outcome.as_json() | {"log_run": None if no_log else api.log_run(outcome, log)})
    for run in runs:
        if not as_json:
            tables.run(run)
        warn_all(run.get("warnings", [run.get("error")] * as_json))
    if as_json:
        output.as_json({"runs": runs})
