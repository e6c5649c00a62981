"""What the user may choose, and what follows from it for one relay."""

import math
from functools import cached_property

import numpy as np

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.method import cover_option

NAME = "reactor-voltage"
QUANTITIES = ("u", "ub", "i")
FRONT_INPUTS = ("samples in each mean", "samples between them", "less the slope that follows")
SLOPE_WINDOW_MS = 0.1


class Options(Table):
    """The table `[protection.reactor-voltage]`."""

    rel: float = between(
        1,
        5,
        default=1.25,
        title="Reliability factor",
        description="How far the zone is set above the worst outside fault.",
    )
    cover_ohm: float = cover_option(300)


class Context(RelayContext):
    @cached_property
    def options(self) -> Options:
        return Options.model_validate(self.project.protection.options(NAME))

    @property
    def kv(self) -> float:
        return self.project.grid.pole_kv

    @cached_property
    def zero_surge_ohm(self) -> float:
        """The zero mode's surge impedance at the frequency of a front."""
        return float(abs(self.model.modes(np.array([4e3j * np.pi]))["zero"].surge[0]))

    @property
    def in_a_row(self) -> int:
        """The samples for which the secure variant must find the same poles: the paper's eight at 100 kHz."""
        return max(2, self.samples(0.08))

    @property
    def start_span(self) -> int:
        """The samples over which the published start takes its slope. Over one it would be mostly noise."""
        return self.samples(0.05)

    @property
    def start_level(self) -> float:
        """The change of mode-1 line voltage that opens a secure event, in p.u. It is above ripple and noise."""
        return max(0.06, 6 * self.noise * self.averaged(self.short_window) / math.sqrt(2))
