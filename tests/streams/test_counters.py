"""Counters as real senders make them: running already, with outages, wrapping anywhere, shared between devices."""

import struct

import numpy as np
import pytest

from hvdcstudio.project.streams import make_stream
from hvdcstudio.streams.formats import codec_for
from hvdcstudio.streams.packets import Counts, Samples
from hvdcstudio.streams.timeline import Timeline
from tests.streams.senders import OfflineListener, gtnet, opal, packets_of, replayed, sv_frame, trips, villas

COUNTERS = {
    "65535": lambda n, rate: n % 65_535,
    "65536": lambda n, rate: n % 65_536,
    "each second, in two bytes": lambda n, rate: n % rate % 65_536,
    "each second, in four bytes": lambda n, rate: n % rate,
    "each second, from 1": lambda n, rate: n % rate + 1,
    "4000": lambda n, rate: n % 4000,
    "12345": lambda n, rate: n % 12_345,
    "never": lambda n, rate: n,
}


def received(rate, batches, name="sv", each=8, **keys):
    """Return the counts for batches of counters and the sample numbers that they stand for, and for silences.

    Each block's position is checked against its number.
    """
    codec, counts = codec_for(make_stream(format=name, channels=["a"], **keys), rate), Counts()
    timeline, offsets = Timeline(rate, codec.wrap, codec.checked, counts), set()
    for batch in batches:
        if not isinstance(batch, tuple):
            timeline.wait(batch)
            continue
        counters, numbers = batch
        for block in timeline.place(
            Samples(counters, numbers[:, None] * 1.0, np.arange(len(numbers)) % each == 0)
        ):
            offsets.add(block.values[0, 0] - block.position)
    timeline.settle()
    assert len(offsets) == 1 + counts.restarts
    return counts


def sent(counter, rate, start, stop, size=4096):
    return [(counter(n, rate), n) for n in np.split(np.arange(start, stop), range(size, stop - start, size))]


@pytest.mark.parametrize("name", COUNTERS)
@pytest.mark.parametrize(("rate", "assumed"), [(96_000, 96_000), (96_000, 100_000), (20_000, 20_000)])
@pytest.mark.parametrize("start", [0, 30_400, 70_001])
def test_any_wrap_of_sampled_values_is_learnt_with_no_sample_lost(name, rate, assumed, start):
    assert received(assumed, sent(COUNTERS[name], rate, start, start + 300_000)) == Counts(samples=300_000)


@pytest.mark.parametrize("name", COUNTERS)
def test_samples_lost_at_a_learnt_wrap_are_counted(name):
    counter = COUNTERS[name]
    wraps = 200_001 + np.flatnonzero(np.diff(counter(np.arange(200_000, 400_000), 96_000)) < 0)
    for wrap in wraps[:2]:
        for before, after in ((1, 0), (0, 1), (40, 24)):
            batches = sent(counter, 96_000, 0, wrap - before) + sent(
                counter, 96_000, wrap + after, wrap + 999
            )
            counts = received(96_000, batches, each=1)
            assert (counts.lost, counts.restarts, counts.late) == (before + after, 0, 0)


@pytest.mark.parametrize(
    "name", ["65535", "65536", "each second, in two bytes", "each second, in four bytes", "never"]
)
@pytest.mark.parametrize("outage_s", [0.3, 0.75, 1.5, 4.1])
def test_an_outage_is_counted_however_often_the_counter_came_round(name, outage_s):
    counter, lost = COUNTERS[name], round(96_000 * outage_s)
    before, after = sent(counter, 96_000, 0, 250_000), sent(counter, 96_000, 250_000 + lost, 251_000 + lost)
    assert received(96_000, [*before, outage_s - 0.01, *after]) == Counts(samples=251_000, lost=lost)


def test_a_simulators_counter_may_restart_each_second_and_another_wrap_must_come_twice():
    each_second = sent(COUNTERS["each second, in four bytes"], 20_000, 0, 70_000)
    assert received(20_000, each_second, "raw") == Counts(samples=70_000)
    assert received(20_000, sent(COUNTERS["12345"], 0, 0, 70_000), "raw") == Counts(
        samples=70_000, restarts=1
    )


@pytest.mark.parametrize("name", ["sv", "raw"])
def test_a_record_that_is_sent_in_a_loop_is_never_joined_up(name):
    lap = (np.arange(1000), np.arange(1000))
    assert received(20_000, [lap] * 4, name) == Counts(samples=4000, restarts=3)


@pytest.mark.parametrize("wrap", [65_535, 65_536, 30_464])
def test_a_fault_at_the_first_wrap_trips_as_in_a_replay(cable, fault, wrap):
    values, khz = np.repeat(fault, 5, axis=0), 96
    right = trips(replayed(cable, "L1", values, 1e3 * khz))
    first = wrap - round(khz * right[0]["time_ms"]) + 10
    frames = [sv_frame(first + k, 1e3 * values[k : k + 8], wrap=wrap) for k in range(0, len(values), 8)]
    listener = OfflineListener(cable, "L1", format="sv", scale=1e-3, rate_khz=khz)
    events = listener.run(*(frames[k : k + 3] for k in range(0, len(frames), 3)))
    assert [trip["time_ms"] for trip in trips(events)] == [trip["time_ms"] for trip in right]
    assert (len(right), listener.counts, listener.sent[0][1]) == (2, Counts(samples=len(values)), 10)


@pytest.mark.parametrize("first", [10**6, 2**31 - 300, 2**32 - 300])
@pytest.mark.parametrize("each", [1, 200, 640])
def test_a_running_sender_is_joined_and_found_again_after_an_outage(cable, fault, first, each):
    def arriving(first):
        return [part for packet in packets_of(values, gtnet, each, first) for part in ([packet], each / 20e3)]

    values = np.concatenate([np.tile(fault[:320], (2, 1)), fault])
    listener = OfflineListener(cable, "L1", format="raw")
    events = listener.run(1.0, *arriving(first), 1.5, *arriving(first + len(values) + 30_000))
    assert listener.counts == Counts(samples=2 * len(values), lost=30_000)
    assert len(trips(events)) == 4


def test_packets_that_each_last_longer_than_a_silence_follow_on():
    packets = sent(COUNTERS["never"], 0, 10**6, 10**6 + 20_000, 5000)
    batches = [part for packet in packets for part in (0.5, packet)]
    assert received(10_000, batches, "raw", each=5000) == Counts(samples=20_000)


def test_a_stream_is_joined_although_every_other_packet_is_lost():
    packets = sent(COUNTERS["never"], 0, 10**6, 10**6 + 1000, 200)[::2]
    assert received(20_000, [1.0, *packets], "raw", each=200) == Counts(samples=600, lost=400)


def from_villas(counter, rows, device):
    return b"\x20" + bytes([device]) + villas(counter, rows)[2:]


def two_devices(pack, turns, width=2, shared=True, first=5):
    """Return messages by whose turn it is. Device 1's values count its own messages."""
    messages, own = [], {"1": 0, "2": 0}
    for k, turn in enumerate(turns):
        row = [own[turn]] * 2 if turn == "1" else [-1] * width
        messages.append(pack(first + (k if shared else own[turn]), [row], int(turn)))
        own[turn] += 1
    return messages


def followed(name, batches, **keys):
    codec, counts = codec_for(make_stream(format=name, channels=["a", "b"], **keys), 20_000), Counts()
    timeline = Timeline(20_000, codec.wrap, codec.checked, counts)
    for batch in batches:
        for block in timeline.place(samples) if (samples := codec.decode(batch, counts)) else ():
            assert block.values[:, 0].tolist() == list(
                range(block.position, block.position + len(block.values))
            )
    timeline.settle()
    return counts, codec


@pytest.mark.parametrize(("name", "pack"), [("opal-asyncip", opal), ("villas-binary", from_villas)])
@pytest.mark.parametrize("turns", ["12", "21", "1222", "11111112", "1211222"])
@pytest.mark.parametrize(("width", "shared", "first"), [(2, True, 5), (7, True, 2**32 - 50), (2, False, 5)])
def test_another_devices_messages_are_not_lost_samples(name, pack, turns, width, shared, first):
    messages = two_devices(pack, turns * 20, width, shared, first)
    ours, theirs = 20 * turns.count("1"), 20 * turns.count("2")
    for size in (1, 1000):
        batches = [messages[k : k + size] for k in range(0, len(messages), size)]
        assert followed(name, batches, device=1)[0] == Counts(samples=ours, foreign=theirs)
    assert followed(name, [[b"".join(messages)]], device=1)[0] == Counts(samples=ours)
    del messages[(turns * 20).index("1", 10 * len(turns))]
    assert followed(name, [messages], device=1)[0] == Counts(samples=ours - 1, lost=1, foreign=theirs)


def test_among_two_send_blocks_only_our_own_losses_repeats_and_delays_count():
    m = two_devices(opal, "12" * 50)
    arrived = [*m[:21], *m[22:30], m[28], *m[30:40], m[42], m[40], *m[43:60], *m[80:]]
    counts, codec = followed("opal-asyncip", [[message] for message in arrived], device=1)
    assert (counts.lost, counts.repeated, counts.late, counts.restarts) == (11, 1, 1, 0)
    assert codec.sent_counter(5 + 49) == struct.unpack_from("<2xI", m[98])[0]


def test_with_no_device_named_two_are_never_mixed_and_tcp_is_cut_by_their_lengths():
    messages = two_devices(opal, "112" * 9)
    counts, codec = followed("opal-asyncip", [[message] for message in messages])
    assert (counts.samples, counts.lost, 'Set "device"' in counts.last_problem) == (18, 0, True)
    messages = two_devices(opal, "12" * 3, width=5)
    assert codec.cut(b"".join(messages)[:-1]) == messages[:-1]
