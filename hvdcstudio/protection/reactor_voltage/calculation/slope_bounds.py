"""The bounds of K, the peak slope of the bus's mode-1 voltage."""

from functools import cache

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.lines.model import travel_ms
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.calculation.survey import as_measured
from hvdcstudio.protection.reactor_voltage.calculation.options import SLOPE_WINDOW_MS, Context
from hvdcstudio.protection.reactor_voltage.fields import NAME
from hvdcstudio.settings.formula import Procedure
from hvdcstudio.settings.setting import DecidingCase, Kind
from hvdcstudio.settings.sheet import Sheet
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


def _add_bound(sheet: Sheet, context: Context, engine: LaplaceEngine, name: str) -> None:
    relay, is_least = context.relay, name == K_MIN
    types = [kind for kind in fault_types(context.project) if context.must_trip(Fault(kind, 0))]
    word, where, ohm = ("Least", "far", _FAR_OHM) if is_least else ("Greatest", "near", 0)
    place = Place(relay.line, context.length.value * (relay.end != is_least))
    bus = engine.batch(place, [Fault(kind, ohm) for kind in types])[:, relay.end]
    slopes = peak_slopes(as_measured(context, bus), context.chain.rate_hz, context.arrival_ms(place) / 1e3)
    case, phase = np.unravel_index(slopes.argmin() if is_least else slopes.argmax(), slopes.shape)
    words = f"{word.lower()} of max |Δub₁| / Ts over fault types and {_PHASES} sampling phases, "
    words += f"for {ohm} Ω at the {where} end"
    sheet.add(
        name,
        Procedure(words, slopes[case, phase], {"Ts in µs": 1e3 * context.step.value}),
        f"{word} peak slope of the bus voltage for a fault on the line",
        Kind.INFORMATION if sheet.secure else Kind.SETTING,
        "K_min" if is_least else "K_max",
        source="Wang et al., eq. 16",
        case=DecidingCase(str(place), types[case], ohm),
    )


def key_settings(project: Project, line: str, variant: str, progress: Progress) -> list[Sheet]:
    """Return the sheets of both ends. The variants share these bounds."""
    relays, reactors, sheets = project.ends(line), project.lines[line].reactor_mh, []

    @cache
    def engine_at(rate_hz: float) -> LaplaceEngine:
        samples = int((travel_ms(project, line) / 1e3 + _WINDOW_S) * rate_hz) + 4
        engine = LaplaceEngine(project, Observation(relays, rate_hz, samples, ("ub",), _PHASES))
        engine.prepare([Place(line, 0)], progress)
        return engine

    for relay in relays:
        sheet, context = Sheet.blank(project, relay, NAME, variant), Context(project, relay)
        for name in (K_MIN, K_MAX):
            _add_bound(sheet, context, engine_at(context.chain.rate_hz), name)
        if not reactors[relay.end]:
            sheet.unsuitable = "This end has no reactor, so there is no reactor voltage to measure."
        elif not reactors[1 - relay.end]:
            sheet.unsuitable = "The far end has no reactor, so a fault beyond it looks like one on the line."
        sheets.append(sheet)
    return sheets
