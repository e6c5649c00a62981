"""One device's messages among those of others, in `opal-asyncip` and `villas-binary`.

An RT-LAB model numbers the messages of all its Send blocks with one counter, so one block's need not be in a row.
"""

import struct
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hvdcstudio.streams.packets import Counts

_ID_RANGE = 2**32
# An id further back than this is no late message, but a sender that has started again.
_LATEST = 1024
_REMEMBERED, _STEPS_KEPT = 2**16, 64
# So many equal steps show that the blocks take regular turns.
_REGULAR = 4


class Header(NamedTuple):
    """`fields` unpacks a whole header, with the device and the id at these places among its values.

    `data_bytes` gives the size of what follows those values, or 0 if they are no header's.
    """

    fields: struct.Struct
    device: int
    id: int
    data_bytes: Callable[[Sequence[int]], int]


class _Numbering:
    """Numbers one device's messages in a row, leaving a gap only where one of its own may be lost."""

    def __init__(self) -> None:
        self._ids: list[int] = []
        self._numbers: list[int] = []
        # The other devices' ids since our last, and the latest steps between ours that lost nothing.
        self._others: deque[int] = deque(maxlen=_REMEMBERED)
        self._steps: deque[int] = deque(maxlen=_STEPS_KEPT)
        self._shared = True

    def _unwrapped(self, wire_id: int) -> int:
        newest = self._ids[-1] if self._ids else wire_id
        return newest + (wire_id - newest + _ID_RANGE // 2) % _ID_RANGE - _ID_RANGE // 2

    def note_other(self, wire_id: int) -> None:
        if self._shared:
            self._others.append(self._unwrapped(wire_id))

    def _lost(self, step: int, unseen: int) -> int:
        """Return how many of the unseen ids within a step were ours."""
        if not unseen or not self._steps:
            return unseen
        recent = list(self._steps)
        turn = recent[-1]
        if recent[-_REGULAR:] == [turn] * _REGULAR and turn > 1 and not step % turn:
            return min(unseen, step // turn - 1)
        return min(unseen, max(1, round(step * len(recent) / sum(recent)) - 1))

    def _advance(self, newest: int, own: int) -> int:
        others = set(self._others)
        if newest in others or own in others:  # each device has a counter of its own
            self._shared, others = False, set()
            self._steps.clear()
        self._others.clear()
        self._others.extend(other for other in others if own < other < own + _LATEST)
        step = own - newest
        lost = self._lost(step, step - 1 - sum(newest < other < own for other in others))
        if not lost:
            self._steps.append(step)
        return 1 + lost

    def number(self, wire_id: int) -> int:
        own, ids, numbers = self._unwrapped(wire_id), self._ids, self._numbers
        if not ids or own < max(ids[0], ids[-1] - _LATEST):
            ids[:], numbers[:], self._shared = [wire_id], [wire_id], True
            self._steps.clear()
        elif own <= ids[-1]:  # repeated, or late
            at = bisect_right(ids, own) - 1
            return numbers[at] + (ids[at] != own)
        else:
            numbers.append(numbers[-1] + self._advance(ids[-1], own))
            ids.append(own)
            if len(ids) > 2 * _REMEMBERED:
                del ids[:_REMEMBERED], numbers[:_REMEMBERED]
        return numbers[-1]

    def wire_id(self, number: int) -> int:
        if not self._numbers:
            return number
        newest = self._numbers[-1]
        at = max(bisect_right(self._numbers, newest - (newest - number) % _ID_RANGE) - 1, 0)
        return (self._ids[at] + number - self._numbers[at]) % _ID_RANGE


class DeviceFilter:
    """Passes the messages of one device, numbered in a row. With none named it follows the first that fits."""

    def __init__(self, header: Header, message_bytes: int, device: int | None) -> None:
        self._header, self._message_bytes = header, message_bytes
        self._device, self._named = device, device is not None
        self._numbering = _Numbering()
        # Until another device is heard, packets pass untouched, and only the last message is kept.
        self._alone, self._last = True, b""

    def cut(self, data: bytes) -> list[bytes]:
        """Return the whole messages at the start of some bytes. What has no header is cut to our size."""
        fields, messages, at = self._header.fields, [], 0
        while at + fields.size <= len(data):
            size = self._header.data_bytes(fields.unpack_from(data, at))
            end = at + (fields.size + size if size else self._message_bytes)
            if end > len(data):
                break
            messages.append(data[at:end])
            at = end
        return messages

    def _is_all_ours(self, packets: Sequence[bytes]) -> bool:
        """Tell quickly whether every message begins as the last of ours did, up to and with its device."""
        data, size = b"".join(packets), self._message_bytes
        count, rest = divmod(len(data), size)
        return not rest and all(data[at::size] == self._last[at : at + 1] * count for at in (0, 1))

    def _ours(self, message: bytes, counts: Counts) -> bytes:
        """Return a message of ours with its new number, or nothing for another device's."""
        header = self._header
        values = list(header.fields.unpack_from(message))
        device, wire_id = values[header.device], values[header.id]
        if not header.data_bytes(values):
            return message
        if self._device is None and len(message) == self._message_bytes:
            self._device = device
        if self._device is None:
            size = f"{len(message)} bytes, but the channels take {self._message_bytes}"
            counts.last_problem = f"of device {device} has {size}"
        elif device != self._device and not self._named:
            counts.last_problem = (
                f"is of device {device}, but device {self._device} came first and is followed. "
                'Set "device" to choose'
            )
        if device != self._device:
            self._alone = False
            self._numbering.note_other(wire_id)
            return b""
        if len(message) != self._message_bytes:
            return message
        self._last, values[header.id] = message, self._numbering.number(wire_id) % _ID_RANGE
        return header.fields.pack(*values) + message[header.fields.size :]

    def keep(self, packets: Sequence[bytes], counts: Counts) -> Sequence[bytes]:
        """Return the packets without other devices' messages. Those that are malformed pass as they are."""
        if self._alone and self._last:
            if self._is_all_ours(packets):
                self._last = b"".join(packets)[-self._message_bytes :] or self._last
                return packets
            self._numbering = _Numbering()
            self._ours(self._last, counts)
        kept = []
        for packet in packets:
            messages = self.cut(packet)
            if not messages or sum(map(len, messages)) != len(packet):
                kept.append(packet)
            elif ours := b"".join([self._ours(message, counts) for message in messages]):
                kept.append(ours)
            elif self._device is None:
                counts.malformed += 1
            else:
                counts.foreign += 1
        return kept

    def wire_id(self, number: int) -> int:
        """Return the id that the sender gave the message with one of our numbers."""
        return number if self._alone else self._numbering.wire_id(number)
