"""Formats whose messages are a header and rows of numbers: VILLAS, RTDS, OPAL-RT, Typhoon and raw ones."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from hvdcstudio.numerics.arrays import Array, Reals
from hvdcstudio.project.streams import Stream
from hvdcstudio.streams.devices import DeviceFilter, Header
from hvdcstudio.streams.packets import DATAGRAM_BYTES, Counts, Samples, Stamp, fitted, joined, number_type
from hvdcstudio.streams.wrap import Wrap

_GTNET_BYTES = 1200
_VILLAS_DATA = 0x20  # version 2, type 0
# Counters are held in 64 signed bits, with room to add to them.
_WIDEST_WRAP = 2**48
# A stamp with more seconds than this is made of random bytes.
_LATEST_STAMP = 2**33


@dataclass(frozen=True)
class Layout:
    """`header` lists ROLE:TYPE. `rows` is the samples in a message, or None for as many as its packet holds."""

    byte_order: str
    type: str
    header: Sequence[str]
    rows: int | None = None
    constants: Mapping[str, int] = field(default_factory=dict)
    most_bytes: int = DATAGRAM_BYTES


def _layout(stream: Stream) -> Layout:
    count = len(stream.channels)
    if stream.format == "villas-binary":
        header = "version:u8 device:u8 values:u16 counter:u32 seconds:u32 nanoseconds:u32"
        return Layout("big", "f32", header.split(), 1, {"version": _VILLAS_DATA, "values": count})
    if stream.format == "opal-asyncip":
        packed = "device:i16 counter:i32 length:i16"
        aligned = "device:i16 skip:i16 counter:i32 length:i16 skip:i16 skip:i32"
        size = sum(number_type(c.type or stream.type or "f64", "little").itemsize for c in stream.channels)
        return Layout("little", "f64", (aligned if stream.aligned else packed).split(), 1, {"length": size})
    # TCP keeps no boundaries, so there a message's size must be known.
    rows = stream.rows or (1 if stream.transport.startswith("tcp") else None)
    if stream.format == "typhoon":
        return Layout("little", "f64", ["counter:u64"], rows)
    if stream.format == "gtnet-skt":
        return Layout("big", "f32", ["counter:i32"], rows, most_bytes=_GTNET_BYTES)
    return Layout("big", "f32", ["counter:u32"], rows)


def _device_header(stream: Stream, byte_order: str) -> Header | None:
    """Return the header of a format whose messages name their device and give their own length."""
    order = ">" if byte_order == "big" else "<"
    if stream.format == "villas-binary":
        return Header(struct.Struct(f"{order}BBHIII"), 1, 3, lambda v: 4 * v[2] * (v[0] == _VILLAS_DATA))
    if stream.format == "opal-asyncip":
        fields = struct.Struct(order + ("h2xIh6x" if stream.aligned else "hIh"))
        return Header(fields, 0, 1, lambda values: max(values[2], 0))
    return None


class LayoutCodec:
    takeovers = 0

    def __init__(self, stream: Stream, rate_hz: float) -> None:
        layout = _layout(stream)
        order = stream.byte_order or layout.byte_order
        fields = [text.split(":") for text in (layout.header if stream.header is None else stream.header)]
        self._header = [
            (f"skip{k}" if role == "skip" else role, number_type(kind, order))
            for k, (role, kind) in enumerate(fields)
        ]
        self._roles = dict(self._header)
        self._types = [number_type(c.type or stream.type or layout.type, order) for c in stream.channels]
        self._uniform = len(set(self._types)) == 1
        self._constants, self._rate_hz, self.rows = layout.constants, rate_hz, layout.rows
        self._own_device = int(stream.format == "opal-asyncip") if stream.device is None else stream.device
        self._header_bytes = sum(kind.itemsize for _, kind in self._header)
        self._row_bytes = sum(kind.itemsize for kind in self._types)
        self._message = lru_cache(64)(self._message_type)
        self.checked = bool(layout.constants)
        self.message_bytes = self._header_bytes + (self.rows or 1) * self._row_bytes
        if self.rows:
            self.most_samples = self.rows * max(1, layout.most_bytes // self.message_bytes)
        else:
            self.most_samples = max(1, (layout.most_bytes - self._header_bytes) // self._row_bytes)
        self._step = (self.rows or 1) if stream.counter_per == "packet" else 1
        header = _device_header(stream, order)
        self._devices = DeviceFilter(header, self.message_bytes, stream.device) if header else None
        self.wrap: Wrap | None = None
        self.stamp: Stamp | None = None
        if (counter := self._roles.get("counter")) is not None:
            bits = 24 if counter.str.endswith("f4") else 8 * counter.itemsize
            field_range, given = min(2**bits, _WIDEST_WRAP), stream.counter_wrap
            self._wire_wrap = given or field_range
            self._read_wrap = min(self._wire_wrap, field_range)
            self.wrap = Wrap(rate_hz, field_range * self._step, given and given * self._step)

    def cut(self, data: bytes) -> list[bytes]:
        if self._devices:
            return self._devices.cut(data)
        size = self.message_bytes
        return [data[at : at + size] for at in range(0, len(data) - size + 1, size)]

    def sent_counter(self, counter: int) -> int:
        counter = self.wrap.wrapped(counter) if self.wrap else counter
        return self._devices.wire_id(counter) if self._devices else counter

    def _message_type(self, rows: int) -> np.dtype[np.void]:
        if self._uniform:
            return np.dtype([*self._header, ("rows", self._types[0], (rows, len(self._types)))])
        return np.dtype([*self._header, ("rows", [(str(k), t) for k, t in enumerate(self._types)], (rows,))])

    def _rows_in(self, size: int) -> int:
        """Return the rows in each message of a packet of this size, or 0 if no packet has that size."""
        if self.rows:
            return self.rows if size and not size % self.message_bytes else 0
        rows, rest = divmod(size - self._header_bytes, self._row_bytes)
        return 0 if rest else max(rows, 0)

    def _accepted(self, messages: Array, counts: Counts) -> Array:
        """Return the packets, by packet and message, whose every header is as agreed."""
        for role, value in self._constants.items():
            if np.count_nonzero(wrong := messages[role] != value):
                bad = wrong.any(axis=1)
                found = messages[role][wrong][0]
                counts.refuse(int(bad.sum()), f'has {found} in its field "{role}", where {value} belongs')
                messages = messages[~bad]
        return messages

    def _stamp(self, message: Any, rows: int) -> Stamp | None:
        seconds = message["seconds"].item()
        nanoseconds = message["nanoseconds"].item() if "nanoseconds" in self._roles else 0
        if not abs(seconds) + abs(nanoseconds) < _LATEST_STAMP:
            return None
        return Stamp(rows - 1, round(seconds * 10**9) + round(nanoseconds))

    def _samples(self, messages: Array, rows: int) -> Samples:
        firsts = np.zeros((*messages.shape, rows), bool)
        firsts[:, 0, 0] = True
        messages = messages.ravel()
        # Random bytes hold signalling NaNs and numbers that no integer can.
        with np.errstate(invalid="ignore"):
            if self._uniform:
                values = messages["rows"].astype(float)
            else:
                columns = [messages["rows"][str(k)].astype(float) for k in range(len(self._types))]
                values = np.stack(columns, axis=-1)
            if self.wrap:
                counters = messages["counter"].astype(np.int64) % self._read_wrap
                if self._step > 1:
                    counters *= self._step
                if rows > 1:
                    counters = (counters[:, None] + np.arange(rows)).ravel()
            else:
                counters = np.zeros(firsts.size, np.int64)
        return Samples(counters, values.reshape(-1, len(self._types)), firsts.ravel())

    def decode(self, packets: Sequence[bytes], counts: Counts) -> Samples | None:
        parts, self.stamp = [], None
        for size, group in groupby(self._devices.keep(packets, counts) if self._devices else packets, len):
            alike = list(group)
            if not (rows := self._rows_in(size)):
                needed = f"{len(self._types)} channels take {self.message_bytes}"
                counts.refuse(len(alike), f"has {size} bytes, but {needed}")
                continue
            messages = np.frombuffer(b"".join(alike), self._message(rows)).reshape(len(alike), -1)
            if len(messages := self._accepted(messages, counts)):
                parts.append(self._samples(messages, rows))
                self.stamp = self._stamp(messages[-1, -1], rows) if "seconds" in self._roles else None
        return joined(parts)

    def _messages(self, counter: int, values: Reals, rows: int, time_ns: int) -> bytes:
        messages = np.zeros(len(values) // rows, self._message(rows))
        offsets: Any = 0  # a trip is one message, and plain numbers send it sooner
        later_ns: Any = 0
        if len(messages) > 1:
            offsets = rows * np.arange(len(messages))
            later_ns = (offsets * 1e9 / self._rate_hz).round().astype(int)
        seconds, nanoseconds = divmod(time_ns + later_ns, 10**9)
        known = {
            **self._constants,
            "device": self._own_device,
            "seconds": seconds,
            "nanoseconds": nanoseconds,
        }
        if self.wrap:
            known["counter"] = (counter + offsets) // self._step % self._wire_wrap
        for role in known.keys() & self._roles.keys():
            messages[role] = np.asarray(known[role])
        if self._uniform and self._types[0].kind == "f":
            messages["rows"] = values.reshape(len(messages), rows, -1)
            return messages.tobytes()
        for k, kind in enumerate(self._types):
            column = messages["rows"][..., k] if self._uniform else messages["rows"][str(k)]
            column[:] = fitted(values[:, k], kind, k).reshape(-1, rows)
        return messages.tobytes()

    def encode(self, counter: int, values: Reals, per_packet: int, time_ns: int = 0) -> list[bytes]:
        rows = self.rows or per_packet
        if self.rows and (short := -len(values) % rows):
            values = np.concatenate([values, np.repeat(values[-1:], short, axis=0)])
        whole = len(values) - len(values) % rows
        data = self._messages(counter, values[:whole], rows, time_ns) if whole else b""
        size = max(1, per_packet // rows) * self._message(rows).itemsize
        packets = [data[k : k + size] for k in range(0, len(data), size)]
        if rest := len(values) - whole:
            later_ns = time_ns + round(whole * 1e9 / self._rate_hz)
            packets.append(self._messages(counter + whole, values[whole:], rest, later_ns))
        return packets
