"""The records in which the solver holds a circuit. All values are SI."""

from typing import NamedTuple

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals

# A clamped branch conducts only beyond a voltage in each direction: an arrester, a diode or an arc.
OPEN, CLOSED, CLAMPED = range(3)
MOST_ENDS = 6
# Ties each node to its first voltage, so that a part of the circuit that floats still has one.
NODE_LEAK = 1e-9

# A metal-oxide arrester, v = i^(1/25) in shares of its rating, as chords between these currents.
ARRESTER_EXPONENT = 25
EDGES = np.array([0, 0.01, 0.1, 0.3, 1, 3, 10])
_VOLTS = np.maximum(EDGES, 1e-3) ** (1 / ARRESTER_EXPONENT)
SLOPES = np.diff(_VOLTS) / np.diff(EDGES)
OFFSETS = _VOLTS[:-1] - SLOPES * EDGES[:-1]


def _record(whole: str, real: str, *others: tuple[str, str, tuple[int, ...]]) -> np.dtype[np.void]:
    scalars = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype([*scalars, *others])


# `row` and `column` place a node in the matrix of its block. Lines part the circuit into blocks.
NODE = _record("row column", "volts first_volts injected source")
BLOCK = _record("first size offset", "")

# Σ weight × node voltage = ohm i + henry di/dt + capacitor + peak_v sin(omega t + phase) + clamp(i)
BRANCH = _record(
    # `segment` is the clamp's: 0 while it holds off, and else its chord with the current's sign.
    "ends mode segment segments last_on first_off",
    "ohm henry elastance peak_v omega phase "
    # The clamp: its levels, an arrester's rating, the growth of its withstand once it is off, in V/s, and
    # the elastance of the capacitor that reverse current charges.
    "ahead behind rated_v rated_a recovery stack "
    # The current that leaves the capacitor to the AC side, and its droop.
    "feed droop held_v most_feed "
    "current inductor_v capacitor_v conductance history clamp_v next_current next_feed alarm peak energy",
    ("nodes", "i8", (MOST_ENDS,)),
    ("weights", "f8", (MOST_ENDS,)),
)

# One end of a line section. It acts on changes from its first voltages and `steady_a`, by pattern.
PORT = _record(
    "node wave mask",
    "",
    *((name, "f8", (3,)) for name in ("steady_a", "change", "arriving", "remembered", "lost")),
    *((name, "f8", (3, 3)) for name in ("surge", "conductance")),
)
# A convolution into a port: of a stored wave, or where `age` is 0, of the port's own voltage. A lag's
# fourth gain is that of the shunt loss.
PATH = _record(
    "port source wave mask age first last", "previous", ("taps", "f8", (4,)), ("direct", "f8", (3,))
)
LAG = _record("", "decay state", ("gains", "f8", (4,)))

# One signal of a relay: a node's voltage, the voltage behind a branch's inductance, or its current.
VOLTAGE, VOLTAGE_BEHIND, CURRENT = range(3)
# `states` are the output and slope of the filter, then of the sensor. `sensing` is what the sensor's add to all four
# over a step. A sensor's delay makes a `sample` fall `due` that much earlier, part of the way through a step.
# A meter with a rate of its own has a `period` in steps, counted from `first`, and takes each `reading` from
# `readings`, which are for even shares of a step.
READINGS = 8
METER = _record(
    "quantity node branch row is_sensed sample due",
    "range period first",
    ("filter", "f8", (2, 2)),
    ("states", "f8", (4,)),
    ("sensing", "f8", (4, 2)),
    ("reading", "f8", (4,)),
    ("readings", "f8", (READINGS + 1, 4)),
)

CLOCK = _record(
    # `damped` counts the steps still to take by backward Euler. `unsettled` counts those that found no
    # consistent state for their clamps.
    "step steps_per_sample conductors damped stale unsettled stroke_node stroke_step",
    "step_s",
    ("patterns", "f8", (3, 3)),
)


class Arrays(NamedTuple):
    clock: Array
    nodes: Array
    blocks: Array
    members: Array
    matrices: Reals
    branches: Array
    ports: Array
    paths: Array
    lags: Array
    waves: Reals
    meters: Array
    stroke: Reals
