"""What the user may choose, and what follows from it for one relay."""

from functools import cached_property

import numpy as np

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.protection.calculation.context import RelayContext
from hvdcstudio.protection.method import cover_option
from hvdcstudio.protection.reactor_voltage.fields import NAME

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
        return Options.model_validate(self.protection.options(NAME))

    @cached_property
    def zero_surge_ohm(self) -> float:
        """The zero mode's surge impedance at the frequency of a front."""
        return float(abs(self.model.modes(np.array([4e3j * np.pi]))["zero"].surge[0]))
