"""What the user may choose, and what follows from it for one line."""

import math
from functools import cached_property

import numpy as np

from hvdcstudio.grid.tables import Table, between
from hvdcstudio.protection.core.context import RelayContext
from hvdcstudio.protection.method import cover_option

NAME = "backward-wave"
QUANTITIES = ("u", "i")
# The front stages decide in this time after a start. Later waves have met too much of the grid.
ZONE_MS = 1.5


class Options(Table):
    """The table `[protection.backward-wave]`."""

    ripple_pu: float = between(
        0.001,
        0.5,
        default=0.05,
        title="Ripple",
        description="The largest change of a pole's voltage or current in normal operation.",
    )
    window_ms: float = between(
        0.2, 2, default=0.5, title="Window", description="The length of every integral."
    )
    rel1: float = between(1, 5, default=1.2, title="rel₁", description="Reliability factor of the start, ξ₁.")
    rel2: float = between(
        1, 5, default=1.2, title="rel₂", description="Reliability factor of the zone integral, ξ₂."
    )
    rel3: float = between(
        1, 5, default=1.2, title="rel₃", description="Reliability factor of the published pole selection, ξ₃."
    )
    rel4: float = between(1, 5, default=1.2, title="rel₄", description="Reliability factor of the pilot, ξ₄.")
    rel_front: float = between(
        1,
        5,
        default=1.2,
        title="Front factor, wanted",
        description="How far a front stage is set above the worst outside fault, if the reach allows.",
    )
    rel_front_least: float = between(
        1,
        5,
        default=1.02,
        title="Front factor, least",
        description="A front stage is never set closer than this, whatever the reach.",
    )
    reach_percent: float = between(
        10,
        95,
        default=70,
        title="Wanted reach",
        description="How far one end alone should trip every metallic fault.",
    )
    cover_ohm: float = cover_option(100)


class Context(RelayContext):
    """What follows from the options for one relay."""

    @cached_property
    def options(self) -> Options:
        return Options.model_validate(self.project.protection.options(NAME))

    @property
    def window(self) -> int:
        return self.samples(self.options.window_ms)

    @property
    def window_ms(self) -> float:
        """The window as whole samples make it."""
        return self.window * self.step_ms

    @cached_property
    def surge_ohm(self) -> float:
        """The line mode's surge impedance at the frequency whose period is the window."""
        return self.model.surge_ohm(1e3 / self.options.window_ms)

    @property
    def damps_waves(self) -> bool:
        """Whether the line is a cable, and long enough to take a fifth off a wave of 10 kHz."""
        gamma = self.model.modes(np.array([2e4j * np.pi]))["line"].gamma[0]
        return bool(np.exp(-gamma.real * 1e3 * self.length_km) < 0.8 and self.surge_ohm < 100)

    @cached_property
    def wave_noise(self) -> float:
        """σ of one sample of a backward wave, in p.u. It takes the largest mode's surge impedance."""
        modes = self.model.modes(np.array([2e3j * np.pi / self.options.window_ms]))
        largest = max(abs(mode.surge[0]) for mode in modes.values())
        return self.noise * math.hypot(1, largest / self.base_ohm) / 2
