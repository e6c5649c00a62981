"""Several files of one station make one relay."""

from dataclasses import replace

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.disturbances.joining import bindings_of
from hvdcstudio.records.record import Channel, Record
from hvdcstudio.workflows.reopen import reopen_run

NAMES = {"u_p": "UDL", "i_p": "IDL", "u_n": "UDL", "i_n": "IDL"}
SPLITS = [(("u_p", "i_p"), ("u_n", "i_n")), (("u_p", "u_n"), ("i_p", "i_n"))]


def part(record, signals, rows=slice(None), names=None, relay="MN@M", **changes):
    """Return some of a relay's channels as a dated record of their own."""
    own = {channel.name: channel for channel in record.analog}
    channels = [
        replace(c, name=names[signal] if names else c.name, values=c.values[rows])
        for signal in signals
        for c in [own[f"{relay} {signal}"]]
    ]
    time_s, start_ns = record.time_s[rows], round(1e9 * record.time_s[rows][0])
    fields = {
        "time_s": time_s - time_s[0],
        "start_ns": 10**18 + start_ns,
        "trigger_s": None,
        "name": signals[0],
    }
    return replace(record, analog=tuple(channels), **fields | changes)


def trips(run):
    return [(trip.relay, trip.poles, pytest.approx(trip.time_ms, abs=0.051)) for trip in run.trips]


@pytest.fixture(scope="module")
def fault(ring):
    return hs.simulate(ring, "MN:40", "ng", 5, start_ms=3)


@pytest.fixture(scope="module")
def alone(ring, fault):
    return hs.replay(ring, part(fault, tuple(NAMES)))


def test_a_ramp_in_two_files_of_other_rates_and_starts_is_joined_where_both_cover(ring):
    def ramp(name, unit, rate_hz, first_s, count):
        time_s = np.arange(count) / rate_hz
        return Record(time_s, rate_hz, (Channel(name, unit, 1e3 * (first_s + time_s)),), first_time_s=first_s)

    files = [ramp("MN@M u_p", "kV", 2e4, 0, 100), ramp("MN@M i_p", "A", 2e4, 1.01e-3, 200)]
    (joined,) = bindings_of(ring, files).values()
    assert (joined.start_s, len(joined.record.time_s)) == (pytest.approx(1.05e-3), 79)
    ms = 1.05 + 0.05 * np.arange(79)
    np.testing.assert_allclose(joined.si(["u_p", "i_p"]), [1e3 * ms, ms])


@pytest.mark.parametrize("split", SPLITS)
def test_files_of_other_starts_lengths_and_rates_trip_as_one_file_does(ring, fault, alone, split):
    fast = hs.simulate(ring, "MN:40", "ng", 5, start_ms=3, rate_khz=125)
    for second in (
        part(fault, split[1]),
        part(fault, split[1], slice(13, -9)),
        part(fast, split[1], slice(71, None)),
    ):
        assert trips(hs.replay(ring, [part(fault, split[0]), second])) == trips(alone) != []


@pytest.mark.parametrize("split", SPLITS)
def test_joined_files_are_mapped_located_judged_and_reopened(ring, fault, alone, split, tmp_path):
    names = NAMES if split[0][1] == "i_p" else {s: s.upper() for s in NAMES}
    paths = [tmp_path / "tfr 1.cfg", tmp_path / "tfr 2.cfg"]
    for path, signals, first in zip(paths, split, (0, 7), strict=True):
        hs.write_record(part(fault, signals, slice(first, None), names, station="North"), path)
    records = [hs.read_record(path) for path in paths]
    drafts = hs.propose_maps(ring, records)
    assert [set(d.map.channels) for d in drafts] == [{f"MN@M {s}" for s in signals} for signals in split]
    project = hs.with_maps(ring, drafts)
    assert trips(run := hs.replay(project, records)) == trips(alone)
    assert hs.locate(project, records, "MN").distance_km == pytest.approx(40, abs=2)
    assert reopen_run(hs.log_run(run)).events == run.events
    (tmp_path / "plan.csv").write_text("record,relay,poles\ntfr 1 + tfr 2,MN@M,n\n")
    assert hs.replay_batch(project, tmp_path, tmp_path / "plan.csv").verdict == "Passed: all 1 tests."


def test_one_pole_at_each_end_is_not_taken_for_one_station(ring, fault):
    records = [
        part(fault, ("u_n", "i_n"), names=NAMES, relay=relay, name=relay[-1]) for relay in ("MN@M", "MN@N")
    ]
    assert [list(draft.map.channels) for draft in hs.propose_maps(ring, records)] == [
        ["MN@M u_n", "MN@M i_n"],
        ["MN@N u_n", "MN@N i_n"],
    ]


def test_a_signal_in_two_files_is_refused(ring, fault):
    with pytest.raises(hs.InputError, match="both hold MN@M i_p"):
        hs.replay(ring, [part(fault, ("u_p", "i_p")), part(fault, ("i_p", "i_n"))])


def test_a_file_that_is_too_slow_does_not_hold_back_the_others(ring, fault, alone):
    slow = part(fault, ("ub_p", "ub_n"), slice(None, None, 20), rate_hz=1e3)
    run = hs.replay(ring, [slow, part(fault, tuple(NAMES))])
    assert trips(run) == trips(alone)
    assert any("lacks its ub_p, ub_n" in warning for warning in run.warnings)
