"""One fault on `constant-lines` in ngspice's lossy line, as an independent solver and a yardstick for speed."""

import shutil
import subprocess
import time

import numpy as np
from scipy import signal

import hvdcstudio as hs

AVAILABLE = shutil.which("ngspice") is not None
LINE, KM, OHM, SPAN_S = "L12", 70, 10, 6e-3


def _netlist(project, volts, step_s, output):
    """Return one pole's change of state. A `pn` fault sends only the line mode, through half its resistance."""
    mode, rows = project.line_types["flat"].line_mode, ["one pole"]
    for name, s in project.stations.items():
        rows += [
            f"R{name} {name} {name}a {2 / 3 * s.arm_ohm}",
            f"L{name} {name}a {name}b {2e-3 / 3 * s.arm_mh}",
            f"C{name} {name}b 0 {6e-3 * s.submodule_mf / s.submodules}",
        ]
    for name, line in project.lines.items():
        rows += [f"L{name}{k} {line.stations[k]} {name}e{k} {1e-3 * line.reactor_mh[k]}" for k in range(2)]
        parts = (
            [("fault", KM, 0), ("fault", line.length_km - KM, 1)]
            if name == LINE
            else [(f"{name}e0", line.length_km, 1)]
        )
        for node, km, k in parts:
            constants = f"R={mode.ohm_per_km} L={1e-3 * mode.mh_per_km} C={1e-6 * mode.uf_per_km} LEN={km}"
            rows += [f"O{name}{k} {node} 0 {name}e{k} 0 M{name}{k}", f".model M{name}{k} LTRA {constants}"]
    rows += [f"Rfault fault source {OHM / 2}", f"Vfault source 0 PWL(0 0 10n {-volts})"]
    rows += [
        ".control",
        f"tran {step_s} {SPAN_S} 0 {step_s} uic",
        f"wrdata {output} v({LINE}e0) i(L{LINE}0)",
        "quit",
        ".endc",
    ]
    return "\n".join([*rows, ".end", ""])


def compare(folder, step_s):
    """Return ngspice's seconds, and its worst rms difference from us as a share of the signal's peak."""
    project = hs.load_example("constant-lines")
    record = hs.simulate(project, f"{LINE}:{KM}", "pn", OHM, start_ms=0, stop_ms=1e3 * SPAN_S)
    ours = {channel.name: 1e3 * channel.values for channel in record.analog}
    ends = [ours[f"{relay} u_p"][0] for relay in project.ends(LINE)]
    volts = np.interp(KM, [0, project.lines[LINE].length_km], ends)
    (folder / "case.cir").write_text(_netlist(project, volts, step_s, "out.txt"))
    began = time.perf_counter()
    subprocess.run(["ngspice", "-b", "case.cir"], cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - began
    table, fine = np.loadtxt(folder / "out.txt"), np.arange(50 * len(record.time_s)) / (50 * project.rate_hz)
    errors = []
    for column, name in ((1, "u_p"), (3, "i_p")):
        filtered = signal.lfilter(
            *signal.butter(2, 0.4, fs=50), np.interp(fine, table[:, 0], table[:, column])
        )
        own = ours[f"{project.ends(LINE)[0]} {name}"]
        errors.append(np.sqrt(np.mean((own - own[0] - filtered[::50]) ** 2)) / np.abs(own).max())
    return seconds, max(errors)
