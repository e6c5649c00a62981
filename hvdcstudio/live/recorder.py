"""Cutting a record around each event."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hvdcstudio.live.event_logger import LiveEvent
from hvdcstudio.live.history import History
from hvdcstudio.live.timing import StreamClock
from hvdcstudio.records.record import Channel, Record, StatusChannel


@dataclass
class _RecordWindow:
    start: int
    stop: int
    start_ns: int
    entries: list[LiveEvent]


class Recorder:
    """Events that follow one another closely share a record, which grows to keep the last one's post-fault time."""

    def __init__(self, history: History, save: Callable[[Record, Sequence[LiveEvent]], None]) -> None:
        self._plan, self._ring, self._save = history.plan, history.channels, save
        stream = self._plan.stream
        self._pre, self._post = (max(1, self._position(ms)) for ms in (stream.pre_ms, stream.post_ms))
        # Blocks no longer than this leave a record whole in the ring until it is cut.
        self.longest_block = self._pre + self._post
        self._windows: list[_RecordWindow] = []
        self._run_start = 0

    def _position(self, time_ms: float) -> int:
        return round(time_ms * self._plan.rate_hz / 1e3)

    def add(self, entry: LiveEvent, clock: StreamClock) -> int:
        """Note an event, and return its date in nanoseconds. Events that share a record go by its start."""
        at = self._position(entry["time_ms"])
        last = self._windows[-1] if self._windows else None
        if last and at < last.stop and at + self._post - last.start <= 2 * self.longest_block:
            last.stop = max(last.stop, at + self._post)
            last.entries.append(entry)
        else:
            start = max(at - self._pre, self._run_start)
            self._windows.append(last := _RecordWindow(start, at + self._post, clock.date_ns(start), [entry]))
        return last.start_ns + round(1e6 * entry["time_ms"] - 1e9 * last.start / self._plan.rate_hz)

    def _trips(self, window: _RecordWindow, count: int) -> tuple[StatusChannel, ...]:
        """Return a channel for each pole of each relay, and one for each real relay."""
        names = [f"{relay} trip_{pole}" for relay in self._plan.relays for pole in "pn"]
        names += [f"{watched.relay} real relay" for watched in self._plan.stream.watch]
        levels = {name: np.zeros(count, bool) for name in names}
        for entry in window.entries:
            own = {"trip": [f"trip_{pole}" for pole in entry["poles"]], "external": ["real relay"]}
            for signal in own.get(entry["kind"], []):
                levels[f"{entry['relay']} {signal}"][self._position(entry["time_ms"]) - window.start :] = True
        return tuple(StatusChannel(*pair) for pair in levels.items())

    def _cut(self, window: _RecordWindow) -> None:
        plan, first = self._plan, window.entries[0]
        values = self._ring.read(window.start, min(window.stop, self._ring.end))
        record = Record(
            np.arange(values.shape[1]) / plan.rate_hz,
            plan.rate_hz,
            tuple(map(Channel, plan.names, plan.units, values)),
            self._trips(window, values.shape[1]),
            station=plan.stream.label,
            start_ns=window.start_ns,
            trigger_s=first["time_ms"] / 1e3 - window.start / plan.rate_hz,
        )
        self._save(record, window.entries)

    def cut_until(self, position: float) -> None:
        """Save the records that end by a position, with the samples that have come."""
        while self._windows and self._windows[0].stop <= position:
            self._cut(self._windows.pop(0))

    def restart(self, position: int) -> None:
        """Let no record reach across a restart of the sender."""
        self.cut_until(np.inf)
        self._run_start = position
