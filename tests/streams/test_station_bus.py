"""Frames as a substation's network carries them: tagged, duplicated, or marked as simulated."""

import struct

import numpy as np
import pytest
from open61850 import goose, sv

import hvdcstudio as hs
from hvdcstudio.live.capture import describe_capture
from hvdcstudio.project.streams import TripOutput
from hvdcstudio.streams.goose import decode_goose, encode_trips
from hvdcstudio.streams.packets import Counts
from tests.streams.senders import OfflineListener, line_stream, replayed, sv_frame, their_goose, trips
from tests.streams.test_codecs import codec, decoded

WATCH = [{"relay": "L1@A", "control_block": "R/LLN0$GO$T"}]
TEST_SET = "02:00:00:00:00:99"


def tagged(frame, *tags):
    return frame[:12] + bytes.fromhex("".join(tags)) + frame[12:]


def hsr(k, lane):
    return f"892f{lane << 12 | 100:04x}{(65_530 + k) % 65_536:04x}"


def simulated(frame):
    return frame[:18] + b"\x80" + frame[19:]


# Each has its link type, and gives what is captured of the untagged frame with a number.
NETWORKS = {
    "802.1ad": (1, lambda frame, k: [tagged(frame, "88a80005", "81008007")]),
    "three tags": (1, lambda frame, k: [tagged(frame, "91000001", "81000005", "81008007")]),
    "HSR, both ways round": (1, lambda frame, k: [tagged(frame, hsr(k, 0)), tagged(frame, hsr(k, 1))]),
    "HSR in a VLAN": (1, lambda frame, k: [tagged(frame, "81008007", hsr(k, 0))]),
    "a VLAN in HSR": (1, lambda frame, k: [tagged(frame, hsr(k, 0), "81008007")]),
    "any": (113, lambda frame, k: [struct.pack(">HHH8s", 2, 1, 6, frame[6:12]) + frame[12:]]),
    "any, tagged": (113, lambda f, k: [struct.pack(">HHH8s", 2, 1, 6, f[6:12]) + tagged(f, "81008007")[12:]]),
    "any, version 2": (
        276,
        lambda f, k: [f[12:14] + struct.pack(">HIHBB8s", 0, 3, 1, 2, 6, f[6:12]) + f[14:]],
    ),
}


@pytest.mark.parametrize("network", NETWORKS)
def test_sampled_values_and_goose_are_read_on_any_network(cable, fault, tmp_path, network):
    link, captured = NETWORKS[network]
    frames = [*(sv_frame(k, 1e3 * fault[k : k + 1], sv_id="MU01") for k in range(10)), their_goose([True], 2)]
    records = [
        struct.pack("<4I", 1_700_000_000, 50 * k, len(data), len(data)) + data
        for k, frame in enumerate(frames)
        for data in captured(frame, k)
    ]
    (file := tmp_path / "a.pcap").write_bytes(
        struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link) + b"".join(records)
    )
    found = describe_capture(file)
    assert [(s["sv_id"], s["samples"], s["source"]) for s in found["sampled_values"]] == [
        ("MU01", 10, "02:00:00:00:00:07")
    ]
    assert [change["values"] for change in found["goose"][0]["changes"]] == [[True]]
    stream = line_stream(cable, "L1", format="sv", transport="capture", address=str(file), watch=WATCH)
    result = hs.listen(cable, stream, log=False)
    assert [result[key] for key in ("samples", "lost", "repeated", "malformed")] == [10, 0, 0, 0]
    assert len(result["real_trips"]) == 1


def test_what_we_send_is_marked_as_simulated_unless_the_user_says_otherwise():
    for keys, marked in (({}, True), ({"simulation": False}, False)):
        frame = encode_trips(TripOutput(**keys), [True], 1, 0, 1, 0, 50)
        assert (goose.decode_goose_frame(frame, strict=True)[1].simulation, frame[18] == 0x80) == (
            marked,
            marked,
        )
        [frame] = codec("sv", **keys).encode(0, np.ones((1, 2)), 1)
        assert (frame[22] == 0x80, len(sv.decode_sv_frame(frame)[1].asdus)) == (marked, 1)
        assert decoded(codec("sv"), frame)[0].values.tolist() == [[1, 1]]


@pytest.mark.parametrize("accept_test", [False, True])
@pytest.mark.parametrize("source", [TEST_SET, "02:00:00:00:00:07"])
@pytest.mark.parametrize("mark", ["message", "header"])
def test_a_simulated_trip_never_mixes_with_the_real_relays_heartbeats(cable, accept_test, source, mark):
    frames = []
    for k in range(10):
        test = their_goose([True], 7, k, simulated=mark == "message", src_mac=source)
        frames += [their_goose([False], 3, 50 + k, second=9), simulated(test) if mark == "header" else test]
    assert [decode_goose(frame).simulation for frame in frames[:2]] == [False, True]
    listener = OfflineListener(cable, "L1", format="sv", watch=WATCH, accept_test=accept_test)
    events = listener.run([*frames, their_goose([True], 4, second=10)])
    assert [event["variant"] for event in events] == ["simulated"] * accept_test + ["real relay"]
    assert any("marked as simulated" in note for note in listener.pipeline.real.watch.notes) != accept_test


def test_two_unmarked_publishers_of_one_block_are_followed_apart(cable):
    frames = [
        f
        for k in range(10)
        for f in (their_goose([False], 9, k), their_goose([True], 12, k, src_mac=TEST_SET))
    ]
    assert len(OfflineListener(cable, "L1", format="sv", watch=WATCH).run(frames)) == 1


@pytest.mark.parametrize("source", [TEST_SET, "02:00:00:00:00:07"])
def test_simulated_values_are_left_out_or_take_the_place_of_the_real_ones(cable, fault, source):
    real = [sv_frame(4 * k, 1e3 * fault[4 * k % 400 :][:4]) for k in range(260)]
    test = [simulated(sv_frame(9000 + k, 1e3 * fault[k : k + 4], src_mac=source)) for k in range(0, 640, 4)]
    batches = [real[:100], *([a, b] for a, b in zip(test, real[100:], strict=True))]

    in_service = OfflineListener(cable, "L1", format="sv", scale=1e-3)
    assert in_service.run(test[:1], *batches) == []
    assert in_service.counts == Counts(samples=1040, foreign=161, last_problem=in_service.counts.last_problem)
    assert "marked as simulated" in in_service.counts.last_problem

    under_test = OfflineListener(cable, "L1", format="sv", scale=1e-3, accept_test=True)
    assert len(trips(under_test.run(*batches))) == len(trips(replayed(cable, "L1", fault))) == 2
    assert under_test.counts == Counts(samples=400 + 640, foreign=160, restarts=1)


def test_a_live_records_contacts_are_the_real_relays_and_not_our_own_trips(cable, fault, tmp_path):
    frames = [sv_frame(k, 1e3 * fault[k : k + 4]) for k in range(0, len(fault), 4)]
    frames.insert(150, their_goose([True], 2))
    events = OfflineListener(cable, "L1", records=tmp_path, format="sv", scale=1e-3, watch=WATCH).run(frames)
    run = hs.replay(cable, hs.read_record(events[0]["record"]))
    [contact] = run.contacts
    assert (contact.relay, contact.channel) == ("L1@A", "L1@A real relay")
    assert contact.time_ms - run.trips[0].time_ms == pytest.approx(events[-1]["measured"])
