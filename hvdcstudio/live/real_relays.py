"""A real relay's GOOSE trips, set beside ours."""

from collections import defaultdict, deque
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from hvdcstudio.live.event_logger import LiveEvent
from hvdcstudio.project.streams import Stream
from hvdcstudio.protection.results import Event
from hvdcstudio.streams.goose import Goose, GooseWatch

# Trips further apart than this are not for one fault.
_SAME_FAULT_MS = 100
# A damaged capture can give a date that Python has no room for.
_LATEST_NS = 2**63


def iso_date(time_ns: int) -> str:
    """Return nanoseconds from 1970 as an ISO date and time in UTC."""
    since = timedelta(microseconds=min(max(time_ns + 500, 0), _LATEST_NS) // 1000)
    return (datetime(1970, 1, 1, tzinfo=UTC) + since).isoformat(timespec="microseconds")


class RealRelays:
    """Their trip is dated by the newest sample when it arrives, so the two relays' clocks need not agree.

    `on_paired` gets its entry once ours is known, or can no longer come.
    """

    def __init__(self, stream: Stream, on_paired: Callable[[LiveEvent], None]) -> None:
        self.watch, self._on_paired = GooseWatch(stream.watch, stream.accept_test), on_paired
        self._ours: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=32))
        self._waiting: list[LiveEvent] = []

    def take(self, message: Goose, time_ms: float, arrived_ns: int) -> list[LiveEvent]:
        """Return an entry for each trip that a message begins."""
        entries, origin = [], "simulated" if message.simulation else "real relay"
        mark = ", simulated" * message.simulation
        for trip in self.watch.take(message, arrived_ns / 1e9):
            criterion = f"after our trip ({trip.control_block}, value {trip.position}{mark})"
            event = Event(
                "external", trip.relay, "GOOSE", origin, time_ms, (), None, criterion, None, None, "ms"
            )
            entries.append(
                event.as_json() | {"relay_clock": iso_date(message.time_ns), "arrived": iso_date(arrived_ns)}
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
