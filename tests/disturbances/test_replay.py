from dataclasses import replace

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.presentation.wording import verdict
from hvdcstudio.workflows.reopen import reopen_run


def only(record, text, **changes):
    return replace(record, analog=tuple(c for c in record.analog if text in c.name), **changes)


def trips(project, records):
    return [(trip.relay, trip.time_ms, trip.poles) for trip in hs.replay(project, records).trips]


@pytest.fixture(scope="module")
def record(ring):
    return hs.simulate(ring, "MN:150", "ng", 60, start_ms=3)


def test_a_file_for_each_end_is_one_disturbance_aligned_by_date(ring, record):
    late = only(record, "MN@N", start_ns=10**6)
    late = replace(
        late, time_s=late.time_s[:-20], analog=tuple(replace(c, values=c.values[20:]) for c in late.analog)
    )
    assert trips(ring, [late, only(record, "MN@M", start_ns=0)]) == trips(ring, record) != []


def test_records_that_do_not_overlap_are_refused(ring, record):
    with pytest.raises(hs.InputError, match="not one disturbance"):
        hs.replay(ring, [only(record, "MN@M", start_ns=0), only(record, "MN@N", start_ns=10**9)])


def test_one_relay_in_two_records_is_refused(ring, record):
    with pytest.raises(hs.InputError, match="both hold MN@M"):
        hs.replay(ring, [record, only(record, "MN@M")])


def test_one_end_alone_runs_and_the_result_names_the_rest(ring):
    run = hs.replay(ring, only(hs.simulate(ring, "MN:20", "pg"), "MN@M"))
    assert [trip.relay for trip in run.trips] == ["MN@M"]
    assert len(run.left_out) == 7
    assert "without its pilot" in run.warnings[0]


def test_a_lacking_channel_is_named(ring, record):
    run = hs.replay(ring, replace(record, analog=tuple(c for c in record.analog if "MN@M i_" not in c.name)))
    assert run.left_out == ["MN@M"]
    assert "lacks its i_p, i_n" in run.warnings[0]


def test_units_ratios_and_letter_case_do_not_matter(ring, record):
    secondary = [
        replace(c, name=c.name.upper(), unit=c.unit[1:], values=c.values / 2, to_primary=2000)
        for c in record.analog
    ]
    assert trips(ring, replace(record, analog=tuple(secondary))) == trips(ring, record)


def test_a_wrong_scale_is_doubted_and_an_unknown_unit_refused(ring, record):
    volts = replace(record, analog=tuple(replace(c, unit=c.unit[1:]) for c in record.analog))
    assert "Check the record's units" in hs.replay(ring, volts).warnings[0]
    with pytest.raises(hs.InputError, match='unit "pu"'):
        hs.replay(ring, replace(record, analog=tuple(replace(c, unit="pu") for c in record.analog)))


@pytest.mark.parametrize(("khz", "word"), [(200, "resampled"), (48, "resampled"), (10, "ran at 10 kHz")])
def test_other_rates_give_the_same_decisions(ring, khz, word):
    run = hs.replay(ring, hs.simulate(ring, "MN:100", "pg", rate_khz=khz, noise_db=35))
    assert [trip.poles for trip in run.trips] == [("p",)] * 2
    assert run.trips[0].time_ms == pytest.approx(2.75, abs=0.2)
    assert word in run.warnings[0]
    assert hs.replay(ring, hs.simulate(ring, "N", "pn", rate_khz=khz, noise_db=35)).trips == []


def test_no_relay_runs_on_too_slow_a_record(ring):
    run = hs.replay(ring, hs.simulate(ring, "MN:100", "pg", rate_khz=5))
    assert (run.events, len(run.left_out)) == ([], 8)
    assert "5 kHz, which is too slow. Every method needs at least 10 kHz" in run.warnings[0]


def test_a_gap_over_an_outside_front_does_not_trip(ring):
    whole = hs.simulate(ring, "N", "pn")
    keep = np.r_[:60, 75:180]
    cut = tuple(replace(c, values=c.values[keep]) for c in whole.analog)
    assert trips(ring, replace(whole, time_s=whole.time_s[keep], analog=cut, gaps=(59,))) == []
    assert trips(ring, replace(whole, time_s=whole.time_s[:165], analog=cut)) != []  # were the gap hidden


def test_each_relay_runs_its_own_methods_at_its_own_rate(ring):
    own = {"sampling_khz": 50, "backup_methods": ["undervoltage"]}
    project = hs.edit_project(ring, {("relays", "MN@N"): own})
    record = only(hs.simulate(ring, "MN:150", "pg", 1, rate_khz=100), "MN@")
    run = hs.replay(project, record, traces=True)
    assert {relay: list(sheets) for relay, sheets in run.settings.relays.items()} == {
        "MN@M": ["backward-wave"],
        "MN@N": ["backward-wave", "undervoltage"],
    }
    steps_s = [np.diff(run.traces[relay, "backward-wave"].time_s).mean() for relay in ("MN@M", "MN@N")]
    assert steps_s == pytest.approx([5e-5, 2e-5])
    first = {trip.relay: trip.time_ms for trip in run.trips if trip.method == "backward-wave"}
    assert first == pytest.approx({relay: ms for relay, ms, _ in trips(ring, record)}, abs=0.15)
    assert reopen_run(hs.log_run(run)).events == run.events


def test_only_the_end_with_the_slower_record_is_slowed(ring):
    ends = [
        only(hs.simulate(ring, "MN:150", "pg", rate_khz=khz), end)
        for khz, end in ((10, "MN@M"), (20, "MN@N"))
    ]
    run = hs.replay(ring, ends)
    rates = {
        relay: sheets["backward-wave"].chain.sampling_khz for relay, sheets in run.settings.relays.items()
    }
    assert rates == {"MN@M": 10, "MN@N": 20}
    assert [trip.poles for trip in run.trips] == [("p",)] * 2


def test_currents_alone_get_one_warning_that_names_the_methods_that_can_run(ring, record):
    run = hs.replay(ring, only(record, " i_"))
    (warning,) = run.warnings
    assert verdict(run.as_json()) == "No relay ran."
    assert "lacks its u_p, u_n" in warning
    assert "overcurrent can run on both poles; current-trend can run" in warning
    assert hs.replay(ring, only(record, "MN@N i_"), method="overcurrent").left_out.count("MN@N") == 0
