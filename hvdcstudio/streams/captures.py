"""Capture files: reading pcap and pcapng, and writing pcap."""

import struct
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from hvdcstudio.errors import InputError, file_error
from hvdcstudio.files.disk import replace_files
from hvdcstudio.streams.ethernet import WANTED, ether_type
from hvdcstudio.streams.links import MOST_PACKETS, Link

_NANOSECONDS = 0xA1B23C4D
_TICK_NS = {0xA1B2C3D4: 1000, _NANOSECONDS: 1}
_SECTION = b"\x0a\x0d\x0d\x0a"
_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_INTERFACE, _SIMPLE_PACKET, _PACKET = 1, 3, 6
_RESOLUTION, _OFFSET = 9, 14
_ETHERNET = 1
# By link type, what makes an Ethernet frame of a packet. Linux's two "cooked" headers keep no destination.
_AS_ETHERNET: dict[int, Callable[[bytes], bytes]] = {
    _ETHERNET: lambda data: data,
    113: lambda data: bytes(6) + data[6:12] + data[14:],
    276: lambda data: bytes(6) + data[12:18] + data[:2] + data[20:],
}
_LARGEST_BLOCK = 2**24
# A read spans no more than this, nor more than a share of the frames so far, so that even a short file is timed.
_LONGEST_READ_NS, _READ_SHARE = 20_000_000, 1 / 16


class Frame(NamedTuple):
    time_ns: int
    data: bytes


class _Interface(NamedTuple):
    link: int
    ticks_per_s: int
    offset_s: int


class _CutError(Exception):
    """The file ends, or stops making sense, inside a record."""


def _exactly(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= _LARGEST_BLOCK or len(data := file.read(size)) < size:
        raise _CutError
    return data


def _not_ethernet(path: Path, link: int) -> InputError:
    return file_error(
        path, f"Its link type is {link}, which is not Ethernet. Capture on an Ethernet interface."
    )


def _pcap(file: BinaryIO, path: Path, order: str, tick_ns: int) -> Iterator[Frame]:
    if (link := struct.unpack(f"{order}16xI", _exactly(file, 20))[0] & 0xFFFF) not in _AS_ETHERNET:
        raise _not_ethernet(path, link)
    record = struct.Struct(f"{order}IIII")
    while header := file.read(record.size):
        seconds, fraction, size, _ = record.unpack(header)
        yield Frame(seconds * 10**9 + fraction * tick_ns, _AS_ETHERNET[link](_exactly(file, size)))


def _interface(body: bytes, order: str) -> _Interface:
    ticks_per_s, offset_s, at = 10**6, 0, 8
    while at + 4 <= len(body):
        code, size = struct.unpack_from(f"{order}HH", body, at)
        if code == _RESOLUTION:
            [power] = struct.unpack_from("B", body, at + 4)
            ticks_per_s = 2 ** (power & 0x7F) if power & 0x80 else 10**power
        elif code == _OFFSET:
            [offset_s] = struct.unpack_from(f"{order}q", body, at + 4)
        at += 4 + size + -size % 4
    return _Interface(struct.unpack_from(f"{order}H", body)[0], ticks_per_s, offset_s)


def _blocks(file: BinaryIO) -> Iterator[tuple[str, int, bytes]]:
    """Yield each pcapng block's byte order, type and body."""
    file.seek(0)
    order = "<"
    while head := file.read(12):
        if head[:4] == _SECTION:
            order = _ORDERS[head[8:]]
        kind, size = struct.unpack(f"{order}II4x", head)
        block = head + _exactly(file, size - 12)
        if block[-4:] != head[4:8]:
            raise _CutError
        yield order, kind, block[8:-4]


def _pcapng(file: BinaryIO, path: Path) -> Iterator[Frame]:
    interfaces: list[_Interface] = []
    time_ns, other_link, found = 0, None, False
    for order, kind, body in _blocks(file):
        if kind == int.from_bytes(_SECTION):
            interfaces = []
        elif kind == _INTERFACE:
            interfaces.append(_interface(body, order))
        elif kind in (_PACKET, _SIMPLE_PACKET):
            if kind == _PACKET:
                number, high, low, size = struct.unpack_from(f"{order}IIII", body)
                interface, data = interfaces[number], body[20 : 20 + size]
                time_ns = ((high << 32 | low) * 10**9) // interface.ticks_per_s + interface.offset_s * 10**9
            else:  # it has no time of its own
                interface, data = interfaces[0], body[4 : 4 + struct.unpack_from(f"{order}I", body)[0]]
            if interface.link in _AS_ETHERNET:
                found = True
                yield Frame(time_ns, _AS_ETHERNET[interface.link](data))
            else:
                other_link = interface.link
    if other_link is not None and not found:
        raise _not_ethernet(path, other_link)


def _frames(file: BinaryIO, path: Path) -> Iterator[Frame]:
    magic = file.read(4)
    if magic == _SECTION:
        return _pcapng(file, path)
    for order, number in ((">", int.from_bytes(magic)), ("<", int.from_bytes(magic, "little"))):
        if number in _TICK_NS:
            return _pcap(file, path, order, _TICK_NS[number])
    remedy = "Unpack it first." if magic[:2] in (b"\x1f\x8b", b"PK") else "Save it as one in Wireshark."
    raise file_error(path, f"This is not a pcap or pcapng file. {remedy}")


def read_frames(path: Path, warnings: list[str]) -> Generator[Frame, None, None]:
    """Yield a capture's Ethernet frames. A file that is cut short gives its whole frames and a warning."""
    count = 0
    try:
        with path.open("rb") as file:
            for frame in _frames(file, path):
                count += 1
                yield frame
    except (_CutError, struct.error, LookupError):
        warnings.append(f"{path.name} is cut short or damaged after frame {count}. The rest was left out.")
    except OSError as error:
        remedy = "Check its name, and close any program that holds it."
        raise file_error(path, f"The capture cannot be read ({error.strerror}). {remedy}") from None


def write_pcap(path: Path, frames: Iterable[Frame]) -> None:
    parts = [struct.pack("<IHH8xII", _NANOSECONDS, 2, 4, 0xFFFF, _ETHERNET)]
    for time_ns, data in frames:
        parts += [struct.pack("<IIII", *divmod(time_ns, 10**9), len(data), len(data)), data]
    replace_files({path: b"".join(parts)})


class CaptureLink(Link):
    """A capture's sampled values and GOOSE, as fast as they can be read. Its times show where it fell silent."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.place, self._frames = str(path), read_frames(path, self.notes)
        self._next = self._following()
        self._now_ns, self._quiet_s = self._next.time_ns if self._next else 0, 0.0
        self._read = 0

    def _following(self) -> Frame | None:
        return next((f for f in self._frames if ether_type(f.data) in WANTED), None)

    def receive(self, timeout_s: float) -> list[bytes]:
        """Return frames of one kind, or none for a pause."""
        frames: list[bytes] = []
        began_ns, most = self._now_ns, min(MOST_PACKETS, 1 + int(_READ_SHARE * self._read))
        kind = self._next and ether_type(self._next.data)
        while self._next and len(frames) < most and ether_type(self._next.data) == kind:
            if self._next.time_ns - began_ns > _LONGEST_READ_NS:
                if not frames:
                    self._now_ns = self._next.time_ns
                break
            frames.append(self._next.data)
            self._now_ns, self._next = self._next.time_ns, self._following()
        self._read, self._quiet_s = self._read + len(frames), max(self._now_ns - began_ns, 0) / 1e9
        self.ended = self._next is None
        return frames

    def quiet_s(self, waited_s: float) -> float:
        return self._quiet_s

    def clock_ns(self) -> int:
        return self._now_ns

    def close(self) -> None:
        self._frames.close()
