"""A merging unit and a real relay on the interface `theirs`, and our listener on `ours`.

test_commands.py runs this in a network namespace of its own, where the two are the ends of a virtual cable.
"""

import ctypes.util
import json
import socket
import sys

from open61850 import goose

import hvdcstudio as hs
from hvdcstudio.streams import formats, npcap, trips
from tests.streams.running import await_samples, listening, wait_until
from tests.streams.senders import line_stream, their_goose

GOOSE = 0x88B8


def exchange(project, record):
    keys = {"format": "sv", "transport": "interface"}
    watch = [{"relay": "L1@A", "control_block": "R/LLN0$GO$T"}]
    output = {"transport": "interface", "address": "ours"}
    stream = line_stream(project, "L1", address="ours", watch=watch, trips=output, **keys)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as relay:
        relay.bind(("theirs", GOOSE))
        relay.settimeout(60)
        with listening(project, stream, True) as listener:
            relay.send(their_goose([False], 1))
            sent = hs.play(record, line_stream(project, "L1", address="theirs", **keys))
            answer = [False]
            while not answer[0]:
                answer = [entry.value for entry in goose.decode_goose_frame(relay.recv(2000))[1].all_data]
            await_samples(listener, sent["samples"])
            relay.send(their_goose([True], 2))
            wait_until(lambda: listener.result()["real_trips"])
    return listener.result() | {"answer": answer}


if __name__ == "__main__":
    given = hs.load_project(sys.argv[1]), hs.read_record(sys.argv[2])
    results = [exchange(*given)]
    if ctypes.util.find_library("pcap"):  # the way that Windows takes, through Npcap's twin
        formats.open_interface = trips.open_interface = lambda name, listen=True: npcap.PcapLink(name, listen)
        results.append(exchange(*given))
    print(json.dumps(results))
