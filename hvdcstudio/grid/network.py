"""The network: its stations, its lines and the relays at their ends."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from hvdcstudio.errors import require_choice
from hvdcstudio.grid.line_types import LineType
from hvdcstudio.grid.tables import Table, between

# A resistance or reactor of zero stands for this, which keeps every matrix regular.
SMALLEST_OHM = 1e-4

Reactor = Annotated[float, between(0, 2000)]
Reactors = Annotated[tuple[Reactor, ...], Field(min_length=2, max_length=2)]


class Grid(Table):
    pole_kv: float = between(1, 2000, title="Pole voltage", description="From pole to earth. It is 1 p.u.")
    arrangement: Literal["symmetric-monopole", "bipole", "bipole-metallic-return"]


class Station(Table):
    rated_mw: float = between(0.1, 50_000, title="Rated power", description="Of both poles together.")
    power_mw: float | None = between(
        -50_000,
        50_000,
        default=None,
        title="Power",
        description="Into the DC grid; negative for an inverter.",
    )
    regulates_voltage: bool = Field(
        default=False,
        strict=True,
        title="Regulates the voltage",
        description="One station of each grid does.",
    )
    submodules: int = between(1, 5000, title="Submodules", description="In each arm.")
    submodule_mf: float = between(0.01, 1000, title="Submodule capacitor")
    arm_mh: float = between(0, 2000, title="Arm reactor")
    arm_ohm: float = between(0, 100, title="Arm resistance")
    earthing_ohm: float | None = between(
        0, 1e6, default=None, title="Return earthed by", description="Empty where the return is not earthed."
    )


class Line(Table):
    start: str = Field(alias="from")
    end: str = Field(alias="to")
    type: str
    length_km: float = between(1, 4000)
    reactor_mh: Reactors = Field(default=(0, 0), title="Reactor", description="In each pole; 0 for none.")
    return_reactor_mh: Reactors = Field(default=(0, 0), title="Return reactor")
    breaker_ms: float = between(
        0, 200, default=2, title="Breaker time", description="From the trip until it opens."
    )

    @property
    def stations(self) -> tuple[str, str]:
        return self.start, self.end


@dataclass(frozen=True)
class Relay:
    """The relay at one end of a line. `end` is 0 at the line's `from` station and 1 at its `to` station."""

    line: str
    station: str
    end: int

    def __str__(self) -> str:
        return f"{self.line}@{self.station}"


class Network(Table):
    """The tables of a project that describe its grid."""

    grid: Grid
    line_types: dict[str, LineType] = Field(min_length=1, max_length=200)
    stations: dict[str, Station] = Field(min_length=2, max_length=100)
    lines: dict[str, Line] = Field(min_length=1, max_length=200)

    @property
    def conductors(self) -> str:
        """The conductors' letters, in the order of every matrix and channel list."""
        return "pmn" if self.grid.arrangement == "bipole-metallic-return" else "pn"

    @property
    def base_v(self) -> float:
        """1 p.u. of voltage."""
        return 1e3 * self.grid.pole_kv

    def base_a(self, station: str) -> float:
        """Return 1 p.u. of current at a station."""
        return 1e6 * self.stations[station].rated_mw / (2 * self.base_v)

    def line(self, name: str) -> Line:
        require_choice("line", name, self.lines)
        return self.lines[name]

    def ends(self, line: str) -> tuple[Relay, Relay]:
        start, end = self.line(line).stations
        return Relay(line, start, 0), Relay(line, end, 1)

    @property
    def relays(self) -> list[Relay]:
        return [relay for line in self.lines for relay in self.ends(line)]
