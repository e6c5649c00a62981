"""The relays of one line, as the rest of the program uses them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hvdcstudio.numerics.arrays import Array, Fields, Reals
from hvdcstudio.project.model import Project
from hvdcstudio.protection.core import fields as core
from hvdcstudio.protection.results import Criterion, Event, Figure, Panel
from hvdcstudio.records.binding import signals
from hvdcstudio.settings.setting import Sheet

_KINDS = {core.START: "start", core.TRIP: "trip", core.RESTRAIN: "restrain"}
POLES = {0: (), core.POLE_P: ("p",), core.POLE_N: ("n",), core.BOTH_POLES: ("p", "n")}


@dataclass(frozen=True)
class Sweep:
    """What many cases gave: the kernel's raw events, and each criterion's peak by case, end and criterion."""

    events: Array
    peaks: Reals


def empty_history(settings: Array, look_back: int, *leading: int) -> Reals:
    """Return histories long enough for the kernel's own looks back, and for this many samples more."""
    longest = look_back + max(settings["level_delay"].max(), settings["channel_delay"].max())
    return np.zeros((*leading, 1 << int(longest + 1).bit_length(), core.HISTORY_COLUMNS))


class LineRelays(ABC):
    """The relay at one end of a line, or the two at both ends with their pilot channel.

    A method's subclass gives the kernel's settings and names what the kernel reports. All the relays'
    state is in this object's arrays.
    """

    STATE: ClassVar[np.dtype[np.void]]
    TRACE_COUNT: ClassVar[int]
    # Each criterion's name and unit, by the kernel's number for it.
    REASONS: ClassVar[Mapping[int, tuple[str, str]]]

    def __init__(
        self, project: Project, sheets: Sequence[Sheet], variant: str, quantities: Sequence[str]
    ) -> None:
        self.project, self.sheets, self.variant = project, sheets, variant
        self.secure = variant == "secure"
        self._signals = signals(project, quantities)
        self._settings = np.array([self._tune(sheet) for sheet in sheets])
        self._states = np.zeros((1, len(sheets)), self.STATE)
        self._histories = empty_history(self._settings, 0, 1, len(sheets))
        # Found once, since a live stream calls the kernel thousands of times a second.
        self._last_row = int(self._settings["rows"].max())
        self._least_quiet = int(self._settings["quiet_time"].min())

    @abstractmethod
    def _tune(self, sheet: Sheet) -> Array:
        """Return the kernel's settings for one relay."""

    @abstractmethod
    def _run(
        self, settings: Array, states: Array, histories: Reals, samples: Reals, traces: Array, events: Array
    ) -> int:
        """Call the kernel, and return the number of events. Arrays go by lane, then by end."""

    @abstractmethod
    def panels(self, end: int) -> list[Panel]:
        """Describe the inner signals of one of the relays."""

    @abstractmethod
    def criteria(self) -> list[Criterion]:
        """Describe the columns of a sweep's `peaks`."""

    def figures(self, end: int, traces: Array) -> list[Figure]:
        """Return the method's own pictures of a relay's latest event, from its traces by time and column."""
        return []

    def _combined(self, peaks: Reals) -> Reals:
        """Return the kernel's peaks as `criteria` describes them."""
        return peaks[..., : len(self.criteria())]

    def _scale(self, end: int, unit: str) -> float:
        """Return what turns a kernel's p.u. into a unit."""
        sheet, project = self.sheets[end], self.project
        bases = {"kV": project.base_v / 1e3, "kA": project.base_a(sheet.relay.station) / 1e3}
        return bases.get(unit.partition("/")[0], 1)

    def _fault_type(self, code: int) -> str | None:
        poles = "".join(POLES[code & core.BOTH_POLES])
        if len(poles) != 1:
            return poles or None
        if code & core.TO_RETURN:
            return f"{poles}m"
        # With a metallic return, only a method that looks at it can tell it from earth.
        return f"{poles}g" if code & core.TO_EARTH or "m" not in self.project.conductors else None

    def event(self, found: Fields) -> Event:
        """Return one of the kernel's events in users' terms."""
        code, end = int(found["poles"]), int(found["end"])
        poles = POLES[code & core.BOTH_POLES]
        criterion, unit = self.REASONS[found["criterion"]]
        measured, threshold = (
            float(found[name]) * self._scale(end, unit) for name in ("measured", "threshold")
        )
        return Event(
            kind=_KINDS[found["kind"]],
            relay=str(self.sheets[end].relay),
            method=self.sheets[end].method,
            variant=self.variant,
            time_ms=1e3 * int(found["sample"]) / self.project.rate_hz,
            poles=poles,
            fault_type=self._fault_type(code),
            criterion=criterion,
            measured=measured if math.isfinite(measured) else None,
            threshold=threshold,
            unit=unit,
        )

    def _call(
        self, settings: Array, states: Array, histories: Reals, samples: Reals, traces: Array | None
    ) -> Array:
        lanes, ends, _, count = samples.shape
        if traces is None:
            traces = np.empty((ends, 0, self.TRACE_COUNT), np.float32)
        # The kernels check no bounds.
        last_row = self._last_row if settings is self._settings else settings["rows"].max()
        if (lanes, ends) != states.shape or samples.shape[2] <= last_row:
            raise ValueError(f"samples of shape {samples.shape} do not fit these relays")
        if traces.shape not in ((ends, 0, self.TRACE_COUNT), (ends, count, self.TRACE_COUNT)):
            raise ValueError(f"traces of shape {traces.shape} do not fit these samples")
        # A relay gives at most a start, a restrain and a trip before it must see quiet again.
        events = np.empty(3 * lanes * ends * (2 + count // self._least_quiet), core.EVENT)
        return events[
            : self._run(settings, states, histories, np.ascontiguousarray(samples, float), traces, events)
        ]

    def feed(self, samples: Reals, traces: Array | None = None) -> list[Event]:
        """Run on the next samples of the method's own signals, by end, signal and time, in V and A.

        Where `traces` is given, by end, time and column, the inner signals are written into it.
        """
        return list(
            map(self.event, self._call(self._settings, self._states, self._histories, samples[None], traces))
        )

    def armed(self) -> list[bool]:
        """Tell, for each end, whether the relay knows its levels and is ready to decide, or deciding."""
        return [phase in (core.READY, core.DECIDING) for phase in self._states["phase"][0].tolist()]

    def sweep(self, samples: Reals, channel_lost_at: Array) -> Sweep:
        """Run new relays on each case of `samples`, by case, end, every signal and time. Threads may share this.

        A case's pilot channel fails at its sample in `channel_lost_at`, unless that is 0.
        """
        settings = self._settings.copy()
        settings["rows"][:, : len(self._signals)] = [
            signals(self.project).index(name) for name in self._signals
        ]
        states = np.zeros(samples.shape[:2], self.STATE)
        states["channel_lost_at"] = channel_lost_at[:, None]
        events = self._call(settings, states, empty_history(settings, 0, *states.shape), samples, None)
        return Sweep(events, self._combined(states["peaks"]))
