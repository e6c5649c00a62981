"""A converter, a reactor, a breaker and a fault, in the transient engine and in ngspice.

ngspice has the arrester's power law and exponential diodes, where the engine has chords and ideal ones.
"""

import math
import subprocess

import numpy as np

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.transient.engine import Disturbance, TransientEngine
from tests.grids import LOSSLESS, make_grid

VOLTS, RATED_A, REACTOR_H, FAULT_OHM = 400e3, 1500, 0.08, 4
ARM_H, ARM_OHM, ARM_F = 0.04, 0.4, 12e-3 / 250
LIMIT_A, ARRESTER_V, AC_KV, AC_H = 15e3, 1.6 * VOLTS, 210, 0.05
# When the converter blocks and the breaker opens, and the run's end, in seconds.
CASES = {
    "breaker": (None, 3e-3, 0.015),
    "blocked converter": (1e-3, None, 0.06),
    "breaker behind a blocked converter": (2e-3, 0.02, 0.03),
}


def ours(block_s, open_s, stop_s):
    """Return the peak current in A, and the energy of the fault and of the arrester in J."""
    keys = {
        ("switching", "lines", "L1", "breaker_ka"): LIMIT_A / 1e3,
        ("switching", "stations", "A", "ac_kv"): AC_KV,
        ("switching", "stations", "A", "ac_mh"): 1e3 * AC_H,
    }
    grid = make_grid(
        ("AB", 10), types={"own": LOSSLESS}, load=0, reactor_mh=1e3 * REACTOR_H, arm_mh=1e3 * ARM_H
    )
    project = hs.edit_project(grid, keys)
    near, far = project.ends("L1")
    fault = Disturbance(0, Place("L1", 0), Fault("pg", FAULT_OHM))
    engine = TransientEngine(project, fault, 20e3, round(stop_s * 20e3) + 1)
    for pole in "pn":
        engine.open(far, pole)
    if block_s:
        engine.at(block_s, lambda: engine.block("A", engine.network.converters["A"][0], ""))
    if open_s:
        engine.at(open_s, lambda: engine.open(near, "p"))
    engine.finish()
    breaker, amperes = engine.breaker(near, "p"), engine.values[0, 4]
    return float(breaker["peak"]), FAULT_OHM * np.trapezoid(amperes**2) / 20e3, float(breaker["energy"])


def _running():
    """Return the converter before it blocks. Its droop of 5 % feeds up to 1.2 times the rated current."""
    return [
        f"Ccells cells 0 {6 * ARM_F} ic={VOLTS}",
        f"Bdroop 0 cells I=min({1.2 * RATED_A}, {RATED_A / (0.05 * VOLTS)} * ({VOLTS} - v(cells)))",
        f"Rarms cells arms {2 / 3 * ARM_OHM}",
        f"Larms arms bus {2 / 3 * ARM_H}",
    ]


def _blocked(since_s, amperes, cells_v):
    rows = [".model valve D(is=1e-3 n=20 rs=1e-3)", "Rstar star 0 1e6", "Vcells cells 0 0"]
    for k in range(3):
        degrees = 360 * (50 * since_s - k / 3)
        rows += [
            f"Vac{k} e{k} star SIN(0 {1e3 * AC_KV * math.sqrt(2 / 3)} 50 0 0 {degrees})",
            f"Rac{k} e{k} f{k} {100 * math.pi * AC_H / 30}",
            f"Lac{k} f{k} phase{k} {AC_H}",
        ]
        for arm, anode, cathode in ((f"u{k}", f"phase{k}", "bus"), (f"d{k}", "0", f"phase{k}")):
            rows += [
                f"L{arm} {anode} {arm}a {ARM_H} ic={amperes / 3}",
                f"R{arm} {arm}a {arm}b {ARM_OHM}",
                f"D{arm} {arm}b {cathode} valve",
                f"Rleak{arm} {arm}b {cathode} 1e5",
                f"Dback{arm} {cathode} {arm}c valve",
                f"C{arm} {arm}c {arm}b {ARM_F} ic={cells_v}",
            ]
    return rows


def _solve(folder, converter, amperes, open_s, stop_s):
    """Return the time, the current, the breaker's voltage and the cells' voltage."""
    rows = [
        "small circuit",
        *converter,
        f"Lreactor bus a {REACTOR_H} ic={amperes}",
        f"Vopen open 0 PWL(0 0 {open_s} 0 {open_s + 1e-6} 1)",
        f"Barrester a b V=v(open) * {ARRESTER_V} * ((i(Vmeter)^2 + 1) / {LIMIT_A**2})^0.02 * tanh(i(Vmeter) / 20)",
        "Vmeter b fault 0",
        f"Rfault fault 0 {FAULT_OHM}",
        ".options method=gear abstol=1e-3 vntol=1e-1",
        ".control",
        f"tran 2u {stop_s} 0 2u uic",
        "wrdata out.txt i(Lreactor) v(a,b) v(cells)",
        "quit",
        ".endc",
        ".end",
    ]
    (folder / "small.cir").write_text("\n".join(rows) + "\n")
    subprocess.run(["ngspice", "-b", "small.cir"], cwd=folder, check=True, capture_output=True)
    table = np.loadtxt(folder / "out.txt")[:, [0, 1, 3, 5]].T
    assert table[0, -1] > 0.999 * stop_s, "ngspice gave up"
    return table


def theirs(folder, block_s, open_s, stop_s):
    """Return what `ours` does."""
    open_s = open_s or 2 * stop_s
    parts = [_solve(folder, _running(), 0, open_s, block_s or stop_s)]
    if block_s:
        _, amperes, _, cells_v = parts[0][:, -1]
        rectifier = _blocked(block_s, amperes, cells_v)
        parts.append(_solve(folder, rectifier, amperes, open_s - block_s, stop_s - block_s))
    return (
        max(amperes.max() for _, amperes, *_ in parts),
        sum(FAULT_OHM * np.trapezoid(amperes**2, time) for time, amperes, *_ in parts),
        sum(np.trapezoid(amperes * volts * (volts > 1e3), time) for time, amperes, volts, _ in parts),
    )
