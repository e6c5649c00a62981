"""A stream's clock: the date of each sample, and whether the stream has the rate that it is said to have."""

from hvdcstudio.live.plan import Plan
from hvdcstudio.streams.rate import RateCheck

# A stamp before the year 2000 counts from the model's start, and gives no date.
_EARLIEST_DATE_NS = 946_684_800 * 10**9
# The least time that shows a rate: by stamps or a capture's times, and by our own reading of a socket.
_SHORTEST_STAMPED_S, _SHORTEST_READ_S = 0.002, 0.5


class StreamClock:
    """Goes by the sender's stamps where they run, and else by the times of arrival."""

    def __init__(self, plan: Plan) -> None:
        self._rate_hz, transport = plan.rate_hz, plan.stream.transport
        self._checks_rate = transport != "built-in"
        self._by_stamps = RateCheck(plan.rate_hz, _SHORTEST_STAMPED_S)
        self._by_arrival = RateCheck(
            plan.rate_hz, _SHORTEST_STAMPED_S if transport == "capture" else _SHORTEST_READ_S
        )
        # Each is a position and its date.
        self._arrived = (0, 0)
        self._stamped: tuple[int, int] | None = None

    def arrived(self, position: int, time_ns: int, prompt: bool) -> None:
        """Note when the newest sample was read. `prompt` says that it had not waited behind others."""
        self._arrived = position, time_ns
        if prompt and self._checks_rate and not self._by_stamps.ticking:
            self._by_arrival.add(position, time_ns)

    def stamped(self, position: int, time_ns: int) -> None:
        # Some senders renew their stamp only now and then.
        if time_ns >= _EARLIEST_DATE_NS and not (self._stamped and self._stamped[1] == time_ns):
            self._stamped = position, time_ns
        if self._checks_rate:
            self._by_stamps.add(position, time_ns)

    def end_run(self) -> None:
        """Note that the next samples may not follow on in time."""
        self._by_stamps.end_run()
        self._by_arrival.end_run()
        self._stamped = None

    def date_ns(self, position: int) -> int:
        """Return a recent sample's date, in nanoseconds from 1970."""
        known, time_ns = self._stamped or self._arrived
        return time_ns + round(1e9 * (position - known) / self._rate_hz)

    def rate_warning(self) -> str:
        stamped = self._by_stamps.ticking
        if not (measured_hz := (self._by_stamps if stamped else self._by_arrival).wrong_hz):
            return ""
        error = measured_hz / self._rate_hz - 1
        khz = float(f"{measured_hz / 1e3:.{3 if abs(error) > 0.02 else 4}g}")
        return (
            f"By {'its stamps' if stamped else 'the times of arrival'} the stream's rate is {khz:g} kHz, "
            f"{100 * abs(error):.1f} % {'faster' if error > 0 else 'slower'} than the {self._rate_hz / 1e3:g} kHz "
            "that the relays assume, so their times and thresholds are wrong. Give the stream's rate as rate_khz"
            f"{'' if stamped else ', unless the sender does not run in real time'}."
        )
