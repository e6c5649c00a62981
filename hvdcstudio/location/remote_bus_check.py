"""Whether one end's record could as well be of a fault beyond the other end."""

import numpy as np

from hvdcstudio.location.answer import COVERAGE
from hvdcstudio.location.line import KnownLine
from hvdcstudio.location.waveform_fit import GOOD_MISFIT, Fitted
from hvdcstudio.simulation.fault import Fault, fault_types

_OHMS, _LAGS = (0, 10, 40, 150, 600), 40
# The bus is ruled out if its χ² is higher by this number and by this share.
_RULED_OUT, _SHARE = 25, 0.1


def _far_bus_fits(fitted: Fitted) -> bool:
    """Each tried fault is scaled to fit, which stands for the resistances between those tried."""
    view = fitted.fit.view
    line, [stretch] = view.line, view.stretches
    far = 1 - stretch.end.relay.end
    faults = [Fault(name, ohm) for name in fault_types(line.project) if len(name) == 2 for ohm in _OHMS]
    waves = view.waves(stretch, view.response.bus_spectra(far, faults), far * line.km, line.expected)
    measured, least = stretch.values / stretch.sigma[:, None], np.inf
    for arrival_s in np.linspace(-view.longest_lag_s, 0, _LAGS).tolist():
        rows = view.sampled(stretch, waves, arrival_s) / stretch.sigma[:, None]
        explained = np.maximum(np.sum(rows * measured, axis=(1, 2)), 0) ** 2 / np.sum(rows**2, axis=(1, 2))
        least = min(least, np.sum(measured**2) - explained.max())
    own = np.sum((measured - fitted.fit.modelled(fitted.guess, stretch) / stretch.sigma[:, None]) ** 2)
    return bool(least < (1 + _SHARE) * own + _RULED_OUT)


def _goes_on(line: KnownLine, end: int) -> bool:
    """Tell whether waves pass from an end into another line with no reactor in their way."""
    station, lines = line.table.stations[end], line.project.lines
    bare = [
        r.line for r in line.project.relays if r.station == station and not lines[r.line].reactor_mh[r.end]
    ]
    return line.name in bare and len(bare) > 1


def may_be_beyond(fitted: Fitted) -> bool:
    """A fault a little beyond a small reactor looks much like one a little short of it.

    With no reactor it rings against the bus as its mirror image would, and only the line's speed tells them apart.
    """
    view = fitted.fit.view
    line, far = view.line, 1 - view.stretches[0].end.relay.end
    share = 0.1 if fitted.misfit > GOOD_MISFIT else 0.005
    if _goes_on(line, far):
        share = max(share, COVERAGE * max(own.speed for own in line.doubt.types))
    return line.from_end(far, fitted.km) < max(2 * fitted.uncertainty_km, share * line.km) or _far_bus_fits(
        fitted
    )
