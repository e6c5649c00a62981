import socket
import struct
import threading

import numpy as np
import pytest
from open61850 import goose

import hvdcstudio as hs
from hvdcstudio.streams import npcap
from tests.streams.running import address_of, await_samples, endpoint, listening, own_socket, wait_until
from tests.streams.senders import as_record, essence, gtnet, line_stream, packets_of, replayed, trips, villas

SIMULATORS = ("villas-binary", "gtnet-skt", "opal-asyncip", "typhoon")
MIXED = {"format": "raw", "header": ["skip:i16", "counter:u16"], "byte_order": "little", "type": "f64"}
WAYS = [
    *({"format": name, "transport": way} for name in SIMULATORS for way in ("udp", "tcp-server")),
    {"format": "opal-asyncip", "aligned": True},
    {"format": "gtnet-skt", "header": ["counter:i32", "seconds:i32", "nanoseconds:i32"], "rows": 1},
    MIXED | {"rows": 4, "counter_per": "packet"},
    {"format": "sv", "type": "f32", "quality": False},
]


def played(project, values, **keys):
    with listening(project, line_stream(project, "L1", **keys)) as listener:
        to = line_stream(project, "L1", **keys | {"address": listener.link.place})
        await_samples(listener, hs.play(as_record(project, "L1", values), to)["samples"])
    return listener.result()


@pytest.mark.parametrize("keys", WAYS, ids=lambda keys: " ".join(map(str, keys.values())))
def test_a_played_record_gives_the_events_of_its_replay(cable, fault, keys):
    result = played(cable, fault, **keys)
    assert (result["samples"], result["lost"], len(trips(result["events"]))) == (len(fault), 0, 2)
    assert essence(result["events"], "measured") == essence(replayed(cable, "L1", fault), "measured")


def test_sampled_values_give_them_within_their_quantisation(cable, fault, tmp_path):
    right = replayed(cable, "L1", fault)
    file = line_stream(cable, "L1", format="sv", transport="capture", address=str(tmp_path / "a.pcap"))
    hs.play(as_record(cable, "L1", fault), file)
    for result in (played(cable, fault, format="sv"), hs.listen(cable, file, log=False)):
        assert (result["samples"], result["lost"], essence(result["events"])) == (
            len(fault),
            0,
            essence(right),
        )
        assert sorted(e["measured"] for e in result["events"]) == pytest.approx(
            sorted(e["measured"] for e in right), rel=1e-4
        )
    with pytest.raises(hs.InputError, match="never sent"):
        hs.listen(cable, file, log=False, arm=True)


def test_a_stream_without_a_counter_says_that_loss_is_unknown(cable, fault):
    result = played(cable, fault, format="raw", header=[])
    assert (result["lost"], essence(result["events"])) == (None, essence(replayed(cable, "L1", fault)))


def test_we_call_a_tcp_server_again_and_answer_on_its_connection(cable, fault):
    first = trips(replayed(cable, "L1", fault))[0]
    content = b"".join(packets_of(fault, gtnet, 1))
    with own_socket(socket.SOCK_STREAM) as server:
        server.listen()
        keys = {"format": "gtnet-skt", "transport": "tcp-client", "trips": {"transport": "connection"}}
        with listening(cable, line_stream(cable, "L1", address=address_of(server), **keys), True) as listener:
            with server.accept()[0] as broken:
                broken.sendall(content[:50])  # it ends in the middle of a message
            with server.accept()[0] as connection, connection.makefile("rb") as answers:
                connection.settimeout(60)
                for at in range(0, len(content), 1001):
                    connection.sendall(content[at : at + 1001])
                while not any(answer := struct.unpack(">5i", answers.read(20))):
                    pass
    assert answer == (1, 0, 0, 0, round(20 * first["time_ms"]))
    assert listener.result()["malformed"] == 0


def from_goose(frame):
    return [entry.value for entry in goose.decode_goose_frame(frame, strict=True)[1].all_data]


def from_villas(packet):
    version, count, *levels, high, low = struct.unpack(">BxH12x6f", packet)
    assert (version, count) == (0x20, 6)
    return [*levels, 65536 * high + low]


ANSWERS = {
    "villas-binary": from_villas,
    "gtnet-skt": lambda packet: struct.unpack(">5i", packet),
    "opal-asyncip": lambda packet: struct.unpack("<8x5d", packet),
    "typhoon": lambda packet: struct.unpack("<5Q", packet),
    "goose": from_goose,
}


@pytest.mark.parametrize("name", ANSWERS)
def test_an_armed_output_sends_each_trip_with_its_counter_and_lets_go(cable, fault, name):
    first, second = (2**24 + 1 + round(20 * e["time_ms"]) for e in trips(replayed(cable, "L1", fault)))
    with own_socket() as simulator:
        output = {"format": name, "address": address_of(simulator), "hold_ms": 60_000}
        with listening(cable, line_stream(cable, "L1", trips=output), True) as listener:
            for packet in packets_of(fault, each=20, first=2**24 + 1):
                simulator.sendto(packet, endpoint(listener.link.place))
            changes = [[0] * 5]
            while len(changes) < 4:
                if (answer := list(ANSWERS[name](simulator.recv(2000)))) != changes[-1]:
                    changes.append(answer)
                    listener.arm(len(changes) < 3)
    assert changes[1:] == [[1, 0, 0, 0, first], [1, 0, 1, 0, second], [0, 0, 0, 0, second]]
    assert [trip["sent"] for trip in trips(listener.result()["events"])] == [True, True]


def test_nothing_is_sent_until_the_output_is_armed(cable, fault):
    with own_socket() as simulator:
        result = played(cable, fault, trips={"address": address_of(simulator)})
        simulator.setblocking(False)
        with pytest.raises(BlockingIOError):
            simulator.recv(2000)
    assert [trip["sent"] for trip in trips(result["events"])] == [False, False]
    with pytest.raises(hs.InputError, match="arm"):
        line_stream(cable, "L1", trips={"address": "127.0.0.1:1", "armed": True})


def test_only_the_allowed_sender_is_heard(cable, fault):
    with own_socket() as allowed, own_socket() as other:
        with listening(cable, line_stream(cable, "L1", address="0", sender=address_of(allowed))) as listener:
            other.sendto(villas(0, fault), endpoint(listener.link.place))
            allowed.sendto(villas(0, fault[:100]), endpoint(listener.link.place))
            await_samples(listener, 100)
        result = listener.result()
    assert listener.link.place.startswith("127.0.0.1:")
    assert (result["samples"], result["foreign"], result["events"]) == (100, 1, [])


def test_a_sender_that_stops_sends_random_bytes_and_starts_again(cable, fault):
    random = np.random.default_rng(0)
    with own_socket() as simulator, listening(cable, line_stream(cable, "L1")) as listener:
        to = endpoint(listener.link.place)
        simulator.sendto(villas(0, fault[:300]), to)
        wait_until(lambda: listener.health.state == "silent")
        for size in (0, 1, 48, 480, 1473, 9000):
            simulator.sendto(random.bytes(size), to)
        simulator.sendto(villas(0, fault), to)
        await_samples(listener, 300 + len(fault))
    result = listener.result()
    assert (result["malformed"], result["restarts"], result["lost"]) == (6, 1, 0)
    assert [trip["counter"] for trip in trips(result["events"])] == [
        round(20 * trip["time_ms"]) for trip in trips(replayed(cable, "L1", fault))
    ]


@pytest.mark.parametrize(("way", "kind"), [("udp", socket.SOCK_DGRAM), ("tcp-server", socket.SOCK_STREAM)])
def test_a_port_in_use_is_named(cable, way, kind, log_file):
    threads = threading.active_count()
    with own_socket(kind) as taken, pytest.raises(hs.InputError, match=f"port {address_of(taken)} is in use"):
        hs.listen(cable, line_stream(cable, "L1", transport=way, address=address_of(taken)), 0)
    assert (threading.active_count() <= threads, log_file.exists()) == (True, False)


def test_a_missing_capture_driver_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(npcap, "library_path", lambda: str(tmp_path / "wpcap.dll"))
    with pytest.raises(hs.InputError, match=r"Install Npcap 1\.82"):
        npcap.PcapLink("Ethernet", True)


def test_a_saved_set_up_comes_back_from_the_project_file(cable, tmp_path):
    stream = line_stream(cable, "L1", **MIXED, trips={"address": "127.0.0.1:12001", "breakers": ["L1@A"]})
    hs.save_project(hs.save_stream(cable, "Rack 2", stream), tmp_path / "a.toml")
    again = hs.load_project(tmp_path / "a.toml")
    assert again.streams == {"Rack 2": stream}
    assert hs.save_stream(again, "Rack 2", None).streams == {}
