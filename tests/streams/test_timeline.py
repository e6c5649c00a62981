from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hvdcstudio.simulation.measuring import resample
from hvdcstudio.streams.packets import Counts, Samples, joined
from hvdcstudio.streams.resampling import Resampler
from hvdcstudio.streams.ring import Ring
from hvdcstudio.streams.timeline import Timeline
from hvdcstudio.streams.wrap import Wrap

RATE = 10_000


def packet(counter, wrap=2**32, run=0, size=2):
    counters = counter + np.arange(size)
    return Samples(counters % wrap, counters[:, None] + run / 8, np.arange(size) == 0)


def placed(*items, wrap=2**32, checked=True, batch=1000):
    """Return the counts and blocks for packets, and silences in seconds."""
    counts, blocks, waiting = Counts(), [], []
    timeline = Timeline(RATE, wrap and Wrap(RATE, wrap), checked, counts)
    for item in (*items, 0):
        waiting += [item] * isinstance(item, Samples)
        if waiting and (len(waiting) == batch or not isinstance(item, Samples)):
            blocks += timeline.place(joined(waiting))
            waiting = []
        if not isinstance(item, Samples):
            timeline.wait(item)
    timeline.settle()
    counts.last_problem = ""
    return counts, blocks


def in_order(start, stop, **details):
    return [packet(k, **details) for k in range(start, stop, 2)]


@given(st.integers(0, 2**20), st.sampled_from([1, 3, 1000]), st.sampled_from([400, 2**32]))
def test_dropped_repeated_reordered_and_random_packets_are_counted(seed, batch, wrap):
    random, first = np.random.default_rng(seed), wrap - 100
    sent, right = in_order(first, first + 6, wrap=wrap), Counts(samples=6)
    for at in range(first + 6, first + 900, 6):
        a, b, c = in_order(at, at + 6, wrap=wrap)
        noise = [packet(int(random.integers(10**6, 2**32 - 10**6)))] * (wrap > 400)
        cases = {"lost": [a, c], "repeated": [a, b, a, c], "late": [b, a, c], "malformed": [a, *noise, b, c]}
        case = random.choice([*cases, "well"])
        sent += cases.get(case, [a, b, c])
        right.lost += 2 * (case in ("lost", "late"))
        right.samples += 6 - 2 * (case in ("lost", "late"))
        right.repeated += case == "repeated"
        right.late += case == "late"
        right.malformed += case == "malformed" and bool(noise)
    counts, blocks = placed(*sent, wrap=wrap, batch=batch)
    assert counts == right
    assert all(block.values[0, 0] == first + block.position for block in blocks)


@pytest.mark.parametrize("batch", [1, 1000])
@pytest.mark.parametrize(
    "second",
    [
        [0.5, *in_order(0, 4)],
        [0.5, *in_order(10, 14)],
        in_order(0, 60),
        in_order(36, 60, run=1),
        in_order(2**31 + 99, 2**31 + 139),
        in_order(2**30, 2**30 + 4),
    ],
)
def test_a_sender_that_starts_again_loses_nothing(second, batch):
    counts, blocks = placed(*in_order(0, 40), *second, batch=batch)
    assert counts == Counts(samples=40 + 2 * sum(isinstance(item, Samples) for item in second), restarts=1)
    [restart] = [block for block in blocks if block.restarted]
    assert (restart.position, restart.gap) == (40 + RATE // 10, RATE // 10)


def test_a_pause_is_no_restart_unless_the_counter_may_have_come_round():
    assert placed(packet(0), 60, packet(2))[0] == Counts(samples=4)
    assert placed(packet(0), 3, *in_order(30_000, 30_004))[0] == Counts(samples=6, lost=29_998)
    assert placed(packet(0), 0.6, packet(2), wrap=RATE)[0] == Counts(samples=4, restarts=1)
    assert placed(packet(0), 0.6, packet(0), wrap=None)[0] == Counts(samples=4, restarts=1)


def test_random_bytes_do_not_set_the_start():
    counts, blocks = placed(packet(3 * 10**8), *in_order(10**9, 10**9 + 4), checked=False, batch=1)
    assert (counts, blocks[0].position, blocks[0].counter) == (Counts(samples=4, malformed=1), 0, 10**9)


@given(st.lists(st.tuples(st.sampled_from([0, 0, 3, 500]), st.integers(1, 130)), min_size=1, max_size=12))
def test_the_ring_holds_the_latest_samples_and_their_gaps(steps):
    ring, whole = Ring(2, 100), np.empty((2, 0))
    for gap, count in steps:
        values = whole.shape[1] + np.arange(2.0 * count).reshape(2, count)
        ring.write(whole.shape[1] + gap, values)
        whole = np.concatenate([whole, np.full((2, gap), np.nan), values], axis=1)
    kept, end = whole[:, -90:], whole.shape[1]
    frozen = ring.frozen(-5, end + 5)
    assert np.array_equal(ring.read(end - kept.shape[1], end), kept, equal_nan=True)
    ring.write(end, np.zeros((2, 100)))
    assert np.array_equal(frozen.read(frozen.start, frozen.end), kept, equal_nan=True)
    assert np.isnan(ring.read(end - 5, end + 5)).all()


def test_a_one_sample_spike_is_drawn_at_any_span():
    ring, values = Ring(1, 200_000), np.zeros((1, 150_000))
    values[0, 149_901], values[0, 149_902] = 7, np.nan
    ring.write(0, values)
    for span in (200, 5_001, 150_000):
        positions, drawn = ring.envelope(0, 150_000 - span, 150_000, 500)
        assert (np.nanmax(drawn), len(drawn) < 1510) == (7, True)
        assert positions[np.nanargmax(drawn)] == pytest.approx(149_901, abs=span / 500)


@pytest.mark.parametrize("stream_hz", [25_000, 96_000, 100_000, 2_000_000])
def test_the_filter_gives_in_blocks_what_a_replay_gives(stream_hz):
    random = np.random.default_rng(1)
    rows, resampler = 300 + random.normal(size=(2, 3000)), Resampler(stream_hz, 20_000)
    edges = [0, 1, 2, *np.sort(random.choice(np.arange(3, 3000), 300, replace=False)), 3000]
    parts = [resampler.feed(a, rows[:, a:b]) for a, b in pairwise(edges)]
    assert [first for first, _ in parts[1:]] == np.cumsum([part.shape[1] for _, part in parts[:-1]]).tolist()
    whole = resample(np.arange(3000) / stream_hz, rows, 20_000)
    assert np.concatenate([part for _, part in parts], axis=1) == pytest.approx(whole, abs=1e-6)


def test_the_filter_hides_no_gap_and_no_bad_value():
    rows, resampler = np.full((2, 200), 300.0), Resampler(100_000, 20_000)
    rows[0, 52] = np.nan
    _, first = resampler.feed(0, rows[:, :151])
    assert np.isnan(first).any(axis=1).tolist() == [True, False]
    assert first[np.isfinite(first)] == pytest.approx(300, abs=1e-3)
    position, second = resampler.feed(152, rows[:, 152:])
    assert position == first.shape[1]
    assert np.isnan(second[:, 0]).all()
