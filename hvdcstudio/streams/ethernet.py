"""What sampled values and GOOSE share: the Ethernet frame, BER and the time stamp (IEC 61850-8-1)."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from hvdcstudio.errors import InputError
from hvdcstudio.streams.packets import MalformedError

SAMPLED_VALUES, GOOSE = b"\x88\xba", b"\x88\xb8"
WANTED = (SAMPLED_VALUES, GOOSE)
MOST_LENGTH = 1500
_VLAN, _PRP = b"\x81\x00", b"\x88\xfb"
# The tags that may stand before the EtherType, with their sizes. A redundancy tag ends with a sequence number.
_VLAN_TAGS = (_VLAN, b"\x88\xa8", b"\x91\x00")
REDUNDANCY_TAGS = (b"\x89\x2f", b"\xf1\xc1")  # HSR, and IEEE 802.1CB
_TAG_BYTES = dict.fromkeys(_VLAN_TAGS, 4) | dict.fromkeys(REDUNDANCY_TAGS, 6)
_FIRST_TAG = 12
_SIMULATED, _PRIORITY, _SHORTEST_FRAME = 0x8000, 4, 60


class Span(NamedTuple):
    """Where something lies in a frame."""

    start: int
    end: int

    def of(self, frame: bytes) -> bytes:
        return frame[self.start : self.end]

    def number(self, frame: bytes) -> int:
        if not 0 < self.end - self.start <= 8:
            raise MalformedError(f"has a number of {self.end - self.start} bytes")
        return int.from_bytes(self.of(frame))

    def text(self, frame: bytes) -> str:
        return self.of(frame).decode("ascii", "replace")


class Envelope(NamedTuple):
    """A frame's addresses. `vlan` is the innermost.

    `sequence_at` is where the number lies that a frame shares with its duplicate, in a network with PRP or HSR.
    """

    destination: str
    source: str
    vlan: int | None
    appid: int
    simulated: bool
    pdu: Span
    sequence_at: int | None


def ether_type(frame: bytes) -> bytes:
    at = _FIRST_TAG
    while size := _TAG_BYTES.get(kind := frame[at : at + 2]):
        at += size
    return kind


def plain_mac(text: str) -> str:
    return text.lower().replace("-", ":")


def open_envelope(frame: bytes, kind: bytes) -> Envelope:
    """Read a frame up to its PDU, which ends by its Length: padding, a trailer or a checksum may follow."""
    if ether_type(frame) != kind:
        raise MalformedError(f"is no Ethernet frame of type {kind.hex()}")
    at, vlan, sequence_at = _FIRST_TAG, None, None
    while (tag := frame[at : at + 2]) != kind:
        if tag in _VLAN_TAGS:
            vlan = int.from_bytes(frame[at + 2 : at + 4]) & 0xFFF
        else:
            sequence_at = at + 4
        at += _TAG_BYTES[tag]
    at += 2
    if len(frame) < at + 8:
        raise MalformedError("ends inside its header")
    appid, length, reserved = struct.unpack_from(">HHH", frame, at)
    if length < 8 or at + length > len(frame):
        raise MalformedError(f"gives its length as {length}, but holds {len(frame) - at} bytes")
    # A checksum may follow the trailer.
    trailers = [
        end - 6
        for end in (len(frame), len(frame) - 4)
        if end - 6 >= at + length
        and frame[end - 2 : end] == _PRP
        and int.from_bytes(frame[end - 4 : end - 2]) & 0xFFF == end - at
    ]
    return Envelope(
        frame[:6].hex(":"),
        frame[6:12].hex(":"),
        vlan,
        appid,
        bool(reserved & _SIMULATED),
        Span(at + 8, at + length),
        trailers[0] if trailers else sequence_at,
    )


def build_frame(
    kind: bytes, destination: str, source: str, vlan: int | None, appid: int, simulated: bool, pdu: bytes
) -> bytes:
    if 8 + len(pdu) > MOST_LENGTH:
        raise InputError(
            f"A frame would hold {8 + len(pdu)} bytes, but Ethernet allows {MOST_LENGTH}. "
            "Send fewer values in each."
        )
    addresses = bytes.fromhex(plain_mac(destination + source).replace(":", ""))
    tag = b"" if vlan is None else _VLAN + (_PRIORITY << 13 | vlan).to_bytes(2)
    frame = (
        addresses + tag + kind + struct.pack(">HHHH", appid, 8 + len(pdu), _SIMULATED * simulated, 0) + pdu
    )
    return frame.ljust(_SHORTEST_FRAME, b"\0")


def elements(frame: bytes, within: Span) -> Iterator[tuple[int, Span]]:
    """Yield each BER element's tag and content."""
    at, end = within
    while at < end:
        tag = frame[at]
        at += 1
        if tag & 0x1F == 0x1F:  # a tag of several bytes, which no known field has
            while at < end and frame[at] & 0x80:
                at += 1
            at += 1
        if at >= end or frame[at] == 0x80:
            raise MalformedError("has a field without a length")
        length = frame[at]
        at += 1
        if length > 0x80:
            at, length = at + length - 0x80, int.from_bytes(frame[at : at + length - 0x80])
        if at + length > end:
            raise MalformedError("has a field that is longer than what holds it")
        yield tag, Span(at, at + length)
        at += length


def fields_of(frame: bytes, within: Span, *required: int) -> dict[int, Span]:
    found = dict(elements(frame, within))
    for tag in required:
        if tag not in found:
            raise MalformedError(f"lacks the field with tag {tag:02x}")
    return found


def element(tag: int, content: bytes) -> bytes:
    size = len(content)
    if size < 0x80:
        return bytes((tag, size)) + content
    width = (size.bit_length() + 7) // 8
    return bytes((tag, 0x80 + width)) + size.to_bytes(width) + content


def unsigned(tag: int, value: int) -> bytes:
    return element(tag, value.to_bytes(value.bit_length() // 8 + 1))


def utc_ns(stamp: bytes) -> int:
    """Return a UtcTime in nanoseconds from 1970."""
    if len(stamp) != 8:
        raise MalformedError(f"has a time of {len(stamp)} bytes")
    return int.from_bytes(stamp[:4]) * 10**9 + (int.from_bytes(stamp[4:7]) * 10**9 + 2**23 >> 24)


def utc_stamp(time_ns: int, flags: int) -> bytes:
    seconds, rest = divmod(time_ns, 10**9)
    return seconds.to_bytes(4) + ((rest << 24) // 10**9).to_bytes(3) + bytes((flags,))
