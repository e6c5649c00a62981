"""The command for qualifying a workstation."""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import asdict
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import hvdcstudio as api
from hvdcstudio.cli import output
from hvdcstudio.cli.arguments import AsJson, show
from hvdcstudio.files.disk import replace_files

commands = typer.Typer()

_WINDOW_S = 600


def _reports(folder: Path) -> tuple[bool, str]:
    from hvdcstudio.reports.settings_report import write_settings_report

    pdf, html, xlsx = paths = [folder / f"report.{ending}" for ending in ("pdf", "html", "xlsx")]
    for path in paths:
        write_settings_report(api.load_example(), path, cases=0)
    with zipfile.ZipFile(xlsx) as book:
        cells = b"".join(map(book.read, book.namelist()))
    sound = {
        "PDF": pdf.read_bytes().rstrip().endswith(b"%%EOF") and b"/FontFile2" in pdf.read_bytes(),
        "HTML": b"MN@M" in html.read_bytes(),
        "XLSX": b"MN@M" in cells,
    }
    text = ", ".join(f"{kind} {'written' if good else 'is incomplete'}" for kind, good in sound.items())
    return all(sound.values()), text


def _window(folder: Path) -> tuple[bool, str]:
    private = {"QT_QPA_PLATFORM": "offscreen", "HVDCSTUDIO_LOG": str(folder / "window.sqlite")}
    if sys.platform == "win32":  # off the screen, Qt does not look for the system's fonts by itself
        private["QT_QPA_FONTDIR"] = str(Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"))
    # Not pipes: a process that the system starts for the window can inherit one, and keep it open for ever.
    printed, said = folder / "window.json", folder / "window.txt"
    with printed.open("wb") as stdout, said.open("wb") as stderr:
        status = subprocess.call(
            [sys.executable, "-P", "-m", "hvdcstudio.gui.selftest", str(folder / "window.png")],
            env=os.environ | private,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            timeout=_WINDOW_S,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    if status:
        last_words = said.read_bytes().decode(errors="replace").strip().rpartition("\n")[2]
        return False, f"The window stopped with status {status}. {last_words}"
    passed, found = json.loads(printed.read_bytes().splitlines()[-1])
    return passed, found


def _print(result: dict[str, Any]) -> None:
    output.table(("Self-test", result["date"]), (result["versions"] | result["folders"]).items())
    output.say()
    output.table(
        ("Check", "Result", "Found", "Time (s)"),
        (
            (
                check["name"],
                "passed" if check["passed"] else "FAILED",
                check["found"],
                f"{check['seconds']:.1f}",
            )
            for check in result["checks"]
        ),
    )
    count, failed = len(result["checks"]), sum(not check["passed"] for check in result["checks"])
    output.say(f"\n{failed} of {count} checks FAILED." if failed else f"\nAll {count} checks passed.")


@commands.command()
def selftest(
    window: Annotated[bool, typer.Option(help="Also draw the window, off the screen.")] = True,
    picture: Annotated[Path | None, typer.Option(help="Keep a picture of that window, as PNG.")] = None,
    as_json: AsJson = False,
) -> None:
    """Qualify this workstation: run known cases through each part, and print versions and results."""
    from hvdcstudio.workers.pool import open_pool
    from hvdcstudio.workflows import selftest as study
    from hvdcstudio.workflows.warm_up import TITLE, is_warm, warm_up

    if picture and not window:
        raise api.InputError("There is no --picture with --no-window. Leave one of them out.")
    if not is_warm():
        with open_pool(), output.progress_bar(TITLE) as progress:
            warm_up(progress)
    results = []
    with tempfile.TemporaryDirectory(prefix="hvdcstudio ", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        checks = study.checks(folder) | {"reports": partial(_reports, folder)}
        if window:
            checks["window"] = partial(_window, folder)
        with output.progress_bar("Checking") as progress:
            for title, check in checks.items():
                results.append(study.run_check(title, check))
                progress(len(results) / len(checks))
        drawn = (folder / "window.png").read_bytes() if (folder / "window.png").exists() else None
    passed = all(result.passed for result in results)
    found = {
        "passed": passed,
        "date": datetime.now().astimezone().isoformat(timespec="seconds"),
        "versions": study.versions(),
        "folders": study.folders(),
        "checks": [asdict(result) for result in results],
    }
    show(found, as_json, _print)
    if picture and drawn:
        replace_files({picture: drawn})
    raise typer.Exit(0 if passed else 1)
