"""Write the locks afresh, with the newest releases that `pyproject.toml` allows. It needs uv and micromamba.

python packaging/lock.py
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from downloads import LOCKS, ROOT, pip, sha256, wheels_for
from interpreter import PACKAGES, create_environment

# 6.9.1 draws no pyqtgraph curves, and 6.12 needs icuuc.dll, which wine lacks.
QT = "PySide6-Essentials==6.9.3"
TOOLS = "distlib\nhatchling\nmarkdown-it-py\nresvg-py\n"


def resolve(requirements: str, *options: object) -> list[str]:
    """Return every package that Windows needs. pip would evaluate the markers for this machine instead."""
    target = ["--python-version=3.11", "--python-platform=x86_64-pc-windows-msvc", "--only-binary=:all:"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-annotate", "--no-header", *target]
    return subprocess.check_output([*command, "-", *map(str, options)], input=requirements, text=True).split()


def write_lock(name: str, pins: list[str], platforms: list[str]) -> None:
    """Write each pin with the hashes of just the wheels that a build can use."""
    with tempfile.TemporaryDirectory() as folder:
        for platform in platforms:
            pip("download", "--no-deps", *wheels_for(platform), "--dest", folder, *pins)
        hashes = {wheel.name.lower(): sha256(wheel) for wheel in sorted(Path(folder).iterdir())}
    lines = [f"# Written by packaging/lock.py, for Python 3.11 on {' and '.join(platforms)}."]
    for pin in pins:
        start = pin.replace("-", "_").replace("==", "-") + "-"
        own = [f"--hash=sha256:{digest}" for wheel, digest in hashes.items() if wheel.startswith(start)]
        lines.append(" ".join([pin, *own]))
    (LOCKS / name).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def write_python_lock() -> None:
    """Write each package with the hash that conda-forge publishes. A build checks the download against it."""
    with tempfile.TemporaryDirectory() as folder:
        plan = json.loads(create_environment(Path(folder, "python"), "--dry-run", "--json", "python=3.11"))
    found = {package["name"]: package for package in plan["actions"]["LINK"]}
    lines = ["# Written by packaging/lock.py: conda-forge's packages for win-64, each with its SHA-256."]
    lines += ["{name}={version}={build} {sha256}".format_map(found[name]) for name in PACKAGES]
    (LOCKS / "python.txt").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_python_lock()
    write_lock(
        "program.txt", resolve(QT, ROOT / "pyproject.toml", "--extra=cluster", "--extra=psout"), ["win_amd64"]
    )
    write_lock("tools.txt", resolve(TOOLS), ["win_amd64", "manylinux2014_x86_64"])
