"""What the user may choose, and what follows from it for one relay."""

import math
from functools import cached_property

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.method import cover_option

NAME = "reactor-voltage"
QUANTITIES = ("u", "ub", "i")
FRONT_INPUTS = ("samples before", "samples of gap", "samples of front")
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

    @property
    def start_span(self) -> int:
        """The samples over which the published start takes its slope. Over one it would be mostly noise."""
        return self.samples(0.05)

    @property
    def start_level(self) -> float:
        """The change of mode-1 line voltage that opens a secure event, in p.u. It is above ripple and noise."""
        return max(0.06, 6 * self.noise * self.averaged(self.short_window) / math.sqrt(2))

    @property
    def stand_in_henry(self) -> float:
        """The pole reactor where the return's differs from it, and else 0.

        The secure variant then takes the return's reactor voltage from its current, as if the reactors were equal.
        """
        line, end = self.project.lines[self.relay.line], self.relay.end
        differs = "m" in self.project.conductors and line.return_reactor_mh[end] != line.reactor_mh[end]
        return 1e-3 * line.reactor_mh[end] * differs
