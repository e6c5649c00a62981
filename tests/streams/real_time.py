"""A simulator in a process of its own, which streams in real time and times the trips that come back."""

import multiprocessing
import select
import socket
import struct
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tests.grids import grid_text, tower
from tests.streams.running import endpoint, own_socket
from tests.streams.senders import line_values, noisy

# Four breakers, then the deciding sample's counter in halves.
_TRIP = struct.Struct(">16x6f")
_SEND_TIMES_KEPT = 2**16


class Report(NamedTuple):
    samples: int
    faults: int
    # From sending each deciding datagram to reading its trip.
    delays_ms: list[float]
    # How far behind real time the simulator itself was at the end.
    late_ms: float


def twelve_channel_grid(khz=100):
    """Return the text of a project whose line has twelve channels, and two methods at each end."""
    methods = ("reactor-voltage", "current-trend")
    line = {"types": {"tower": tower()}, "reactor_mh": 120, "arm_mh": 60}
    return grid_text([("AB", 210)], khz=khz, noise_db=50, methods=methods, **line)


def cycle(project, every_ms):
    """Return samples that can be repeated: the healthy line, a fault, and an invalid one in place of a breaker."""
    fault = line_values(project, "L1", "L1:40", start_ms=1, stop_ms=4)
    healthy = np.tile(fault[0], (round(every_ms * project.protection.sampling_khz) - len(fault), 1))
    values = noisy(project, np.concatenate([healthy, fault]))
    values[-1] = np.nan
    return values


def _stream(sock, address, values, rate_hz, each, cycles):
    header = [("kind", ">u2"), ("values", ">u2"), ("counter", ">u4"), ("stamp", ">u8")]
    # The cycle's beginning follows its end, so that a datagram may hold both.
    messages = np.zeros(len(values) + each, [*header, ("row", ">f4", values.shape[1])])
    messages["kind"], messages["values"] = 0x2000, values.shape[1]
    messages["row"] = np.concatenate([values, values[:each]])
    total, sent_at, delays_ms, last = cycles * len(values), [0.0] * _SEND_TIMES_KEPT, [], 0
    while select.select([sock], [], [], 0)[0]:  # an earlier stream's last trip, repeated
        sock.recv(2000)
    to, steps, began = endpoint(address), np.arange(each), time.perf_counter()

    def read_trips(until):
        nonlocal last
        while select.select([sock], [], [], max(0, until - time.perf_counter()))[0]:
            *levels, high, low = _TRIP.unpack(sock.recv(2000))
            if any(levels) and (counter := int(65536 * high + low)) != last:
                delays_ms.append(1e3 * (time.perf_counter() - sent_at[counter // each % _SEND_TIMES_KEPT]))
                last = counter

    for first in range(0, total, each):
        datagram = messages[first % len(values) :][: min(each, total - first)]
        datagram["counter"] = first + steps[: len(datagram)]
        read_trips(began + (first + each) / rate_hz)
        sent_at[first // each % _SEND_TIMES_KEPT] = time.perf_counter()
        sock.sendto(datagram, to)
    late_ms = 1e3 * (time.perf_counter() - began - total / rate_hz)
    read_trips(time.perf_counter() + 0.1)
    return Report(total, cycles, delays_ms, late_ms)


def _echo(sock, count):
    for _ in range(count):
        packet, sender = sock.recvfrom(2000)
        sock.sendto(packet[: _TRIP.size], sender)


class Simulator:
    """Sends `villas-binary` from `socket`, which is also where trips must go."""

    def __init__(self, sock, pool):
        self.socket, self._pool = sock, pool

    def stream(self, address, values, rate_hz, each, seconds):
        """Start to repeat the values, `each` samples to a datagram. Return the future of a `Report`."""
        cycles = max(1, round(seconds * rate_hz / len(values)))
        return self._pool.submit(_stream, self.socket, address, values, rate_hz, each, cycles)

    def echo_delays_ms(self, size, count):
        """Return round trips to a Python process that does nothing but answer."""
        with own_socket() as theirs, own_socket() as ours:
            theirs.setblocking(True)
            answering, delays = self._pool.submit(_echo, theirs, count), []
            for _ in range(count):
                time.sleep(1e-4)
                began = time.perf_counter()
                ours.sendto(bytes(size), theirs.getsockname())
                ours.recv(2000)
                delays.append(1e3 * (time.perf_counter() - began))
            answering.result()
        return delays


@contextmanager
def simulator():
    with own_socket() as sock, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        sock.setblocking(True)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
        pool.submit(twelve_channel_grid).result()  # so that its start is over before anything is timed
        yield Simulator(sock, pool)


def spread(delays_ms):
    median, high = np.percentile(delays_ms, [50, 99])
    return f"median {median:.3f} ms, 99th percentile {high:.3f} ms, worst {max(delays_ms):.1f} ms"
