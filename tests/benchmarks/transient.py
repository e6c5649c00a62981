"""The transient engine's accuracy, stability and speed.

python -m tests.benchmarks.transient [reference | grids | circuits | stability | speed]
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

import numpy as np

import hvdcstudio as hs
from hvdcstudio.simulation.fault import fault_types
from tests import ngspice
from tests.benchmarks.verify_speed import yardstick
from tests.grids import random_grid
from tests.shared import HAS_SHARED, reference_cases, waveform_error
from tests.simulation import small_circuits
from tests.simulation.transient_checks import drift, engines_differ, swings_after_clearing

EXAMPLES = (
    "cable-no-reactors",
    "cable-reactors",
    "constant-lines",
    "overhead-bipole",
    "overhead-metallic-return",
)


def reference():
    errors = defaultdict(list)
    for case in reference_cases(clean_only=True):
        errors[case["project"]].append(waveform_error(case, engine="transient"))
    for name, found in errors.items():
        print(f"{name}: worst channel of {len(found)} clean records {max(found):.2%} rms")
    if not HAS_SHARED:
        print("With no ../shared, these are only the records in tests/reference.")


def grids(count=20):
    errors = []
    for seed in range(count):
        (project, words), random = random_grid(seed, 0.5), np.random.default_rng(seed)
        length_km = project.lines["L1"].length_km
        kms = (0, length_km, 10 ** random.uniform(-2, 0.7), random.uniform(0, length_km))
        for place in ("A", *(f"L1:{round(km, 3)}" for km in kms)):
            fault = place, str(random.choice(fault_types(project))), float(random.choice([0, 0, 10, 300]))
            errors.append((engines_differ(project, *fault, start_ms=random.uniform(1, 2)), fault, words))
    errors.sort()
    print(
        f"Against the Laplace engine, {len(errors)} faults on {count} grids: median {errors[len(errors) // 2][0]:.3%}"
    )
    for error, fault, words in errors[-3:]:
        print(f"  {error:.2%} for {fault} on {words}")


def circuits():
    for name, case in small_circuits.CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            pairs = zip(small_circuits.ours(*case), small_circuits.theirs(Path(folder), *case), strict=True)
        labels = ("peak current in A", "fault's energy in J", "arrester's energy in J")
        for label, (ours, theirs) in zip(labels, pairs, strict=True):
            if theirs:
                print(f"{name}, {label}: {ours:.5g}, ngspice {theirs:.5g}, {ours / theirs - 1:+.2%}")


def stability():
    projects = {name: hs.load_example(name) for name in EXAMPLES}
    projects |= {f"made-up grid {seed}": random_grid(seed, 0.5, reactor_mh=80)[0] for seed in range(5)}
    for name, project in projects.items():
        swings = "; ".join(
            f"{kind} " + " ".join(f"{swing:.2g}" for swing in swings_after_clearing(project, kind))
            for kind in ("pn", "pg")
        )
        print(
            f"{name}: drift {drift(project):.1e} p.u.; swings in each 0.2 s after clearing: {swings}",
            flush=True,
        )


def speed():
    project, peer = hs.load_example("constant-lines"), yardstick()

    def seconds(km, stop_ms=1e3 * ngspice.SPAN_S, grid=project, clock=time.perf_counter):
        began = clock()
        hs.simulate(grid, f"L12:{km}", "pn", ngspice.OHM, start_ms=0, stop_ms=stop_ms, engine="transient")
        return clock() - began

    error = engines_differ(project, f"L12:{ngspice.KM}", "pn", ngspice.OHM, start_ms=0, stop_ms=6)
    print(f"Our own error on that case: {error:.3%} rms")
    ohms = ("line_types", "flat", "line_mode", "ohm_per_km")
    changed = [hs.edit_project(project, {ohms: 0.033 + k / 1e3}) for k in range(5)]
    for words, times in (
        ("with every line still to fit", [seconds(ngspice.KM, grid=grid) for grid in changed]),
        ("at a new place", [seconds(km) for km in range(20, 200, 21)]),
        ("at a known place", [seconds(ngspice.KM) for _ in range(9)]),
    ):
        print(f"Both poles, {words}: {1e3 * median(times):.1f} ms, {peer / median(times):.0f} times ngspice")
    for stop_ms in (50, 100, 200, 400, 800):
        taken = min(seconds(ngspice.KM, stop_ms, clock=time.process_time) for _ in range(3))
        print(
            f"{stop_ms} ms: {taken:.2f} s of processor time, {1e3 * taken / stop_ms:.2f} s for each simulated second"
        )


if __name__ == "__main__":
    for part in (reference, grids, circuits, stability, speed):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
