"""What a protection method gives the rest of the program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from hvdcstudio.grid.checks import Vocabulary
from hvdcstudio.grid.model import Project
from hvdcstudio.grid.setting import Sheet
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.numerics.threads import Progress

VARIANTS = ("secure", "published")


@dataclass(frozen=True)
class Event:
    """A relay's `start`, `trip` or `restrain`, with the value and threshold that decided it, in `unit`."""

    kind: str
    relay: str
    method: str
    variant: str
    time_ms: float
    poles: tuple[str, ...]
    fault_type: str | None
    criterion: str
    measured: float | None
    threshold: float | None
    unit: str

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "poles": list(self.poles)}


@dataclass(frozen=True)
class Curve:
    """One of a relay's inner signals: its column in the traces, and the levels that it is compared with."""

    label: str
    column: int
    thresholds: tuple[float, ...] = ()


@dataclass(frozen=True)
class Panel:
    """Inner signals that share a plot."""

    title: str
    unit: str
    curves: tuple[Curve, ...]


class LineRelays(Protocol):
    """The relay at one end of a line, or the two at both ends with their pilot channel."""

    trace_count: int

    def feed(self, samples: Reals, traces: Array | None = None) -> list[Event]:
        """Run on the next samples, by end, signal and time, in V and A.

        Where `traces` is given, by end, time and column, the inner signals are written into it.
        """

    def panels(self, end: int) -> list[Panel]:
        """Describe the inner signals of one of the relays."""


@dataclass(frozen=True)
class Method:
    """`settings` gives the sheets of a line's two ends for a variant. `relays` builds relays from sheets.

    A project may name a method that lacks either, and is then told what cannot be done.
    """

    name: str
    vocabulary: Vocabulary
    settings: Callable[[Project, str, str, Progress], list[Sheet]] | None = None
    relays: Callable[[Project, Sequence[Sheet], str], LineRelays] | None = None
    quantities: tuple[str, ...] = ("u", "i")
