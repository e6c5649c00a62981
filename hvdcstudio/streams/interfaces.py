"""Sampled values and GOOSE on a network interface: by packet sockets on Linux, and elsewhere by Npcap."""

import errno
import socket
import struct
import sys

from hvdcstudio.errors import InputError, suggestion
from hvdcstudio.streams import ethernet, npcap
from hvdcstudio.streams.links import MOST_PACKETS, Link
from hvdcstudio.streams.sockets import enlarge_buffer, is_readable

_LARGEST_FRAME = 2048
# From Linux's if_ether.h and if_packet.h.
_EVERY_PROTOCOL, _SOL_PACKET, _ADD_MEMBERSHIP, _PROMISCUOUS, _OUTGOING = 3, 263, 1, 1, 4


def interface_names() -> list[str]:
    if sys.platform == "linux":
        return [name for _, name in socket.if_nameindex()]
    return list(npcap.devices())


def open_interface(name: str, listen: bool = True) -> Link:
    """Return a link on an interface. One that only sends does not make the interface promiscuous."""
    if sys.platform == "linux":
        return _PacketSocket(name, listen)
    return npcap.PcapLink(name, listen)


class _PacketSocket(Link):
    def __init__(self, name: str, listen: bool) -> None:
        super().__init__()
        if name not in (names := interface_names()):
            raise InputError(f'There is no network interface "{name}". {suggestion(name, names)}')
        self.place = name
        if sys.platform != "linux":
            raise NotImplementedError
        try:
            self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        except OSError as error:
            raise InputError(
                f"This program may not use {name} for sampled values and GOOSE ({error.strerror}). "
                "Run it with the capability CAP_NET_RAW, or use a capture file."
            ) from None
        try:
            if listen:
                self.notes += enlarge_buffer(self._socket)
                request = struct.pack("iHH8x", socket.if_nametoindex(name), _PROMISCUOUS, 0)
                self._socket.setsockopt(_SOL_PACKET, _ADD_MEMBERSHIP, request)
            self._socket.bind((name, _EVERY_PROTOCOL if listen else 0))
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"The interface {name} cannot be used ({error.strerror}). Choose another."
            ) from None
        self._socket.setblocking(False)

    def receive(self, timeout_s: float) -> list[bytes]:
        frames: list[bytes] = []
        if not self.behind and not is_readable(self._socket, timeout_s):
            return frames
        self.behind = False
        for _ in range(MOST_PACKETS):
            try:
                frame, sender = self._socket.recvfrom(_LARGEST_FRAME)
            except OSError as error:
                if error.errno == errno.ENETDOWN:
                    self.notes.append(f"The interface {self.place} is down.")
                return frames
            if sender[2] != _OUTGOING and ethernet.ether_type(frame) in ethernet.WANTED:
                frames.append(frame)
        self.behind = True
        return frames

    def send(self, packet: bytes) -> None:
        self._socket.send(packet)

    def close(self) -> None:
        self._socket.close()
