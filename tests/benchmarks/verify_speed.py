"""Speed and memory of `verify` and `simulate` against ngspice, in one run.

python -m tests.benchmarks.verify_speed
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import hvdcstudio as hs
from tests import ngspice

# At this step ngspice is still a little less accurate than our engine must be, so the ratios err in its favour.
STEP_S = 1e-6


def yardstick():
    """Return ngspice's seconds for one case."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, error = min(ngspice.compare(Path(folder), STEP_S) for _ in range(2))
    print(f"ngspice, one pole and one case: {seconds:.2f} s, {100 * error:.2f} % rms from our waveform")
    return seconds


def whole_command(cases):
    """Return the seconds, peak memory in MB and result of the command. Memory needs Linux."""
    command = [
        sys.executable,
        "-m",
        "hvdcstudio",
        "verify",
        "constant-lines",
        "--line",
        "L12",
        "--cases",
        str(cases),
        "--json",
    ]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        result = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    return time.perf_counter() - began, usage.ru_maxrss / 1024, result


def one_case(project, km):
    began = time.perf_counter()
    hs.simulate(project, f"L12:{km}", "pn", 10, start_ms=0, stop_ms=6)
    return time.perf_counter() - began


def main():
    peer = yardstick()
    whole_command(10)
    for cases, repeats in ((10_000, 3), (100_000, 1)):
        seconds, megabytes, result = sorted(
            (whole_command(cases) for _ in range(repeats)), key=lambda r: r[0]
        )[repeats // 2]
        print(
            f"verify, {result['cases']} cases at {result['places']} places: {seconds:.2f} s, {megabytes:.0f} MB, "
            f"{peer * cases / seconds:.0f} times ngspice for each case"
        )
    project = hs.load_example("constant-lines")
    changed = [hs.edit_project(project, {("lines", "L23", "length_km"): km}) for km in range(60, 70)]
    for words, grids in (("a new grid each time", changed), ("new places on one grid", [project] * 10)):
        seconds = median(map(one_case, grids, range(10, 210, 20)))
        print(f"simulate, {words}: {1e3 * seconds:.1f} ms, {peer / seconds:.0f} times ngspice")


if __name__ == "__main__":
    main()
