"""What 1 p.u. is on each channel, and how far its sensor reaches."""

from collections.abc import Sequence

import numpy as np

from hvdcstudio.grid.network import Relay
from hvdcstudio.numerics.arrays import Reals
from hvdcstudio.project.model import Project
from hvdcstudio.records.binding import signals


def channel_bases(project: Project, relays: Sequence[Relay]) -> Reals:
    """Return the base by relay and signal, in V and A."""
    return np.array(
        [
            [project.base_a(r.station) if s[0] == "i" else project.base_v for s in signals(project)]
            for r in relays
        ]
    )


def sensor_ranges(project: Project, relays: Sequence[Relay]) -> Reals:
    """Return the magnitude at which each sensor saturates, by relay and signal, in V and A. It may be infinite."""
    ranges_pu = [[project.sensor(r, s).range_pu or np.inf for s in signals(project)] for r in relays]
    return channel_bases(project, relays) * ranges_pu
