"""UDP and TCP."""

import errno
import select
import socket
import sys
import time
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from hvdcstudio.errors import InputError
from hvdcstudio.project.streams import DEFAULT_ADDRESS, split_address
from hvdcstudio.streams.links import BUFFER_BYTES, MOST_PACKETS, Link

_LARGEST_DATAGRAM = 65536
_READ_BYTES = 2**18
_RETRY_S, _CONNECT_S = 0.25, 3
_WINDOWS_DENIED = 10013

# Gives the whole messages at the start of some bytes.
Cut = Callable[[bytes], list[bytes]]


def resolve(address: str, kind: socket.SocketKind) -> tuple[socket.AddressFamily, Any]:
    """Return the socket family and address of HOST:PORT, IPv4 where a name has both."""
    if not (parts := split_address(address)):
        raise InputError(f'"{address}" is not an address. Give HOST:PORT, such as {DEFAULT_ADDRESS}.')
    try:
        family, *_, found = min(socket.getaddrinfo(*parts, type=kind), key=lambda info: info[0])
    except (OSError, UnicodeError):
        raise InputError(f'There is no host "{parts[0]}". Check its name, or give its IP address.') from None
    return family, found


def _words(address: Any) -> str:
    return f"[{address[0]}]:{address[1]}" if ":" in address[0] else f"{address[0]}:{address[1]}"


def enlarge_buffer(sock: socket.socket) -> list[str]:
    """Ask for a deep receive buffer, and return a warning if the system gives less."""
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
    except OSError as error:
        return [
            f"The receive buffer cannot be enlarged ({error.strerror}), so a fast stream may lose packets."
        ]
    granted, remedy = sock.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF), ""
    if sys.platform == "linux":  # it reports twice what it grants
        granted, remedy = granted // 2, f" Run: sysctl -w net.core.rmem_max={2 * BUFFER_BYTES}"
    if granted >= BUFFER_BYTES:
        return []
    size = f"{granted / 2**20:.2g} MiB, not {BUFFER_BYTES >> 20}"
    return [
        f"The receive buffer is {size}, so a fast stream loses packets sooner when the machine is busy.{remedy}"
    ]


def is_readable(sock: socket.socket, timeout_s: float) -> bool:
    return bool(select.select([sock], [], [], timeout_s)[0])


def _bound(address: str, kind: socket.SocketKind, notes: list[str]) -> socket.socket:
    family, where = resolve(address, kind)
    try:
        sock = socket.socket(family, kind)
    except OSError as error:
        raise InputError(f"This machine cannot use {address} ({error.strerror}). Give another.") from None
    try:
        if sys.platform == "win32":  # or another program could take the port over
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        elif kind == socket.SOCK_STREAM:  # or the port would stay taken for a minute after a stop
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        notes += enlarge_buffer(sock)
        sock.bind(where)
        if kind == socket.SOCK_STREAM:
            sock.listen()
        sock.setblocking(False)
        return sock
    except OSError as error:
        sock.close()
        if error.errno == errno.EADDRINUSE or getattr(error, "winerror", None) == _WINDOWS_DENIED:
            text = (
                f"The port {address} is in use. Stop the program that listens there, or choose another port."
            )
        elif error.errno == errno.EADDRNOTAVAIL:
            text = f"{where[0]} is not an address of this machine. Give this machine's, not the simulator's."
        else:
            text = f"This program may not listen on {address} ({error.strerror}). Choose another port."
        raise InputError(text) from None


class _Allowed:
    """The one sender that is accepted: HOST, or HOST:PORT. With none given, all are."""

    def __init__(self, sender: str) -> None:
        self._host, self._port = "", 0
        if sender := sender.strip():
            host = sender.strip("[]")
            address = sender if ":" in sender and split_address(sender) else f"[{host}]:0"
            self._host, self._port = resolve(address, socket.SOCK_DGRAM)[1][:2]

    def __contains__(self, address: Any) -> bool:
        return self._host in ("", address[0]) and self._port in (0, address[1])


class UdpIn(Link):
    def __init__(self, address: str, sender: str = "") -> None:
        super().__init__()
        self._allowed = _Allowed(sender) if sender else None
        self._socket = _bound(address, socket.SOCK_DGRAM, self.notes)
        self._buffer = memoryview(bytearray(_LARGEST_DATAGRAM))
        self.place = _words(self._socket.getsockname())

    def receive(self, timeout_s: float) -> list[bytes]:
        packets: list[bytes] = []
        if not self.behind and not is_readable(self._socket, timeout_s):
            return packets
        self.behind, buffer, allowed = False, self._buffer, self._allowed
        for _ in range(MOST_PACKETS):
            try:
                if allowed is None:
                    size = self._socket.recv_into(buffer)
                else:
                    size, sender = self._socket.recvfrom_into(buffer)
                    if sender not in allowed:
                        self.refused += 1
                        continue
            except BlockingIOError:
                return packets
            except ConnectionResetError:  # Windows reports an unreachable port to the next read
                continue
            packets.append(bytes(buffer[:size]))
        self.behind = True
        return packets

    def close(self) -> None:
        self._socket.close()


def _destination(address: str, kind: socket.SocketKind) -> tuple[socket.AddressFamily, Any]:
    family, where = resolve(address, kind)
    if not where[1]:
        raise InputError(f"Nothing can be sent to port 0 of {where[0]}. Give the receiver's port.")
    return family, where


class UdpOut(Link):
    def __init__(self, address: str) -> None:
        super().__init__()
        family, self._where = _destination(address, socket.SOCK_DGRAM)
        self._socket, self.place = socket.socket(family, socket.SOCK_DGRAM), _words(self._where)
        self._socket.setblocking(False)

    def receive(self, timeout_s: float) -> list[bytes]:
        return []

    def send(self, packet: bytes) -> None:
        self._socket.sendto(packet, self._where)

    def close(self) -> None:
        self._socket.close()


class _Tcp(Link):
    """One connection at a time, cut into messages. With no `cut`, what comes is dropped."""

    def __init__(self, cut: Cut | None) -> None:
        super().__init__()
        self._cut, self._unread, self._unsent = cut, b"", b""
        self._connection: socket.socket | None = None

    @property
    def connected(self) -> bool:
        return self._connection is not None

    @abstractmethod
    def _connect(self, timeout_s: float) -> None:
        """Take a connection, if one can be had within this time."""

    def _adopt(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self._unread, self._unsent = connection, b"", b""

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection, self.behind = None, False
            self.breaks += 1

    def out_of_step(self) -> None:
        """Hang up, since nothing in a stream of bytes shows where the next message begins."""
        self._hang_up()

    def receive(self, timeout_s: float) -> list[bytes]:
        if not self._connection:
            self._connect(timeout_s)
            timeout_s = 0
        self.behind = False
        if not self._connection or not is_readable(self._connection, timeout_s):
            return []
        try:
            data = self._connection.recv(_READ_BYTES)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        if not data:
            self._hang_up()
        if not data or not self._cut:
            return []
        self.behind, data = len(data) == _READ_BYTES, self._unread + data
        messages = self._cut(data)
        self._unread = data[sum(map(len, messages)) :]
        return messages

    def send(self, packet: bytes) -> None:
        if not self._connection:
            raise ConnectionError(errno.ENOTCONN, "there is no connection")
        try:
            while self._unsent:  # the rest of a packet that went only in part
                self._unsent = self._unsent[self._connection.send(self._unsent) :]
            self._unsent = packet[self._connection.send(packet) :]
        except BlockingIOError:
            raise
        except OSError:
            self._hang_up()
            raise

    def finish(self, timeout_s: float) -> None:
        if not self._connection:
            return
        with suppress(OSError):
            self._connection.settimeout(timeout_s)
            self._connection.sendall(self._unsent)
            self._connection.shutdown(socket.SHUT_WR)
            # Closing with trips unread would reset the connection, and the listener could lose our last bytes.
            end_s = time.monotonic() + timeout_s
            while self._connection.recv(_READ_BYTES) and time.monotonic() < end_s:
                pass

    def close(self) -> None:
        self._hang_up()


class TcpServer(_Tcp):
    def __init__(self, address: str, cut: Cut | None = None, sender: str = "") -> None:
        super().__init__(cut)
        self._allowed = _Allowed(sender)
        self._socket = _bound(address, socket.SOCK_STREAM, self.notes)
        self.place = _words(self._socket.getsockname())

    def _connect(self, timeout_s: float) -> None:
        if not is_readable(self._socket, timeout_s):
            return
        try:
            connection, sender = self._socket.accept()
        except OSError:  # the caller gave up meanwhile
            return
        if sender in self._allowed:
            self._hang_up()
            self._adopt(connection)
        else:
            self.refused += 1
            connection.close()

    def receive(self, timeout_s: float) -> list[bytes]:
        # A simulator that was switched off never closed its connection, so a new one replaces a silent one.
        if self._connection and not select.select([self._connection], [], [], timeout_s)[0]:
            self._connect(0)
            return []
        return super().receive(timeout_s)

    def close(self) -> None:
        super().close()
        self._socket.close()


class TcpClient(_Tcp):
    """Connects in the course of its reads, and again whenever the connection ends."""

    def __init__(self, address: str, cut: Cut | None = None) -> None:
        super().__init__(cut)
        self._family, self._where = _destination(address, socket.SOCK_STREAM)
        self._calling: socket.socket | None = None
        self.place, self._called_s = _words(self._where), -_RETRY_S

    def _connect(self, timeout_s: float) -> None:
        if not self._calling:
            if time.monotonic() - self._called_s < _RETRY_S:
                time.sleep(timeout_s)
                return
            self._calling, self._called_s = socket.socket(self._family, socket.SOCK_STREAM), time.monotonic()
            self._calling.setblocking(False)
            self._calling.connect_ex(self._where)
        sock = self._calling
        if (
            any(select.select([], [sock], [sock], timeout_s))
            or time.monotonic() - self._called_s > _CONNECT_S
        ):
            self._calling = None
            with suppress(OSError):
                # A call to a free port of this machine can be answered by the calling socket itself.
                if sock.getpeername() != sock.getsockname():
                    self._adopt(sock)
                    return
            sock.close()

    def close(self) -> None:
        super().close()
        if self._calling:
            self._calling.close()
