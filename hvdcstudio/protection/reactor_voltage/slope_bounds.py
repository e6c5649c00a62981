"""The bounds of K, the peak slope of the bus's mode-1 voltage."""

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.reactor_voltage.options import NAME, SLOPE_WINDOW_MS
from hvdcstudio.settings.setting import Setting, Sheet
from hvdcstudio.simulation.fault import Fault, fault_types
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.workers.progress import Progress

K_MIN, K_MAX = "k_min_kv_per_ms", "k_max_kv_per_ms"
_WINDOW_S = SLOPE_WINDOW_MS / 1e3
_FAR_OHM = 300
_PHASES = 16


def peak_slopes(bus: Reals, rate_hz: float, arrival_s: float) -> Reals:
    """Return K = max |Δub₁| / Ts in the 0.1 ms after a wave arrives, in kV/ms, with ub₁ = (ub_p − ub_n) / 2.

    `bus` goes by fault, conductor, sample and sampling phase, in V. The result goes by fault and phase.
    """
    mode = (bus[:, 0] - bus[:, -1]) / 2
    samples, phases = mode.shape[1:]
    time = (np.arange(samples)[:, None] + np.arange(phases) / phases) / rate_hz
    slope = np.abs(np.diff(mode, axis=1, prepend=0)) * rate_hz * 1e-6
    # At a low rate the window must still hold a sample that the front has reached.
    return np.where(time <= arrival_s + max(_WINDOW_S, 2 / rate_hz), slope, 0).max(axis=1)


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends. The variants share these bounds."""
    length_km, rate_hz, types = project.lines[line].length_km, project.rate_hz, fault_types(project)
    travel_s = travel_ms(project, line) / 1e3
    relays, ends = project.ends(line), (Place(line, 0), Place(line, length_km))
    samples = int((travel_s + _WINDOW_S) * rate_hz) + 4
    engine = LaplaceEngine(project, Observation(relays, rate_hz, samples, ("ub",), _PHASES))
    engine.prepare(ends, progress)
    sheets = []
    for relay in relays:
        sheet = Sheet(project, relay, NAME)
        bounds = (
            (K_MIN, "Least", np.argmin, "far", ends[1 - relay.end], _FAR_OHM, travel_s),
            (K_MAX, "Greatest", np.argmax, "near", ends[relay.end], 0, 0),
        )
        for name, word, pick, where, place, ohm, arrival_s in bounds:
            bus = engine.batch(place, [Fault(kind, ohm) for kind in types])[:, relay.end]
            slopes = peak_slopes(bus, rate_hz, arrival_s)
            case, phase = np.unravel_index(pick(slopes), slopes.shape)
            sheet.add(
                Setting(
                    name,
                    slopes[case, phase],
                    "kV/ms",
                    f"{word} peak slope of the bus voltage for a fault on the line",
                    f"{word.lower()} of max |Δub₁| / Ts over fault types and {_PHASES} sampling phases, "
                    f"for {ohm} Ω at the {where} end",
                    {"deciding case": f"{types[case]} at {place}, {ohm} Ω", "Ts in µs": 1e6 / rate_hz},
                    "Wang et al., eq. 16",
                )
            )
        if not project.lines[line].reactor_mh[relay.end]:
            sheet.unsuitable = "This end has no reactor, so there is no reactor voltage to measure."
        elif not project.lines[line].reactor_mh[1 - relay.end]:
            sheet.unsuitable = "The far end has no reactor, so a fault beyond it looks like one on the line."
        sheets.append(sheet)
    return sheets
