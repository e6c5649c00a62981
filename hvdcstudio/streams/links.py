"""What every way of receiving and sending packets offers."""

from abc import ABC, abstractmethod

from hvdcstudio.errors import InputError
from hvdcstudio.streams import clock

# A read takes no more packets than this, so that a flood cannot keep the relays from running.
MOST_PACKETS = 2048
BUFFER_BYTES = 8 * 2**20


class Link(ABC):
    def __init__(self) -> None:
        # Where it listens or sends, in words.
        self.place = ""
        # What the user should know. The reader empties the list.
        self.notes: list[str] = []
        # Packets, or connections, that came from a sender other than the allowed one.
        self.refused = 0
        # Whether the last read left packets waiting, and whether there will never be more.
        self.behind = self.ended = False
        # Connections that have ended. Each is a stop of the sender.
        self.breaks = 0

    @abstractmethod
    def receive(self, timeout_s: float) -> list[bytes]:
        """Return the packets that have come, waiting at most so long for the first."""

    def send(self, packet: bytes) -> None:
        """Send a packet without waiting, or raise `OSError`."""
        raise InputError(f"Nothing can be sent to {self.place}.")

    def quiet_s(self, waited_s: float) -> float:
        """Return for how long the sender was silent during a read that gave no sample."""
        return waited_s

    def clock_ns(self) -> int:
        """Return the date of the latest packets, in nanoseconds from 1970."""
        return clock.date_ns()

    def out_of_step(self) -> None:  # noqa: B027 (only a connection can be)
        """Note that what was received made no sense."""

    def finish(self, timeout_s: float) -> None:  # noqa: B027 (only a connection holds bytes back)
        """Wait until all that was sent has left."""

    def close(self) -> None:  # noqa: B027 (not every link holds anything)
        """Give back what the link holds."""
