"""The commands for lines and settings."""

from typing import Annotated

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.cli.arguments import AsJson, ProjectFile, Variant, open_project, show
from hvdcstudio.errors import InputError

commands = typer.Typer()


@commands.command()
def line(
    project: ProjectFile,
    line: Annotated[str, typer.Argument(help="A line's name.")],
    hz: Annotated[str, typer.Option(help="Frequencies, parted by commas.")] = "100,1000,10000,100000",
    as_json: AsJson = False,
) -> None:
    """Show a line's surge impedance, gain and speed for each mode."""
    try:
        frequencies = [float(part) for part in hz.split(",") if part.strip()]
    except ValueError:
        raise InputError(f'--hz is "{hz}". Give numbers parted by commas, such as 1000,3000.') from None
    show({"rows": api.line_constants(open_project(project), line, frequencies)}, as_json, tables.line)


@commands.command()
def settings(
    project: ProjectFile,
    variant: Variant = "secure",
    line: Annotated[list[str] | None, typer.Option(help="Only this line's relays.")] = None,
    method: Annotated[
        list[str] | None, typer.Option(help="Only this method, used by the project or not.")
    ] = None,
    inputs: Annotated[bool, typer.Option("--inputs", help="Show the numbers put into each formula.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compute every relay's settings."""
    with output.progress_bar("Computing settings") as progress:
        result = api.compute_settings(
            open_project(project), variant, lines=line or None, methods=method or None, progress=progress
        )
    show(result.as_json(), as_json, lambda found: tables.settings(found, inputs))
