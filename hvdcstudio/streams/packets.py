"""What every codec gives and takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from hvdcstudio.errors import InputError
from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.streams.wrap import Wrap

# The most that a UDP datagram holds without being split on Ethernet.
DATAGRAM_BYTES = 1472


class MalformedError(ValueError):
    """A packet that does not follow its format. The text says how, to follow "a packet"."""


@dataclass
class Counts:
    """`samples`, `lost` and `invalid` count samples. The others count packets, or restarts."""

    samples: int = 0
    lost: int = 0
    invalid: int = 0
    late: int = 0
    repeated: int = 0
    malformed: int = 0
    foreign: int = 0
    restarts: int = 0
    # What was last found wrong with a packet.
    last_problem: str = ""

    def refuse(self, packets: int, why: str) -> None:
        self.malformed += packets
        self.last_problem = why


class Samples(NamedTuple):
    """Samples in their order of arrival: counters, values by sample and channel, and which begin a packet.

    A value is the number on the wire, or NaN where its quality is bad.
    """

    counters: Array
    values: Reals
    firsts: Array

    def part(self, which: slice | Array) -> "Samples":
        return Samples(self.counters[which], self.values[which], self.firsts[which])

    @property
    def packets(self) -> int:
        return max(1, int(np.count_nonzero(self.firsts)))


def joined(parts: Sequence[Samples]) -> Samples | None:
    if len(parts) < 2:
        return parts[0] if parts else None
    return Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Stamp(NamedTuple):
    """The sender's time, in nanoseconds, of the sample that lies `back` before the newest one."""

    back: int
    time_ns: int


class Codec(Protocol):
    # None where the format has no counter.
    wrap: Wrap | None
    # That of the latest samples, where the format has stamps.
    stamp: Stamp | None
    # How often another sender's samples have taken the place of those before.
    takeovers: int
    # Whether random bytes can be told from a packet by its header.
    checked: bool
    # How many samples fit a packet.
    most_samples: int

    def cut(self, data: bytes) -> list[bytes]:
        """Return the whole messages at the start of what came over TCP."""

    def sent_counter(self, counter: int) -> int:
        """Return the sender's own counter for a decoded one."""

    def decode(self, packets: Sequence[bytes], counts: Counts) -> Samples | None:
        """Return the samples of the good packets, and count the others."""

    def encode(self, counter: int, values: Reals, per_packet: int, time_ns: int = 0) -> list[bytes]:
        """Return the packets for consecutive samples, by sample and channel."""


def number_type(name: str, byte_order: str) -> np.dtype[np.generic]:
    """Return numpy's type for a name such as f32 or u64le."""
    order = {"le": "<", "be": ">"}.get(name[-2:], ">" if byte_order == "big" else "<")
    return np.dtype(f"{order}{name[0]}{int(name[1:].rstrip('lbe')) // 8}")


def fitted(values: Reals, kind: np.dtype[np.generic], channel: int) -> Array:
    """Return a channel's values rounded for an integer type, or refuse those that it cannot hold."""
    if kind.kind == "f":
        return values
    whole, bits = np.rint(values), 8 * kind.itemsize
    low, high = (0, 2.0**bits) if kind.kind == "u" else (-(2.0 ** (bits - 1)), 2.0 ** (bits - 1))
    if not (fits := (whole >= low) & (whole < high)).all():
        raise InputError(
            f"Channel {channel + 1} would be {values[~fits][0]:g} on the wire, which {kind.kind}{bits} cannot "
            "hold. Give it a larger scale, or a floating-point type."
        )
    return whole
