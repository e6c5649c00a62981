"""The transient engine's figures, for its tests and its benchmark."""

import numpy as np

import hvdcstudio as hs
from hvdcstudio.grid.places import Place
from hvdcstudio.simulation.bases import channel_bases
from hvdcstudio.simulation.fault import Fault
from hvdcstudio.simulation.transient.engine import Disturbance, TransientEngine
from hvdcstudio.simulation.transient.switchgear import Switchgear
from tests.grids import make_grid


def engines_differ(project, *fault, **options):
    return records_differ(
        *(hs.simulate(project, *fault, engine=e, **options) for e in ("laplace", "transient"))
    )


def halves_differ(line_type, place, engine):
    """Return the difference between a line of 200 km and one of two sections of 100 km."""
    grids = (
        make_grid(("AB", km), types={"own": line_type}, reactor_mh=50) for km in (200, [("own", 100)] * 2)
    )
    return records_differ(*(hs.simulate(grid, place, "pg", 1, engine=engine) for grid in grids))


def records_differ(first, second):
    """Return the worst channel's rms difference, as a share of the peak of that quantity on its line."""
    exact, stepped = first.analog, second.analog
    kinds = [(channel.name.split("@")[0], channel.name.split()[1][:-2]) for channel in exact]
    peaks = {
        kind: max(np.abs(c.values).max() for c, k in zip(exact, kinds, strict=True) if k == kind)
        for kind in kinds
    }
    return max(
        np.sqrt(np.mean((theirs.values - ours.values) ** 2)) / peaks[kind]
        for theirs, ours, kind in zip(exact, stepped, kinds, strict=True)
    )


def _one_second(project, disturbance, rate_hz):
    return TransientEngine(project, disturbance, rate_hz, round(1.01 * rate_hz), limits=True, fewest_steps=4)


def _per_unit(engine):
    return engine.values / channel_bases(engine.project, engine.project.relays)[..., None]


def drift(project, rate_hz=10e3):
    """Return the largest change of any channel in a second with no fault, in p.u.

    A nudge of 1 µA or less would otherwise be all that tests the solver's stability, so a fault of 1 GΩ adds one.
    """
    line = next(iter(project.lines))
    engine = _one_second(project, Disturbance(1e-3, Place(line, 0), Fault("pg", 1e9)), rate_hz)
    engine.finish()
    values = _per_unit(engine)
    return np.abs(values - values[..., :1]).max()


def swings_after_clearing(project, kind="pn", rate_hz=10e3):
    """Return the largest swing of any channel in each fifth of the second after a fault is cleared, in p.u."""
    line = next(iter(project.lines))
    place = Place(line, project.lines[line].length_km / 2)
    engine = _one_second(project, Disturbance(1e-3, place, Fault(kind, 1)), rate_hz)
    switchgear = Switchgear(engine)
    for relay in project.ends(line):
        switchgear.trip(relay, kind.strip("g"), 2.5e-3, "")
    engine.finish()
    assert not engine.circuit.clock["unsettled"]
    return [np.ptp(part, axis=2).max() for part in np.array_split(_per_unit(engine), 5, axis=2)]
