"""What 1 p.u. is on each channel."""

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
