"""Listeners on loopback, in a thread or as the real command. Each takes a port that the system chooses."""

import json
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from hvdcstudio.live.listener import Listener
from hvdcstudio.live.plan import plan_stream
from hvdcstudio.live.source import relay_channels

COMMAND = [sys.executable, "-m", "hvdcstudio"]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.005)


def own_socket(kind=socket.SOCK_DGRAM):
    sock = socket.socket(socket.AF_INET, kind)
    sock.bind(("127.0.0.1", 0))
    sock.settimeout(60)
    return sock


def address_of(sock):
    return "{}:{}".format(*sock.getsockname())


def endpoint(address):
    host, _, port = address.rpartition(":")
    return host, int(port)


@contextmanager
def listening(project, stream, arm=False):
    """Yield a running listener. Its `result()` is complete afterwards."""
    with Listener(plan_stream(project, stream), None, None) as listener:
        listener.arm(arm)
        thread = threading.Thread(target=listener.run, args=(120,))
        thread.start()
        try:
            yield listener
        finally:
            listener.stop()
            thread.join()


def await_samples(listener, count):
    wait_until(lambda: listener.health.counts.samples + listener.health.counts.lost >= count)


def line_options(project, line, format_name="villas-binary"):
    channels = ",".join(relay_channels(project, line))
    return ["--udp", "127.0.0.1:0", "--format", format_name, "--channels", channels]


@contextmanager
def listen_command(project_file, *options, before=()):
    """Yield the process once it has said `listening`. Its `address` is where it listens."""
    words = [*before, *COMMAND, "listen", *map(str, (project_file, *options))]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            said = []
            while (line := process.stderr.readline()) != "listening\n":
                assert line, "".join(said)
                said.append(line)
            process.address = re.search(r"from (.*)", process.stderr.readline())[1]
            yield process
        finally:
            process.kill()


def result_of(process):
    """Return the JSON of a `listen` that ends by itself or has been told to."""
    out, process.said = process.stdout.read(), process.stderr.read()
    assert process.wait() == 0, process.said
    return json.loads(out)
