"""What the user may choose, and what follows from it for one line."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hvdcstudio.grid.model import Project, Relay
from hvdcstudio.grid.tables import Table, between
from hvdcstudio.lines.model import LineModel
from hvdcstudio.simulation.measuring import noise_pu

NAME = "backward-wave"
ARMING_MS = 1.0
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


@dataclass(frozen=True)
class Context:
    """One relay's line, rate and noise. Lengths of time are in samples unless their name gives a unit."""

    project: Project
    relay: Relay

    @cached_property
    def options(self) -> Options:
        return Options.model_validate(self.project.protection.options(NAME))

    @cached_property
    def model(self) -> LineModel:
        return LineModel.of(self.project, self.relay.line)

    @property
    def length_km(self) -> float:
        return self.project.lines[self.relay.line].length_km

    @property
    def travel_ms(self) -> float:
        return 1e6 * self.length_km / self.model.front_speed

    @property
    def step_ms(self) -> float:
        return 1e3 / self.project.rate_hz

    def samples(self, ms: float) -> int:
        return max(1, round(ms / self.step_ms))

    @property
    def window(self) -> int:
        return self.samples(self.options.window_ms)

    @property
    def window_ms(self) -> float:
        """The window as whole samples make it."""
        return self.window * self.step_ms

    @property
    def short_window(self) -> int:
        """What the secure start averages over, so that one noisy sample starts nothing."""
        return max(2, self.samples(0.1))

    @property
    def arming(self) -> int:
        return math.floor(ARMING_MS / self.step_ms + 1e-9)

    @property
    def base_ohm(self) -> float:
        return self.project.base_v / self.project.base_a(self.relay.station)

    @cached_property
    def surge_ohm(self) -> float:
        """The line mode's surge impedance at the frequency whose period is the window."""
        return self.model.surge_ohm(1e3 / self.options.window_ms)

    @property
    def damps_waves(self) -> bool:
        """Whether the line is a cable, and long enough to take a fifth off a wave of 10 kHz."""
        gamma = self.model.modes(np.array([2e4j * np.pi]))["line"].gamma[0]
        return bool(np.exp(-gamma.real * 1e3 * self.length_km) < 0.8 and self.surge_ohm < 100)

    @property
    def noise(self) -> float:
        """σ of one sample of a channel, in p.u."""
        return noise_pu(self.project.protection.noise_db)

    @cached_property
    def wave_noise(self) -> float:
        """σ of one sample of a backward wave, in p.u. It takes the largest mode's surge impedance."""
        modes = self.model.modes(np.array([2e3j * np.pi / self.options.window_ms]))
        largest = max(abs(mode.surge[0]) for mode in modes.values())
        return self.noise * math.hypot(1, largest / self.base_ohm) / 2

    def averaged(self, samples: int) -> float:
        """Return by how much a mean shrinks noise, counting the noise of a level known only since arming."""
        return math.sqrt(1 / samples + 1 / self.arming)
