"""Faults on lines of constant data in ngspice's lossy line, as an independent solver and a yardstick for speed."""

import shutil
import subprocess
import time
from itertools import pairwise

import numpy as np
from scipy import signal

import hvdcstudio as hs

AVAILABLE = shutil.which("ngspice") is not None
LINE, KM, OHM, SPAN_S = "L12", 70, 10, 6e-3
_NO_REACTOR_H = 1e-9


def _station(name, s):
    rows = [f"C{name}bus {name} 0 {1e-6 * s.bus_uf}"] * bool(s.bus_uf)
    if s.converter:
        rows += [
            f"L{name}reactor {name} {name}c {1e-3 * s.converter_reactor_mh or _NO_REACTOR_H}",
            f"R{name} {name}c {name}a {2 / 3 * s.arm_ohm}",
            f"L{name} {name}a {name}b {2e-3 / 3 * s.arm_mh}",
            f"C{name} {name}b 0 {6e-3 * s.submodule_mf / s.submodules}",
        ]
    return rows


def _line(project, name, fault_km):
    line = project.lines[name]
    rows = [f"L{name}{k} {line.stations[k]} {name}e{k} {1e-3 * line.reactor_mh[k]}" for k in range(2)]
    nodes = {km: f"{name}j{k}" for k, km in enumerate(line.joints_km)} | {
        0: f"{name}e0",
        line.length_km: f"{name}e1",
    }
    nodes |= {} if fault_km is None else {fault_km: "fault"}
    for k, (start, end) in enumerate(pairwise(sorted(nodes))):
        mode = project.line_types[line.section_at((start + end) / 2).type].line_mode
        constants = (
            f"R={mode.ohm_per_km} L={1e-3 * mode.mh_per_km} C={1e-6 * mode.uf_per_km} LEN={end - start}"
        )
        rows += [
            f"O{name}{k} {nodes[start]} 0 {nodes[end]} 0 M{name}{k}",
            f".model M{name}{k} LTRA {constants}",
        ]
    return rows


def _sensor(name, measured, sensor):
    """Return a series RLC of 1 Ω surge impedance, whose capacitor is the node `name`."""
    if not sensor.bandwidth_khz:
        return [f"B{name} {name} 0 V={measured}"]
    inverse_omega = 1 / (2e3 * np.pi * sensor.bandwidth_khz)
    return [
        f"B{name} {name}a 0 V={measured}",
        f"R{name} {name}a {name}b {2 * sensor.damping}",
        f"L{name} {name}b {name} {inverse_omega}",
        f"C{name} {name} 0 {inverse_omega}",
    ]


def _netlist(project, line, km, volts, step_s, span_s):
    """Return one pole's change of state. A `pn` fault sends only the line mode, through half its resistance."""
    rows, relay = ["one pole"], project.ends(line)[0]
    for name, station in project.stations.items():
        rows += _station(name, station)
    for name in project.lines:
        rows += _line(project, name, km if name == line else None)
    rows += _sensor("seenu", f"v({line}e0)", project.sensor(relay, "u"))
    rows += _sensor("seeni", f"i(L{line}0)", project.sensor(relay, "i"))
    rows += [f"Rfault fault source {OHM / 2}", f"Vfault source 0 PWL(0 0 10n {-volts})"]
    rows += [
        ".control",
        f"tran {step_s} {span_s} 0 {step_s} uic",
        "wrdata out.txt v(seenu) v(seeni)",
        "quit",
        ".endc",
    ]
    return "\n".join([*rows, ".end", ""])


def _volts_before(project, line, km, start_v, amperes):
    own = project.lines[line]
    passed_km = np.diff(np.minimum(own.edges_km, km))
    return start_v - amperes * passed_km @ [
        project.line_types[s.type].line_mode.ohm_per_km for s in own.sections
    ]


def compare(folder, step_s, project=None, line=LINE, km=KM, span_s=SPAN_S, engines=("laplace",)):
    """Return ngspice's seconds, and its worst rms difference from us as a share of the signal's peak."""
    project = project or hs.load_example("constant-lines")
    relay, ours = project.ends(line)[0], []
    for engine in engines:
        record = hs.simulate(
            project, f"{line}:{km}", "pn", OHM, start_ms=0, stop_ms=1e3 * span_s, engine=engine
        )
        values = {channel.name: 1e3 * channel.values for channel in record.analog}
        ours.append([values[f"{relay} u_p"], values[f"{relay} i_p"]])
    volts = _volts_before(project, line, km, *np.array(ours)[0, :, 0])
    (folder / "case.cir").write_text(_netlist(project, line, km, volts, step_s, span_s))
    began = time.perf_counter()
    subprocess.run(["ngspice", "-b", "case.cir"], cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - began
    table, fine = np.loadtxt(folder / "out.txt"), np.arange(50 * len(record.time_s)) / (50 * project.rate_hz)
    errors = []
    for k, quantity in enumerate("ui"):
        delayed = np.interp(
            fine - 1e-6 * project.sensor(relay, quantity).delay_us, table[:, 0], table[:, 2 * k + 1]
        )
        theirs = signal.lfilter(*signal.butter(2, 0.4, fs=50), delayed)[::50]
        errors += [
            np.sqrt(np.mean((own[k] - own[k][0] - theirs) ** 2)) / np.abs(own[k]).max() for own in ours
        ]
    return seconds, max(errors)
