"""A real relay's GOOSE trips, set beside ours."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from hvdcstudio.live.event_logger import LiveEvent
from hvdcstudio.project.streams import WatchedTrip
from hvdcstudio.protection.results import Event
from hvdcstudio.streams.goose import Goose, GooseWatch

# Trips further apart than this are not for one fault.
_SAME_FAULT_MS = 100


def _date(time_ns: int) -> str:
    return datetime.fromtimestamp(time_ns / 1e9, UTC).isoformat(timespec="microseconds")


class RealRelays:
    """Their trip is dated by the newest sample when it arrives, so the two relays' clocks need not agree.

    `on_paired` gets its entry once ours is known, or can no longer come.
    """

    def __init__(self, watched: Sequence[WatchedTrip], on_paired: Callable[[LiveEvent], None]) -> None:
        self.watch, self._on_paired = GooseWatch(watched), on_paired
        self._ours: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=32))
        self._waiting: list[LiveEvent] = []

    def take(self, message: Goose, time_ms: float, arrived_ns: int) -> list[LiveEvent]:
        """Return an entry for each trip that a message begins."""
        entries = []
        for trip in self.watch.take(message, arrived_ns / 1e9):
            criterion = f"after our trip ({trip.control_block}, value {trip.position})"
            event = Event(
                "external", trip.relay, "GOOSE", "real relay", time_ms, (), None, criterion, None, None, "ms"
            )
            entries.append(
                event.as_json() | {"relay_clock": _date(message.time_ns), "arrived": _date(arrived_ns)}
            )
        self._waiting += entries
        return entries

    def our_trip(self, event: Event) -> None:
        self._ours[event.relay].append(event.time_ms)

    def pair(self, now_ms: float) -> None:
        waiting, self._waiting = self._waiting, []
        for entry in waiting:
            theirs = entry["time_ms"]
            if ours := [ms for ms in self._ours[entry["relay"]] if abs(theirs - ms) <= _SAME_FAULT_MS]:
                entry["measured"] = round(theirs - ours[0], 6)
            elif now_ms > theirs + _SAME_FAULT_MS:
                entry.update(
                    criterion=entry["criterion"].replace("after our trip", "ours did not trip", 1), unit=""
                )
            else:
                self._waiting.append(entry)
                continue
            self._on_paired(entry)
