"""Set HVDC Studio up in `.venv`, then run it.

python run.py            opens the window, or prints the results where there is no display
python run.py test       runs the tests
python run.py COMMAND    runs any `hvdcstudio` command
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST = (3, 11)


def succeeds(*command: object) -> bool:
    """Run a step of the set-up. Its output goes to standard error, which leaves JSON results clean."""
    try:
        return subprocess.call([str(word) for word in command], stdout=sys.stderr) == 0
    except OSError:
        return False


def set_up(extras: str) -> None:
    """Install the project, unless this `pyproject.toml` is already installed from this folder."""
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting HVDC Studio up in .venv. This takes a few minutes, once.", file=sys.stderr, flush=True)
    has_pip = PYTHON.exists() and succeeds(
        PYTHON, "-c", "import importlib.util as u; exit(not u.find_spec('pip'))"
    )
    if not has_pip and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    if not succeeds(
        PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f"{ROOT}{extras}"
    ):
        sys.exit("The installation failed, for the reason above. It needs access to PyPI.")
    stamp.write_text(wanted)


def run_tests(options: list[str]) -> int:
    """Run pytest on every core. `-n 0` among the options keeps it to one process."""
    set_up("[test]")
    ask = [str(PYTHON), "-c", "from hvdcstudio.gui.display import missing_libraries as m; print(m())"]
    if missing := subprocess.check_output(ask, text=True, cwd=ROOT).strip():
        print(f"{missing}\nThe window's tests are left out until then.", file=sys.stderr)
    without_qt = ["-p", "no:pytest-qt", "--ignore=tests/gui"] if missing else []
    # The workers fill the cores, so more threads in each would only wait for one another.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    # Many tests start the program, and without bytecode each start would compile it again.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    # Otherwise every worker would compile the same kernels.
    subprocess.call([str(PYTHON), "-m", "hvdcstudio.workflows.warm_up"], cwd=ROOT, env=environment)
    workers = ["-n", "auto", "--maxprocesses=8", "--dist=worksteal"]
    command = [str(PYTHON), "-m", "pytest", *workers, *without_qt, *options]
    return subprocess.call(command, cwd=ROOT, env=environment)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST:
        sys.exit(
            f"HVDC Studio needs Python {OLDEST[0]}.{OLDEST[1]} or later. This is {sys.version.split()[0]}."
        )
    if arguments[:1] == ["test"]:
        return run_tests(arguments[1:])
    set_up("")
    return subprocess.call([str(PYTHON), "-m", "hvdcstudio", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
