"""Install the last commit in each way that the manual offers, away from the checkout, and use it. For Linux.

It needs git, Xvfb and access to PyPI.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

import downloads
from build import build_packages
from downloads import ROOT
from trials import AS_ORDINARY_USER, files_in, read_only, require, require_trips, run_step, virtual_screen

_LONGEST_S = 3600
_EXAMPLE = "cable-no-reactors"
_NOT_INHERITED = ("PYTHONPATH", "DISPLAY", "WAYLAND_DISPLAY", "QT_", "HVDCSTUDIO_", "XDG_", "VIRTUAL_ENV")


def oldest_releases(pyproject: Path) -> list[str]:
    """Return a pin at the lower bound of everything that the program needs."""
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["cluster"]
    return [re.sub(r">=([\d.]+).*", r"==\1", requirement) for requirement in needed]


class Trial:
    """Each public method is a step. It has a folder, a trip log and a kernel cache of its own."""

    def __init__(self, folder: Path, whole_suite: bool) -> None:
        self._folder, self._clone, self._whole_suite = folder, folder / "Schutz prüfung", whole_suite
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith(_NOT_INHERITED)}
        self._environment |= {"XDG_CACHE_HOME": str(folder / "cache"), "XDG_DATA_HOME": str(folder / "data")}
        self._run("git", "clone", "--quiet", ROOT, self._clone)

    def _run(
        self, *words: object, cwd: Path | None = None, **variables: str
    ) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            list(map(str, words)),
            cwd=cwd or self._folder,
            env=self._environment | variables,
            capture_output=True,
            text=True,
            timeout=_LONGEST_S,
        )
        require(not done.returncode, f"{words} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done

    def _pip(self, *words: object) -> None:
        if not (self._folder / "venv").exists():
            self._run(sys.executable, "-m", "venv", "venv")
        self._run(self._folder / "venv/bin/pip", *words)

    def _command(self, *words: object, cwd: Path | None = None, **variables: str) -> str:
        done = self._run(
            *AS_ORDINARY_USER, self._folder / "venv/bin/hvdcstudio", *words, cwd=cwd, **variables
        )
        return done.stdout if "--json" in words else done.stderr + done.stdout

    def _replays(self, cwd: Path | None = None, **variables: str) -> None:
        printed = self._command(
            "replay", _EXAMPLE, self._folder / "fault.cfg", "--json", cwd=cwd, **variables
        )
        require_trips(json.loads(printed)["runs"][0]["events"])

    def _main_job(self) -> str:
        for example in (self._clone / "resources/examples").iterdir():
            self._command("settings", example.stem, "--method", "overcurrent")
        self._command("simulate", _EXAMPLE, "--at", "MN:80", "--type", "pg", "--ohm", "10", "-o", "fault.cfg")
        self._replays()
        result = json.loads(self._command("selftest", "--json"))
        require(result["folders"]["Program"].startswith(str(self._folder / "venv")), "another copy was run")
        return f"finds every example, simulates, replays, and passes {len(result['checks'])} checks"

    def wheel(self) -> str:
        downloads.use_tools()
        wheel, sdist = build_packages(self._folder, self._clone)
        with zipfile.ZipFile(wheel) as packed, tarfile.open(sdist) as sources:
            for name in files_in(self._clone / "resources"):
                require(f"hvdcstudio/resources/{name}" in packed.namelist(), f"the wheel lacks {name}")
            self._pip("wheel", "--no-deps", "--wheel-dir", "again", sources.name)
            with zipfile.ZipFile(self._folder / "again" / wheel.name) as again:
                require(set(again.namelist()) == set(packed.namelist()), "the sdist gives another wheel")
        self._pip("install", wheel)
        cache = self._folder / "cache/hvdcstudio"
        with read_only(self._folder / "venv"):
            shown = self._main_job()
            cached = {path: path.stat().st_mtime for path in cache.rglob("*")}
            self._replays(cwd=self._clone)
            require(cached == {p: p.stat().st_mtime for p in cache.rglob("*")} != {}, "it compiled again")
            self._replays(HVDCSTUDIO_CACHE=str(self._folder / "venv"))
        self._lacks_a_library()
        return (
            f"the wheel, read-only, {shown}; it reuses its kernels, needs no cache, and names libxcb-cursor0"
        )

    def _lacks_a_library(self) -> None:
        """An empty file that is found first makes the library as unusable as if it were absent."""
        (self._folder / "libxcb-cursor.so.0").touch()
        with virtual_screen(self._folder) as display:
            said = self._command(DISPLAY=display, LD_LIBRARY_PATH=str(self._folder))
        require(re.search(r"apt-get\s+install.*\slibxcb-cursor0", said), f"no package is named in: {said}")

    def git(self) -> str:
        self._pip("install", f"git+{self._clone.as_uri()}")
        return f"a git+file URL {self._main_job()}"

    def readme(self) -> str:
        first = self._run(sys.executable, "run.py", cwd=self._clone).stdout
        require("xi1_pu" in first and "trip" in first, f"run.py shows no settings and trips:\n{first}")
        only = [] if self._whole_suite else ["--collect-only"]
        tests = self._run(sys.executable, "run.py", "test", "-q", *only, cwd=self._clone).stdout
        require(
            not self._run("git", "status", "--porcelain", cwd=self._clone).stdout, "the clone was changed"
        )
        return f"the README's two commands in a new clone: {tests.splitlines()[-1]}"

    def oldest(self) -> str:
        self._pip("install", f"{self._clone}[test]", *oldest_releases(self._clone / "pyproject.toml"))
        shown = f"with the oldest libraries allowed, it {self._main_job()}"
        if not self._whole_suite:
            return shown
        tests = self._run(self._folder / "venv/bin/pytest", "-q", "-n", "auto", cwd=self._clone).stdout
        return f"{shown}: {tests.splitlines()[-1]}"


def main() -> None:
    steps = [name for name in vars(Trial) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="*", metavar="STEP", help=f"{', '.join(steps)}; by default all")
    parser.add_argument("--suite", action="store_true", help="also run the tests, in readme and oldest")
    options = parser.parse_args()
    require(set(options.steps) <= set(steps), f"the steps are {', '.join(steps)}")
    for step in options.steps or steps:
        with tempfile.TemporaryDirectory() as folder:
            run_step(getattr(Trial(Path(folder), options.suite), step))


if __name__ == "__main__":
    main()
