"""What the trials of the installer and of the package share."""

import os
import stat
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

WIDTH, HEIGHT = 1440, 900
# root may write anywhere, so a trial that it runs gives up that right.
_IS_ROOT = sys.platform != "win32" and os.geteuid() == 0
AS_ORDINARY_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if _IS_ROOT else []


def require(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {otherwise}")


def require_trips(events: list[dict[str, object]]) -> None:
    """The trials' fault is from the positive pole of the line MN to earth."""
    trips = sorted((event["relay"], event["poles"]) for event in events if event["kind"] == "trip")
    require(trips == [("MN@M", ["p"]), ("MN@N", ["p"])], f"the trips are {trips}")


def run_step(step: Callable[[], str]) -> None:
    """Run a step, and print what it says it has shown."""
    began, shown = time.monotonic(), step()
    print(f"passed {time.monotonic() - began:4.0f} s  {shown}", flush=True)


def files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def virtual_screen(folder: Path) -> Iterator[str]:
    """Yield the name of a new X display, whose pixels are in a file in this folder."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-fbdir", str(folder)]
    command += ["-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        assert screen.stdout
        try:
            yield f":{screen.stdout.readline().strip()}"
        finally:
            screen.terminate()


@contextmanager
def read_only(folder: Path) -> Iterator[None]:
    modes = {path: path.stat().st_mode for path in (folder, *folder.rglob("*")) if not path.is_symlink()}
    for path, mode in modes.items():
        path.chmod(mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    try:
        yield
    finally:
        for path, mode in modes.items():
            path.chmod(mode)
