"""The project: a grid and what its protection must withstand."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PrivateAttr, StringConstraints

from hvdcstudio.errors import require_choice
from hvdcstudio.grid.applied import Applied
from hvdcstudio.grid.calibration import Calibration
from hvdcstudio.grid.channel_maps import ChannelMap
from hvdcstudio.grid.diagram import Diagram
from hvdcstudio.grid.line_types import LineType
from hvdcstudio.grid.streams import Stream
from hvdcstudio.grid.switching import Switching
from hvdcstudio.grid.tables import Table, between

FORMAT = 1
LOWEST_KHZ, HIGHEST_KHZ = 10, 1000
# A resistance or reactor of zero stands for this, which keeps every matrix regular.
SMALLEST_OHM = 1e-4
GRID_TABLES = ("grid", "protection", "line_types", "stations", "lines", "switching")

Reactor = Annotated[float, between(0, 2000)]
Reactors = Annotated[tuple[Reactor, ...], Field(min_length=2, max_length=2)]


class Grid(Table):
    pole_kv: float = between(1, 2000, title="Pole voltage", description="From pole to earth. It is 1 p.u.")
    arrangement: Literal["symmetric-monopole", "bipole", "bipole-metallic-return"]


class Protection(Table):
    """The measuring chain and the methods. Other keys are tables of options, named after their method."""

    model_config = ConfigDict(extra="allow")

    sampling_khz: float = between(
        LOWEST_KHZ,
        HIGHEST_KHZ,
        title="Sampling rate",
        description="The filter before the sampler cuts off at 0.4 times this.",
    )
    noise_db: float = between(
        10,
        200,
        title="Noise to withstand",
        description="White noise on each channel. 35 dB is a σ of 1.8 % of rated; more dB is less noise.",
    )
    methods: tuple[str, ...] = Field(min_length=1)

    def options(self, method: str) -> dict[str, Any]:
        return dict((self.model_extra or {}).get(method, {}))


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


class Override(Table):
    value: float = between(-1e9, 1e9)
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


@dataclass(frozen=True)
class Relay:
    """The relay at one end of a line. `end` is 0 at the line's `from` station and 1 at its `to` station."""

    line: str
    station: str
    end: int

    def __str__(self) -> str:
        return f"{self.line}@{self.station}"


@dataclass(frozen=True)
class Source:
    """The text that a project was read from, and its file if it has one."""

    text: str
    path: Path | None = None

    @property
    def label(self) -> str:
        return str(self.path) if self.path else "project"


class Project(Table):
    """A checked project file."""

    format: int = between(FORMAT, FORMAT)
    name: str = ""
    grid: Grid
    protection: Protection
    line_types: dict[str, LineType] = Field(min_length=1, max_length=200)
    stations: dict[str, Station] = Field(min_length=2, max_length=100)
    lines: dict[str, Line] = Field(min_length=1, max_length=200)
    overrides: dict[str, dict[str, dict[str, Override]]] = Field(default_factory=dict)
    switching: Switching = Switching()
    calibrations: dict[str, Calibration] = Field(default_factory=dict)
    channel_maps: dict[str, ChannelMap] = Field(default_factory=dict)
    streams: dict[str, Stream] = Field(default_factory=dict)
    diagram: Diagram = Diagram()
    applied: Applied | None = None

    _source: Source = PrivateAttr(Source(""))

    def __hash__(self) -> int:
        return hash(self._source)

    @property
    def source(self) -> Source:
        return self._source

    @property
    def fingerprint(self) -> str:
        """A hash of all that computed settings depend on: not names, overrides, drawings or wiring."""
        described = self.model_dump(mode="json", include=set(GRID_TABLES), exclude_defaults=True)
        return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()

    @property
    def title(self) -> str:
        return self.name or (self._source.path.stem if self._source.path else "Unnamed grid")

    @property
    def conductors(self) -> str:
        """The conductors' letters, in the order of every matrix and channel list."""
        return "pmn" if self.grid.arrangement == "bipole-metallic-return" else "pn"

    @property
    def rate_hz(self) -> float:
        return 1e3 * self.protection.sampling_khz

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
