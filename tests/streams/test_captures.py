import struct

import numpy as np
import pytest
from open61850 import pcap

from hvdcstudio import InputError
from hvdcstudio.live.capture import describe_capture
from hvdcstudio.project.streams import make_stream
from hvdcstudio.streams.captures import Frame, read_frames, write_pcap
from hvdcstudio.streams.formats import codec_for
from hvdcstudio.streams.packets import Counts
from hvdcstudio.streams.timeline import Timeline
from hvdcstudio.streams.wrap import Wrap
from tests.shared import PUBLIC, expected
from tests.streams.test_codecs import GOOSE_EXAMPLE, SV_EXAMPLE

TIME_NS = 1_700_000_000_000_500_000
PCAP = (
    bytes.fromhex("4d3cb2a1 02000400 00000000 00000000 ffff0000 01000000 00f15365 20a10700 5d000000 5d000000")
    + SV_EXAMPLE
)
PCAPNG = (
    bytes.fromhex(
        "0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffff ffffffff 1c000000 01000000 14000000 01000000 00000000"
        "14000000 06000000 80000000 00000000 240a0600 f4411e18 5d000000 5d000000"
    )
    + SV_EXAMPLE
    + bytes.fromhex("000000 80000000")
)
CAPTURES = expected("public/captures/expected.json").get("files", {})


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "a.pcap").write_bytes(content)
        return list(read_frames(tmp_path / "a.pcap", warnings := [])), warnings

    return read


def block(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack(">II", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)


@pytest.mark.parametrize("content", [PCAP, PCAPNG], ids=["pcap", "pcapng"])
def test_the_examples_whole_and_cut_anywhere(read, content):
    assert read(content) == ([(TIME_NS, SV_EXAMPLE)], [])
    record = content[24:] if content is PCAP else content[48:]
    for size in range(1, len(record)):
        frames, [warning] = read(content + record[:size])
        assert frames == [(TIME_NS, SV_EXAMPLE)]
        assert "after frame 1" in warning


def test_big_endian_files_options_and_a_second_section(read):
    old = struct.pack(">IHH8xIIIIII", 0xA1B2C3D4, 2, 4, 65535, 1, 5, 7, 2, 2) + b"ab"
    assert read(old)[0] == [(5_000_007_000, b"ab")]
    options = struct.pack(">HHB3xHHq", 9, 1, 0x80 | 10, 14, 8, 100)
    section = (
        block(0x0A0D0D0A, struct.pack(">IHHq", 0x1A2B3C4D, 1, 0, -1))
        + block(1, struct.pack(">HHI", 105, 0, 0))
        + block(1, struct.pack(">HHI", 1, 0, 0) + options)
        + block(0xBAD, b"unknown")
        + block(6, struct.pack(">5I", 0, 0, 0, 1, 1) + b"x")
        + block(6, struct.pack(">5I", 1, 0, 1536, 3, 3) + b"abc")
    )
    simple = struct.pack("<III4sI", 3, 20, 3, b"def", 20)
    assert read(section + PCAPNG + simple) == (
        [(101_500_000_000, b"abc"), (TIME_NS, SV_EXAMPLE), (TIME_NS, b"def")],
        [],
    )


def test_other_files_are_named(read, tmp_path):
    with pytest.raises(InputError, match="link type is 105, which is not Ethernet"):
        read(PCAP[:20] + b"\x69" + PCAP[21:])
    with pytest.raises(InputError, match="not a pcap or pcapng file"):
        read(b"")
    with pytest.raises(InputError, match="cannot be read"):
        describe_capture(tmp_path / "none.pcap")


def test_open61850_reads_our_file_and_we_describe_it(tmp_path):
    frames = [SV_EXAMPLE, GOOSE_EXAMPLE, GOOSE_EXAMPLE, SV_EXAMPLE[:40], bytes(60)]
    write_pcap(tmp_path / "a.pcap", [Frame(TIME_NS, frame) for frame in frames])
    assert [frame.data for frame in pcap.read_pcap(tmp_path / "a.pcap")] == frames
    found = describe_capture(tmp_path / "a.pcap")
    assert (found["frames"], found["malformed"], found["sampled_values"][0]["samples"]) == (5, 1, 2)
    assert [change["values"] for change in found["goose"][0]["changes"]] == [[True, "0" * 13]]


@pytest.mark.parametrize("name", CAPTURES)
def test_public_captures(name):
    right, found = CAPTURES[name], describe_capture(PUBLIC / "captures" / name)
    [stream] = found["sampled_values"]
    same = {
        "destination": "dst_mac",
        "source": "src_mac",
        "vlan": "vlan_id",
        "appid": "appid",
        "sv_id": "svID",
    }
    same |= {"conf_rev": "confRev", "first_quality": "first_quality", "highest_counter": "max_smpCnt"}
    assert {key: stream[key] for key in same} == {key: right[theirs] for key, theirs in same.items()}
    assert stream["first_values"] == right["first_samples"][0]
    for end in ("first", "last"):
        assert found[f"{end}_time_ns"] == int(right[f"{end}_time_epoch"].replace(".", ""))

    frames, counts = [frame.data for frame in read_frames(PUBLIC / "captures" / name, [])], Counts()
    # Read with no qualities, every word shows, even a value that its quality would make missing.
    words = make_stream(format="sv", channels=[str(k) for k in range(16)], quality=False)
    samples = codec_for(words, 4800).decode(frames, counts)
    values, qualities = samples.values[:, ::2], samples.values[:, 1::2].astype(int)
    assert values[:3].tolist() == right["first_samples"]
    assert (values[-1].tolist(), values.sum(axis=0).tolist()) == (right["last_sample"], right["channel_sums"])
    assert samples.counters[[0, -1]].tolist() == [right["first_smpCnt"], right["last_smpCnt"]]
    jumps = np.flatnonzero(np.diff(samples.counters) != 1) + 2
    assert jumps.tolist() == [jump["frame"] for jump in right["smpCnt_jumps"]]

    usual = codec_for(make_stream(format="sv", channels=list("abcdefgh")), 4800).decode(frames, counts)
    assert np.array_equal(usual.values, np.where(qualities & 0x1FFF, np.nan, values), equal_nan=True)
    Timeline(4800, Wrap(4800, 2**32, sampled_values=True), True, counts).place(usual)
    assert counts == Counts(samples=right["frames"], lost=7 * (name == "pcapMissed.pcap"))
