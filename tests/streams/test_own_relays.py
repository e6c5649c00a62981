"""Each relay runs live with its own methods, rate and poles, and says when it could not decide."""

from dataclasses import replace

import numpy as np
import pytest

import hvdcstudio as hs
from hvdcstudio.live.history import History, shared_bytes, trace_rows
from hvdcstudio.live.pipeline import Pipeline
from hvdcstudio.live.plan import plan_stream
from hvdcstudio.live.signals import signal_groups
from hvdcstudio.live.source import built_in_stream, relay_channels
from hvdcstudio.presentation.wording import verdict
from hvdcstudio.scheme.relays import relays_in_force
from hvdcstudio.simulation.measuring import resample
from hvdcstudio.streams.captures import Frame, write_pcap
from tests.streams.senders import (
    OfflineListener,
    as_record,
    essence,
    line_stream,
    line_values,
    packets_of,
    sv_frame,
    trips,
)


def with_own(project, relay, **keys):
    return hs.edit_project(project, {("relays", relay, key): value for key, value in keys.items()})


@pytest.fixture(scope="module")
def unlike(cable):
    return with_own(cable, "L1@B", sampling_khz=50, methods=["backward-wave", "travelling-wave"])


def in_one_piece(project, values, rate_hz):
    """Return the events of relays that are given a whole record at once, each end at its own rate."""
    rows, events = 1e3 * values.T.reshape(2, 4, -1), []
    for relays in relays_in_force(project, None, "secure", lines=["L1"]):
        samples = [
            (
                own
                if chain.rate_hz == rate_hz
                else resample(np.arange(len(values)) / rate_hz, own, chain.rate_hz)
            )
            for relay, chain in zip(relays.relays, relays.chains, strict=True)
            for own in [rows[relay.end]]
        ]
        events += relays.feed([own[: 2 * len(relays.quantities)] for own in samples])
    return [event.as_json() | {"time_ms": round(event.time_ms, 6)} for event in events]


@pytest.mark.parametrize("each", [1, 7, 500])
def test_the_two_ends_run_their_own_methods_at_their_own_rates(cable, unlike, each):
    values = line_values(cable, "L1", "L1:120", rate_khz=50, start_ms=2, stop_ms=7, noise_db=50)
    listener = OfflineListener(unlike, "L1", rate_khz=50)
    events = listener.run(*([packet] for packet in packets_of(values, each=each)))
    assert essence(events) == essence(in_one_piece(unlike, values, 50e3))
    assert {(event["relay"], event["method"]) for event in events} == {
        ("L1@A", "backward-wave"),
        ("L1@B", "backward-wave"),
        ("L1@B", "travelling-wave"),
    }
    assert {trip["relay"] for trip in trips(events)} == {"L1@A", "L1@B"}
    assert built_in_stream(unlike).rate_khz is None


@pytest.mark.parametrize("missing", [5, 1005, 50_005])
def test_ends_of_different_rates_stay_in_step_over_a_gap(cable, unlike, missing):
    values = line_values(cable, "L1", "L1:120", ohm=60, rate_khz=50, start_ms=25, stop_ms=30)
    batches = packets_of(values[:100]), packets_of(values[100:], first=100 + missing)
    events = OfflineListener(unlike, "L1", rate_khz=50).run(*batches)
    earlier = [event | {"time_ms": round(event["time_ms"] - missing / 50, 6)} for event in events]
    assert essence(earlier) == essence(in_one_piece(unlike, values, 50e3))


def test_a_slow_stream_slows_only_the_relay_that_is_faster(unlike):
    plan = plan_stream(unlike, line_stream(unlike, "L1", rate_khz=20))
    assert (plan.relay_rates_hz, plan.project.protection.sampling_khz) == ([20e3], 20)
    assert "below the project's 50 kHz for L1@B" in plan.warnings[0]


@pytest.mark.parametrize("pole", "pn")
@pytest.mark.parametrize("declared", [False, True])
def test_one_poles_signals_run_that_poles_relay(cable, pole, declared):
    project = with_own(cable, "L1@A", measured_poles=pole) if declared else cable
    names = relay_channels(cable, "L1")
    channels = [name if name.startswith("L1@A") and name.endswith(pole) else "-" for name in names]
    for at, kind, right in (("L1:50", f"{pole}g", [pole]), ("L1:50", "pn", [pole]), ("A", f"{pole}g", None)):
        listener = OfflineListener(project, "L1", channels=channels)
        found = trips(listener.run(packets_of(line_values(cable, "L1", at, kind, start_ms=3, noise_db=50))))
        assert [(trip["relay"], trip["poles"]) for trip in found] == [("L1@A", right)] * bool(right)
    assert any(f"L1@A protects only pole {pole}" in text for text in listener.logger.warnings) != declared


@pytest.mark.parametrize(
    "left_out", [(1, 3), (0, 2, 4, 6), (1, 3, 4, 6)], ids=["p and both", "n and n", "p and n"]
)
def test_ends_that_carry_different_poles_decide_as_in_a_replay(cable, left_out):
    values = line_values(cable, "L1", "L1:50", "pn", start_ms=3, noise_db=50)
    channels = ["-" if k in left_out else name for k, name in enumerate(relay_channels(cable, "L1"))]
    record = as_record(cable, "L1", values)
    record = replace(record, analog=tuple(own for own in record.analog if own.name in channels))
    right = [event.as_json() for event in hs.replay(cable, record).events]
    assert essence(OfflineListener(cable, "L1", channels=channels).run(packets_of(values))) == essence(right)
    assert trips(right)


def test_a_run_with_no_relay_says_so_once_with_the_remedy(cable):
    currents = [name for name in relay_channels(cable, "L1") if " i_" in name]
    [warning] = plan_stream(cable, line_stream(cable, "L1", channels=currents, rate_khz=100)).warnings
    assert warning.startswith("No relay can run")
    assert ("lacks its u_p, u_n" in warning, "Send what a method needs" in warning) == (True, True)
    assert "overcurrent can run" in warning


def listened(project, values, file, missing=slice(0), log=False):
    kept = np.delete(np.arange(len(values)), missing).tolist()
    write_pcap(file, [Frame(50_000 * k, sv_frame(k, 1e3 * values[k : k + 1])) for k in kept])
    stream = line_stream(project, "L1", format="sv", scale=1e-3, transport="capture", address=str(file))
    return hs.listen(project, stream, log=log)


@pytest.mark.parametrize("missing", [slice(490, 495), slice(480, 600)], ids=["while arming", "in the gap"])
def test_a_fault_that_blocked_relays_missed_is_named_with_the_times(cable, fault, tmp_path, missing):
    result = listened(cable, fault, tmp_path / "a.pcap", missing, tmp_path / "log")
    spans = [(span["relay"], span["from_ms"], span["to_ms"]) for span in result["blind"]]
    assert spans == [(relay, missing.start / 20, len(fault) / 20) for relay in ("L1@A", "L1@B")]
    assert f"missing values from {missing.start / 20:g} to {len(fault) / 20:g} ms" in result["warnings"][0]
    assert (result["events"], verdict(result).startswith("Not tried")) == ([], True)
    assert hs.read_log(tmp_path / "log")["runs"][0]["outcome"] == "not tried"


def test_a_fault_as_the_stream_begins_is_named_and_a_gap_in_a_healthy_stream_is_not(cable, fault, tmp_path):
    early = listened(cable, fault[503:], tmp_path / "a.pcap")
    assert (early["blind"][0]["from_ms"], early["blind"][0]["cause"]) == (0, "not yet armed")
    never = OfflineListener(cable, "L1")
    never.run(packets_of(np.full((100, 8), np.nan)))
    assert [(span.from_ms, span.to_ms) for span in never.pipeline.blind] == [(0, 5)] * 2
    healthy = listened(cable, fault[:480], tmp_path / "a.pcap", slice(100, 150))
    assert (healthy["blocks"], healthy["blind"], verdict(healthy)) == (1, [], "No trip.")


@pytest.mark.parametrize("each", [1, 1000])
def test_the_shading_begins_at_the_first_bad_sample_however_the_packets_fall(cable, fault, each):
    values = np.concatenate([fault, np.full((20, 8), np.nan), fault[:300]])
    listener = OfflineListener(cable, "L1")
    plan = plan_stream(cable, line_stream(cable, "L1"))
    history = History.of(plan, memoryview(bytearray(shared_bytes(plan))))
    listener.pipeline = Pipeline(history, listener.logger, lambda *_: False, False)
    [trip, _] = trips(listener.run(*([packet] for packet in packets_of(values, each=each))))
    [flags] = signal_groups(plan)["L1@A"].traces
    assert flags == trace_rows(plan)["L1@A", "backward-wave"]
    arming, blocked = history.blocked_ms(flags, 0, 1)
    assert arming[0] == 0 < arming[1] <= 1 < trip["time_ms"] < blocked[0] == len(fault) / 20
    assert 5 <= blocked[1] - (len(fault) + 20) / 20 < 15


def test_a_stream_has_the_fastest_relay_s_rate_and_a_slower_one_is_no_change_to_the_project(cable, unlike):
    assert plan_stream(unlike, line_stream(cable, "L1")).rate_hz == 50e3
    warnings = plan_stream(hs.apply_settings(unlike), line_stream(cable, "L1", rate_khz=20)).warnings
    assert [text for text in warnings if "applied" in text] == [
        "The applied settings of L1@B do not hold at 20 kHz, so computed ones ran in their place."
    ]
