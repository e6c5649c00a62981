"""The commands for simulating and verifying."""

from pathlib import Path
from typing import Annotated

import typer

import hvdcstudio as api
from hvdcstudio.cli import output, tables
from hvdcstudio.cli.arguments import AsJson, ProjectFile, Variant, open_project, show

commands = typer.Typer()


@commands.command()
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
    show(result, as_json, lambda _: output.say(text))


@commands.command()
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
    show(result.as_json(), as_json, tables.verification)
    raise typer.Exit(0 if result.passed else 1)
