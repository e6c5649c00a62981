"""Both engines on real grids: against each other, ngspice and PSCAD.

python -m tests.benchmarks.real_grids [halves | engines | circuits | records] [--picture]

With --picture, `records` rewrites docs/pscad.png.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from hvdcstudio.reports.as_png import render
from hvdcstudio.reports.charts import setting_chart
from hvdcstudio.settings.setting import Chart
from hvdcstudio.simulation.fault import fault_types
from tests import ngspice
from tests.grids import cable, real_grid, tower
from tests.simulation import pscad, real_circuits
from tests.simulation.transient_checks import engines_differ, halves_differ

ENGINES = ("laplace", "transient")
PICTURE = Path(__file__).parents[2] / "docs" / "pscad.png"


def halves():
    for engine in ENGINES:
        errors = [
            halves_differ(t, place, engine) for t in (cable(), tower()) for place in ("L1:100", "L1:40", "B")
        ]
        print(f"Two equal sections against one line, {engine}: worst {100 * max(errors):.2g} %")


def engines(count=30):
    errors = []
    for seed in range(count):
        (project, words), random = real_grid(seed), np.random.default_rng(seed)
        line = project.lines["L1"]
        joint_km = random.choice(line.joints_km)
        beside_km = joint_km + random.choice([-1, 1]) * 10 ** random.uniform(-2, 0.5)
        kms = (random.choice([0, line.length_km]), joint_km, beside_km, random.uniform(0, line.length_km))
        for place in (line.end, *(f"L1:{round(km, 3)}" for km in kms)):
            fault = place, str(random.choice(fault_types(project))), float(random.choice([0, 0, 10, 300]))
            errors.append(
                (engines_differ(project, *fault, start_ms=random.uniform(1, 2)), fault, seed, words)
            )
    errors.sort()
    print(f"The two engines, {len(errors)} faults on {count} grids: median {errors[len(errors) // 2][0]:.3%}")
    for error, fault, seed, words in errors[-3:]:
        print(f"  {error:.2%} for {fault} on grid {seed}: {words}")


def circuits():
    for name in real_circuits.CIRCUITS if ngspice.AVAILABLE else ():
        with tempfile.TemporaryDirectory() as folder:
            print(
                f"{name}: the worse engine is {real_circuits.from_ngspice(name, Path(folder)):.2%} from ngspice"
            )


def _draw():
    time_ms, rows = np.arange(pscad.SPAN_MS * pscad.RATE_KHZ) / pscad.RATE_KHZ, []
    for name, place in pscad.PLACES.items():
        charts = [
            Chart("Time from the fault (ms)", label, time_ms, {"PSCAD, by KTH": theirs, "HVDC Studio": ours})
            for label, theirs, ours in zip(("Δu_p (kV)", "Δi_p (kA)"), *pscad.changes(name), strict=True)
        ]
        drawings = [setting_chart(f"L13@S1, fault at {place}", chart) for chart in charts]
        rows.append(np.hstack([Image.open(render(drawing)) for drawing in drawings]))
    Image.fromarray(np.vstack(rows)).quantize(64).save(PICTURE, optimize=True)


def records():
    if not pscad.FOLDER.is_dir():
        print("The PSCAD records are in ../shared, which is absent.")
        return
    for name in pscad.PLACES:
        for engine in ENGINES:
            (voltage, current), (theirs, ours) = pscad.errors(*pscad.changes(name, engine))
            print(
                f"{name}, {engine}: u {voltage:.2%}, i {current:.2%} rms; steepest {ours:.2f} kA/ms, PSCAD {theirs:.2f}"
            )
    if "--picture" in sys.argv:
        _draw()


if __name__ == "__main__":
    parts = (halves, engines, circuits, records)
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part()
