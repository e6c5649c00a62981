"""The subcommands. Each is a thin view of one study."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.errors import InputError

if TYPE_CHECKING:
    from hvdcstudio.grid.model import Project

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

ProjectFile = Annotated[str, typer.Argument(metavar="PROJECT", help="A project file, or an example's name.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Variant = Annotated[str, typer.Option(help="secure, or published for the paper's own rule.")]
LogFile = Annotated[
    Path | None, typer.Option("--log", help="The trip log, if not the one in your data folder.")
]


def is_example(name: str) -> bool:
    from hvdcstudio.studies.projects import example_names

    return not Path(name).exists() and name in example_names()


def open_project(name: str) -> "Project":
    return api.load_example(name) if is_example(name) else api.load_project(name)


def _show(result: dict[str, Any], as_json: bool, as_text: Callable[[dict[str, Any]], None]) -> None:
    (output.as_json if as_json else as_text)(result)


def _warn_all(warnings: list[str]) -> None:
    for warning in warnings:
        output.warn(f"Warning: {warning}")


def _print_version(wanted: bool) -> None:
    if wanted:
        output.say(f"HVDC Studio {api.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the release.")
    ] = False,
) -> None:
    """Protection of DC grids. With no command, `hvdcstudio [PROJECT]` opens the window."""


@app.command()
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
    _show({"rows": api.line_constants(open_project(project), line, frequencies)}, as_json, tables.line)


@app.command()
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
    _show(result.as_json(), as_json, lambda found: tables.settings(found, inputs))


@app.command()
def simulate(
    project: ProjectFile,
    at: Annotated[str, typer.Option(help="LINE:KM, or a station for its bus.")],
    fault_type: Annotated[str, typer.Option("--type", help="pg, ng, pn, png, pm, nm, pmn or pmng.")],
    out: Annotated[Path, typer.Option("-o", "--output", help="The CFG file to write.")],
    ohm: Annotated[float, typer.Option(help="The fault's resistance.")] = 0,
    start_ms: Annotated[float, typer.Option(help="When the fault begins.")] = 2,
    stop_ms: Annotated[
        float | None, typer.Option(help="When the record ends. Default: about 7 ms later.")
    ] = None,
    rate_khz: Annotated[float | None, typer.Option(help="Default: the project's sampling rate.")] = None,
    noise_db: Annotated[float | None, typer.Option(help="Add noise this far below 1 p.u.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same noise.")] = 0,
    engine: Annotated[str, typer.Option(help="The solver.")] = "laplace",
    as_json: AsJson = False,
) -> None:
    """Simulate a fault, and write every relay's channels as COMTRADE."""
    with output.progress_bar("Simulating") as progress:
        record = api.simulate(
            open_project(project),
            at,
            fault_type,
            ohm,
            start_ms=start_ms,
            stop_ms=stop_ms,
            rate_khz=rate_khz,
            noise_db=noise_db,
            seed=seed,
            engine=engine,
            progress=progress,
        )
    api.write_record(record, out)
    result = {
        "record": str(out),
        "samples": len(record.time_s),
        "rate_hz": record.rate_hz,
        "channels": len(record.analog),
    }
    text = f"{record.name}: wrote {len(record.analog)} channels of {len(record.time_s)} samples to {out}"
    _show(result, as_json, lambda _: output.say(text))


@app.command()
def inspect(
    record: Annotated[Path, typer.Argument(help="A COMTRADE .cfg or .cff file.")],
    encoding: Annotated[
        str | None, typer.Option(help="The encoding of its names, if they look wrong.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a record's channels."""
    result = api.describe_record(api.read_record(record, encoding=encoding))
    _warn_all(result["warnings"])
    _show(result, as_json, tables.record)


@app.command()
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
        _warn_all(run.get("warnings", [run.get("error")] * as_json))
    if as_json:
        output.as_json({"runs": runs})


@app.command()
def verify(
    project: ProjectFile,
    line: Annotated[list[str] | None, typer.Option(help="Only this line's relays.")] = None,
    method: Annotated[str | None, typer.Option(help="Verify this method instead of the project's.")] = None,
    variant: Variant = "secure",
    cases: Annotated[int, typer.Option(help="How many cases the lines share.")] = 10_000,
    seed: Annotated[int, typer.Option(help="The same seed gives the same cases.")] = 0,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also score every other method and variant.")
    ] = False,
    reverse_flow: Annotated[
        bool, typer.Option("--reverse-flow", help="Also try every power reversed.")
    ] = False,
    outages: Annotated[
        bool, typer.Option("--outages", help="Also try each neighbouring line out of service.")
    ] = False,
    tolerance: Annotated[float, typer.Option(help="Error of the line data and reactors, in ± per cent.")] = 0,
    gain_error: Annotated[float, typer.Option(help="Error of each channel's gain, in ± per cent.")] = 0,
    outside_only: Annotated[
        bool, typer.Option("--outside-only", help="Try no faults on the line itself.")
    ] = False,
    workers: Annotated[int | None, typer.Option(help="Threads to use. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="Run on the dask scheduler at this address.")] = None,
    as_json: AsJson = False,
) -> None:
    """Prove the settings on simulated cases. The status is 1 after a false or missed trip."""
    with output.progress_bar("Verifying") as progress:
        result = api.verify(
            open_project(project),
            lines=line,
            method=method,
            variant=variant,
            cases=cases,
            seed=seed,
            compare=compare,
            reverse_flow=reverse_flow,
            outages=outages,
            tolerance_percent=tolerance,
            gain_error_percent=gain_error,
            outside_only=outside_only,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    _show(result.as_json(), as_json, tables.verification)
    raise typer.Exit(0 if result.passed else 1)


@app.command()
def log(
    log: LogFile = None,
    run: Annotated[int | None, typer.Option(min=1, help="One run, with the settings that it had.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the trip log."""
    if run is None:
        _show(api.read_log(log), as_json, tables.log)
    elif as_json:
        output.as_json(api.read_logged_run(run, log))
    else:
        found = api.read_logged_run(run, log)
        tables.settings(found["settings"], with_inputs=True)
        tables.run(found | {"relays": found["settings"]["relays"], "left_out": []})


NAMES = [command.callback.__name__ for command in app.registered_commands if command.callback]


def show_first_fault(name: str | None) -> None:
    """Print what the window would open with: the settings, and the trips for one fault."""
    from hvdcstudio.studies import first_fault

    project = open_project(name) if name else api.load_example()
    output.say(project.title)
    with output.progress_bar("Computing settings") as progress:
        found = api.compute_settings(project, progress=progress)
    tables.settings(found.as_json())
    record = api.simulate(project, str(first_fault.place(project)), first_fault.TYPE, first_fault.OHM)
    run = api.replay(project, record)
    api.log_run(run)
    tables.run(run.as_json())
    _warn_all(run.warnings)
