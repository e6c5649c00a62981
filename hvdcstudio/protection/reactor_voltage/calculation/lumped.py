"""The paper's lumped modal circuit, to show beside the exact result."""

import numpy as np

from hvdcstudio.grid.places import Place
from hvdcstudio.numerics.arrays import Complexes
from hvdcstudio.numerics.laplace import Inversion
from hvdcstudio.protection.reactor_voltage.calculation.options import Context
from hvdcstudio.settings.setting import Chart
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.laplace import LaplaceEngine, Observation
from hvdcstudio.simulation.measuring import filter_response

_SHARE, _OHM, _SPAN_MS = 0.8, 50.0, 3.0


def describes(context: Context) -> bool:
    """Tell whether the paper's circuit fits: one kind of line between two converters, with nothing on their buses."""
    stations = [context.project.stations[name] for name in context.line.stations]
    return len(context.sections) == 1 and all(
        s.converter and not s.bus_uf and not s.converter_reactor_mh for s in stations
    )


def _parallel(a: Complexes, b: Complexes) -> Complexes:
    return a * b / (a + b)


def lumped_mode_1(context: Context, fault: Fault, share: float, s: Complexes) -> Complexes:
    """Return U₁ across the relay's reactor for a step of 1 p.u., with the line as a series impedance.

    Wang et al., eq. 4–8. The fault is at a share of the line from the relay.
    """
    project, line = context.project, context.project.lines[context.relay.line]
    series = {
        name: mode.gamma * mode.surge * 1e3 * context.length.value
        for name, mode in context.model.modes(s).items()
    }
    reactors = [s * 1e-3 * line.reactor_mh[relay.end] for relay in (context.relay, context.remote.relay)]
    stations = [project.stations[relay.station] for relay in (context.relay, context.remote.relay)]
    arms = [2 / 3 * (station.arm_ohm + s * 1e-3 * station.arm_mh) for station in stations]

    def branches(mode: str, arm_share: float) -> tuple[Complexes, Complexes]:
        near, far = (
            part * series[mode] + reactors[k] + arm_share * arms[k]
            for k, part in enumerate((share, 1 - share))
        )
        return near, far

    near, far = branches("line", 1 / 2 if project.grid.arrangement == "symmetric-monopole" else 1)
    if fault.type == "pn":
        through = fault.ohm / 2 + 0 * s
    elif fault.type == "pm":
        through = 2 * fault.ohm + 3 * _parallel(*branches("return", 1 / 3))
    elif "return" in series:
        through = (
            2 * fault.ohm
            + 2 / 3 * _parallel(*branches("zero", 0))
            + _parallel(*branches("return", 1 / 3)) / 3
        )
    else:
        through = 2 * fault.ohm + _parallel(*branches("zero", 1))
    return reactors[0] / near * _parallel(near, far) / (through + _parallel(near, far)) / s


def comparison(context: Context, fault_type: str) -> Chart:
    """Return the mode-1 reactor voltage of the exact model and of the lumped circuit, for the paper's test fault."""
    project, relay, fault = context.project, context.relay, Fault(fault_type, _OHM)
    count = context.samples(_SPAN_MS)
    place = Place(relay.line, context.length.value * (1 - _SHARE if relay.end else _SHARE))
    engine = LaplaceEngine(project, Observation([relay], context.chain.rate_hz, count, ("u", "ub"), 2))
    line_side, bus = engine.single(place, fault, 0)[0].reshape(2, -1, count)
    exact = ((bus - line_side)[0] - (bus - line_side)[-1]) / 2e3
    inversion = Inversion(1 / (4 * context.chain.rate_hz), 4 * count)
    spectrum = lumped_mode_1(context, fault, _SHARE, inversion.s) * filter_response(
        inversion.s, context.chain.rate_hz
    )
    lumped = context.chain.base_kv * inversion.invert(spectrum * inversion.window)[::4]
    label = f"Time after a {_OHM:g} Ω {fault_type} fault at {_SHARE:.0%} of the line (ms)"
    return Chart(
        label,
        "U₁ (kV)",
        np.arange(count) * context.step.value,
        {"exact": exact, "lumped circuit, eq. 4–8": lumped},
    )
