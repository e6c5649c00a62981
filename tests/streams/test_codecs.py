import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from open61850 import data, goose, sv

from hvdcstudio import InputError
from hvdcstudio.project.streams import FORMATS, TripOutput, WatchedTrip, make_stream
from hvdcstudio.streams.formats import codec_for
from hvdcstudio.streams.goose import GooseWatch, decode_goose, encode_trips
from hvdcstudio.streams.packets import Counts, MalformedError
from hvdcstudio.streams.sampled_values import parse_frame
from tests.streams.senders import gtnet, opal, sv_frame, their_goose, typhoon, villas

SV_EXAMPLE = bytes.fromhex(
    "010ccd040001 020000000001 8100 8000 88ba 4000 004b 0000 0000 6041 800102 a23c"
    "301c 8003444331 8202000a 830400000001 850102 8708 0016e360 00000000"
    "301c 8003444331 8202000b 830400000001 850102 8708 fffc2f70 00000800"
)
GOOSE_EXAMPLE = bytes.fromhex(
    "010ccd010001 020000000001 8100 8000 88b8 0001 004a 0000 0000 6140 800b522f4c4c4e3024474f2454 81010c"
    "8208522f4c4c4e302444 84086553f1008000000a 850102 860100 870100 880101 890100 8a0102 ab08 830101 8403030000"
)
PAIR = "0000000000007440 000000000000f8bf"
EXAMPLES = [
    ("gtnet-skt", {}, "000003e8 43a00000 3fc00000 c1440000 40000000", 1000, [[320, 1.5], [-12.25, 2]]),
    ("opal-asyncip", {}, f"0100 07000000 1000 {PAIR}", 7, [[320, -1.5]]),
    ("opal-asyncip", {"aligned": True}, f"0100 0000 07000000 1000 000000000000 {PAIR}", 7, [[320, -1.5]]),
    ("typhoon", {}, f"0700000000000000 {PAIR}", 7, [[320, -1.5]]),
    (
        "villas-binary",
        {"device": 1},
        "20010002 00000007 6553f100 0007a120 43a00000 bfc00000",
        7,
        [[320, -1.5]],
    ),
    (
        "gtnet-skt",
        {"header": ["counter:i32", "seconds:i32", "nanoseconds:i32"]},
        "00000007 6553f100 0007a120 43a00000 bfc00000",
        7,
        [[320, -1.5]],
    ),
    (
        "raw",
        {
            "header": ["skip:u8", "counter:u16le"],
            "channels": [{"name": "a", "type": "i16"}, "b"],
            "type": "f32le",
        },
        "00 0700 fffe 0000c0bf",
        7,
        [[-2, -1.5]],
    ),
    ("raw", {"rows": 2, "counter_per": "packet", "type": "i8"}, "00000003 01020304", 6, [[1, 2], [3, 4]]),
]


def codec(name, channels="ab", **keys):
    return codec_for(make_stream(format=name, channels=list(channels), **keys), 20_000)


def decoded(own, *packets):
    counts = Counts()
    return own.decode(list(packets), counts), counts


@pytest.mark.parametrize(("name", "keys", "text", "counter", "rows"), EXAMPLES)
def test_examples_are_read_and_written_exactly(name, keys, text, counter, rows):
    samples, counts = decoded(codec(name, **keys), bytes.fromhex(text))
    assert samples.values.tolist() == rows
    assert samples.counters.tolist() == list(range(counter, counter + len(rows)))
    assert counts == Counts()
    written = codec(name, **keys).encode(counter, np.array(rows, float), len(rows), 1_700_000_000_000_500_000)
    assert written == [bytes.fromhex(text)]


@pytest.mark.parametrize(
    ("name", "pack"),
    [("villas-binary", villas), ("gtnet-skt", gtnet), ("opal-asyncip", opal), ("typhoon", typhoon)],
)
def test_packets_of_any_length_keep_their_order_and_bad_ones_are_counted(name, pack):
    values = np.arange(20.0).reshape(10, 2)
    packets = [pack(0, values[:3]), b"", pack(3, values[3:4]), pack(4, values[4:])[:-1], pack(4, values[4:])]
    samples, counts = decoded(codec(name), *packets)
    assert samples.values.tolist() == values.tolist()
    assert samples.counters.tolist() == list(range(10))
    assert (samples.packets, counts.malformed) == (3, 2)


def test_villas_refuses_other_versions_and_counts_and_leaves_other_sources():
    good = villas(0, [[1, 2]])
    packets = (b"\x10" + good[1:], good[:3] + b"\x03" + good[4:], b"\x20\x05" + good[2:], good)
    samples, counts = decoded(codec("villas-binary", device=0), *packets)
    assert (len(samples.values), counts.malformed, counts.foreign) == (1, 2, 1)


def test_a_value_that_its_type_cannot_hold_is_not_sent():
    with pytest.raises(InputError, match="Channel 2 would be 40000 on the wire, which i16 cannot hold"):
        codec("raw", type="i16").encode(0, np.array([[1.0, 40_000]]), 1)


def test_the_sampled_values_example():
    envelope, asdus = parse_frame(SV_EXAMPLE)
    assert (envelope.vlan, envelope.appid, asdus[0].sv_id, asdus[0].conf_rev) == (0, 0x4000, "DC1", 1)
    samples, _ = decoded(codec("sv", "i", accept_test=True), SV_EXAMPLE)
    assert (samples.counters.tolist(), samples.values.tolist()) == ([10, 11], [[1_500_000], [-250_000]])
    samples, counts = decoded(codec("sv", "i"), SV_EXAMPLE)
    assert np.isnan(samples.values[:, 0]).tolist() == [False, True]
    assert "accept_test" in counts.last_problem


@pytest.mark.parametrize("each", [1, 2, 6])
def test_open61850_and_we_read_each_others_sampled_values(each):
    values = np.random.default_rng(each).integers(-(2**31), 2**31, (13, 8)).astype(float)
    theirs = [sv_frame(k, values[k : k + each], vlan_id=5 if k % 2 else None) for k in range(0, 13, each)]
    samples, counts = decoded(codec("sv", "abcdefgh"), *theirs)
    assert (samples.values.tolist(), samples.counters.tolist()) == (values.tolist(), list(range(13)))
    assert counts == Counts()

    values[5, 2] = np.nan
    ours = codec("sv", "abcdefgh", sv_id="DC").encode(19_995, values, each)
    asdus = [asdu for frame in ours for asdu in sv.decode_sv_frame(frame)[1].asdus]
    points = np.array([sv.decode_int32_samples(asdu.sample) for asdu in asdus])
    assert [(a.sv_id, a.smp_cnt) for a in asdus] == [("DC", (19_995 + k) % 20_000) for k in range(13)]
    assert points[..., 0].tolist() == np.nan_to_num(values).tolist()
    assert (points[..., 1] != 0).tolist() == np.isnan(values).tolist()


@pytest.mark.parametrize("bit", range(14))
def test_every_quality_bit_but_derived_makes_a_value_missing(bit):
    samples, _ = decoded(codec("sv"), sv_frame(0, [[1, 2]], quality=[0, 1 << bit]))
    assert np.isnan(samples.values[0]).tolist() == [False, bit != 13]


def ber(tag, content):
    return bytes([tag, 0x82]) + len(content).to_bytes(2) + content


def handmade(counter, payload, trailer=b""):
    """Return a frame with needless long lengths and an unknown field."""
    asdu = ber(0x80, b"X") + ber(0x82, counter) + ber(0x83, b"\1") + ber(0x8F, b"?") + ber(0x87, payload)
    pdu = ber(0x60, ber(0x80, b"\1") + ber(0xA2, ber(0x30, asdu)))
    return bytes(12) + b"\x88\xba" + struct.pack(">HHI", 1, 8 + len(pdu), 0) + pdu + trailer


def test_other_data_sets_counter_widths_and_trailers():
    frames = [handmade((7 + k).to_bytes(1 + k), struct.pack(">ff", k, -k), b"\xff" * k) for k in range(4)]
    samples, _ = decoded(codec("sv", type="f32", quality=False), *frames)
    assert (samples.counters.tolist(), samples.values[3].tolist()) == ([7, 8, 9, 10], [3, -3])


def test_frames_that_come_over_both_prp_networks_count_once():
    def twin(k, lan):
        frame = sv_frame(k, [[k, 0]])
        return frame + struct.pack(">HHH", 900 + k, lan << 12 | len(frame) - 8, 0x88FB)

    own = codec("sv")
    assert decoded(own, twin(0, 10), twin(0, 11), twin(1, 10))[0].counters.tolist() == [0, 1]
    assert decoded(own, twin(1, 11), twin(2, 11), twin(2, 10))[0].counters.tolist() == [2]


def test_one_stream_is_followed_until_its_configuration_changes():
    own, row = codec("sv", sv_id="MU1"), [[1, 2]]
    others = [sv_frame(0, row, sv_id="MU2"), sv_frame(0, row, src_mac="02:00:00:00:00:08"), GOOSE_EXAMPLE]
    samples, counts = decoded(own, sv_frame(0, row), *others, sv_frame(1, row))
    assert (samples.counters.tolist(), counts.foreign) == ([0, 1], 3)
    samples, counts = decoded(own, sv_frame(2, row, conf_rev=2))
    assert samples is None
    assert "has changed" in counts.last_problem
    assert decoded(own, sv_frame(3, row))[0] is None
    assert (
        "has 16 bytes of data, but 3 channels take 24"
        in decoded(codec("sv", "abc"), others[0])[1].last_problem
    )


@given(st.lists(st.binary(max_size=60), max_size=20), st.sampled_from(FORMATS))
def test_random_bytes_raise_nothing(packets, name):
    samples, counts = decoded(codec(name), *packets)
    assert (samples.packets if samples else 0) + counts.malformed + counts.foreign == len(packets)


def test_no_damaged_frame_raises_anything_else():
    refused = 0
    for example, read in ((SV_EXAMPLE, parse_frame), (GOOSE_EXAMPLE, decode_goose)):
        for at in range(len(example)):
            changed = [
                example[:at] + bytes([byte]) + example[at + 1 :] for byte in (0, 0x1F, 0x80, 0x84, 0xFF)
            ]
            decoded(codec("sv", "i"), SV_EXAMPLE, example[:at], *changed)
            with pytest.raises(MalformedError):
                read(example[:at])
            for frame in changed:
                try:
                    read(frame)
                except MalformedError:
                    refused += 1
    assert refused > 200


def test_the_goose_example():
    message = decode_goose(GOOSE_EXAMPLE)
    assert (message.control_block, message.life_ms, message.data_set) == ("R/LLN0$GO$T", 12, "R/LLN0$D")
    assert (message.time_ns, message.state, message.sequence) == (1_700_000_000_500_000_000, 2, 0)
    assert (message.conf_rev, message.simulation, message.values) == (1, False, [True, "0" * 13])


def test_open61850_and_we_read_each_others_goose():
    nested = data.StructureData(
        [data.IntData(-5), data.ArrayData([data.FloatData(1.5), data.BoolData(True)])]
    )
    message = decode_goose(
        their_goose([False, nested, data.UIntData(2**32 - 1), data.VisibleStringData("x")], 2**31)
    )
    assert (message.state, message.leaves()) == (2**31, [False, -5, 1.5, True, 2**32 - 1, "x"])

    frame = encode_trips(
        TripOutput(vlan=3, appid=9), [True, False], 2**31, 1_700_000_000_250_000_000, 200, 1, 24
    )
    envelope, pdu = goose.decode_goose_frame(frame, strict=True)
    assert (envelope.vlan_id, envelope.app_id, pdu.st_num, pdu.sq_num, pdu.time_allowed_to_live) == (
        3,
        9,
        200,
        1,
        24,
    )
    assert [entry.value for entry in pdu.all_data] == [True, False, 2**31]
    assert pdu.timestamp.timestamp() == 1_700_000_000.25


def test_a_watched_trip_is_its_rising_edge():
    watch = GooseWatch([WatchedTrip(relay="R", control_block="R/LLN0$GO$T", position=2)])
    frames = [
        (True, 1, 7),
        (False, 2, 0),
        (True, 3, 0),
        (True, 3, 1),
        (False, 2, 1),
        (True, 3, 2),
        (False, 6, 0),
    ]
    edges = [len(watch.take(decode_goose(their_goose([False, level], *rest)), 0)) for level, *rest in frames]
    assert edges == [0, 0, 1, 0, 0, 0, 0]
    assert watch.take(decode_goose(their_goose([False, True], 1, second=99)), 0)  # the relay has restarted
    watch.check(0.05)
    assert watch.notes == ['GOOSE "R/LLN0$GO$T" skipped 2 of its changes.']
    watch.check(0.2)
    assert "fallen silent" in watch.notes[1]
