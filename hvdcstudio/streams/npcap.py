"""The capture driver: Npcap on Windows, and libpcap, whose interface it shares, elsewhere.

The user installs it, since its licence does not let another program bring it along.
"""

import ctypes
import ctypes.util
import errno
import os
import select
import sys
import time
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_uint, c_void_p
from pathlib import Path
from typing import Any

from hvdcstudio.errors import InputError, suggestion
from hvdcstudio.streams import ethernet
from hvdcstudio.streams.links import BUFFER_BYTES, MOST_PACKETS, Link

_MISSING = (
    "Sampled values and GOOSE on a network interface need a capture driver, and none was found. "
    "Install Npcap 1.82 or later from npcap.com, and start again. Capture files, UDP and TCP work without it."
)
_KINDS = " or ".join(f"ether proto 0x{kind.hex()}" for kind in (*ethernet.WANTED, *ethernet.REDUNDANCY_TAGS))
_FILTER = f"{_KINDS} or (vlan and ({_KINDS} or (vlan and ({_KINDS}))))".encode()
_ERROR_BYTES, _LARGEST_FRAME, _ETHERNET, _NO_NETMASK = 256, 2048, 1, 0xFFFFFFFF


class _Device(ctypes.Structure):
    """The start of `pcap_if_t`."""


_Device._fields_ = [("next", POINTER(_Device)), ("name", c_char_p), ("description", c_char_p)]


class _Header(ctypes.Structure):
    _fields_ = (("seconds", c_long), ("microseconds", c_long), ("captured", c_uint), ("length", c_uint))


class _Program(ctypes.Structure):
    _fields_ = (("length", c_uint), ("instructions", c_void_p))


def library_path() -> str | None:
    if sys.platform == "win32":
        return str(Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "Npcap", "wpcap.dll"))
    return ctypes.util.find_library("pcap")


def _library() -> Any:
    try:
        # Given a full path, Windows also looks beside it, where Npcap keeps Packet.dll.
        driver = ctypes.CDLL(library_path() or "libpcap")
    except OSError:
        raise InputError(_MISSING) from None
    driver.pcap_create.restype, driver.pcap_geterr.restype = c_void_p, c_char_p
    return driver


def devices() -> dict[str, str]:
    """Return the driver's name for each interface, by the name that users know."""
    driver, first, found = _library(), POINTER(_Device)(), {}
    error = ctypes.create_string_buffer(_ERROR_BYTES)
    if driver.pcap_findalldevs(byref(first), error):
        raise InputError(
            f"The capture driver lists no interfaces ({os.fsdecode(error.value)}). Install it again."
        )
    device = first
    while device:
        name = device.contents.name.decode(errors="replace")
        # Windows names an interface by a GUID.
        known = (
            (device.contents.description or b"").decode(errors="replace") if name.startswith("\\") else name
        )
        found[name if not known or known in found else known] = name
        device = device.contents.next
    driver.pcap_freealldevs(first)
    return found


class PcapLink(Link):
    def __init__(self, name: str, listen: bool) -> None:
        super().__init__()
        known = devices()
        if name not in known and name not in known.values():
            raise InputError(f'There is no network interface "{name}". {suggestion(name, known)}')
        self.place, self._driver = name, _library()
        error = ctypes.create_string_buffer(_ERROR_BYTES)
        self._handle = c_void_p(self._driver.pcap_create(known.get(name, name).encode(), error))
        try:
            if not self._handle:
                raise OSError(errno.EIO, error.value.decode(errors="replace"))
            self._activate(listen)
        except OSError as failure:
            self.close()
            remedy = "Check that it is an Ethernet interface, that it is up, and that you may capture on it."
            raise InputError(f"The interface {name} cannot be used ({failure.strerror}). {remedy}") from None

    def _call(self, function: str, *arguments: object) -> int:
        if (result := int(getattr(self._driver, f"pcap_{function}")(self._handle, *arguments))) < 0:
            raise OSError(errno.EIO, self._driver.pcap_geterr(self._handle).decode(errors="replace"))
        return result

    def _activate(self, listen: bool) -> None:
        self._call("set_snaplen", _LARGEST_FRAME)
        self._call("set_promisc", int(listen))
        self._call("set_immediate_mode", 1)  # or a read waits for 16,000 bytes
        if listen:
            self._call("set_buffer_size", BUFFER_BYTES)
        self._call("activate")
        if self._call("datalink") != _ETHERNET:
            raise OSError(errno.EIO, "it is not Ethernet")
        program = _Program()
        self._call("compile", byref(program), _FILTER, 1, c_uint(_NO_NETMASK))
        self._call("setfilter", byref(program))
        self._driver.pcap_freecode(byref(program))
        self._call("setnonblock", 1, ctypes.create_string_buffer(_ERROR_BYTES))

    def _wait(self, timeout_s: float) -> None:
        if sys.platform == "win32":
            self._driver.pcap_getevent.restype = c_void_p
            event = c_void_p(self._driver.pcap_getevent(self._handle))
            ctypes.windll.kernel32.WaitForSingleObject(event, round(1e3 * timeout_s))
        else:
            select.select([self._call("get_selectable_fd")], [], [], timeout_s)

    def _waiting(self) -> list[bytes]:
        frames: list[bytes] = []
        header, data = POINTER(_Header)(), c_void_p()
        while len(frames) < MOST_PACKETS and self._call("next_ex", byref(header), byref(data)) == 1:
            frames.append(ctypes.string_at(data, header.contents.captured))
        self.behind = len(frames) == MOST_PACKETS
        return [frame for frame in frames if ethernet.ether_type(frame) in ethernet.WANTED]

    def receive(self, timeout_s: float) -> list[bytes]:
        try:
            if not (frames := self._waiting()) and timeout_s and not self.behind:
                self._wait(timeout_s)
                frames = self._waiting()
            return frames
        except OSError as error:
            self.notes.append(f"The interface {self.place} cannot be read ({error.strerror}).")
            time.sleep(timeout_s)
            return []

    def send(self, packet: bytes) -> None:
        self._call("sendpacket", packet, c_int(len(packet)))

    def close(self) -> None:
        if self._handle:
            self._driver.pcap_close(self._handle)
            self._handle = c_void_p()
