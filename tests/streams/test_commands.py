import csv
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hvdcstudio as hs
from hvdcstudio.__main__ import main
from tests.streams.killing import kill_while_logging, missing, recurring_fault
from tests.streams.running import COMMAND, address_of, line_options, listen_command, own_socket, result_of
from tests.streams.senders import as_record, essence, line_stream, replayed, trips


def in_namespace(*words):
    """Return the start of a command that runs apart from the machine's networks or disks, or skip the test."""
    command = ["unshare", "--map-root-user", *words]
    if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("it needs Linux namespaces")
    return command


@pytest.fixture
def record(cable, fault, tmp_path):
    hs.write_record(as_record(cable, "L1", fault), tmp_path / "fault.cfg")
    return str(tmp_path / "fault.cfg")


def test_listen_and_play(cable, cable_file, record, tmp_path, capsys):
    options = [*line_options(cable, "L1"), "--seconds", 2, "--log", tmp_path / "log", "--json"]
    right = [event.as_json() for event in hs.replay(cable, hs.read_record(record)).events]
    with listen_command(cable_file, *options) as process:
        assert not main(["play", record, "--udp", process.address, "--format", "villas-binary", "--json"])
        result = result_of(process)
    assert (result["samples"], result["lost"]) == (json.loads(capsys.readouterr().out)["samples"], 0)
    assert essence(result["events"], "measured") == essence(right, "measured")
    assert essence(hs.read_log(tmp_path / "log")["events"]) == essence(right)
    assert "Trip output: off" in process.said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format", "vilas-binary"], 'Did you mean "villas-binary"'),
        (["--udp", "127.0.0.1:99999"], "HOST:PORT"),
        (["--channels", "a,a"], "repeats"),
        (["--rate-khz", "0.5"], "at least"),
        (["--seconds", "-1"], "time to listen"),
        (["--arm"], "no trip output"),
        (["--set", "byte_order"], "KEY=VALUE"),
        (["--stream", "Rack"], "Rack"),
        (["--udp", "TAKEN"], "is in use"),
    ],
)
def test_bad_options_get_one_message(cable, cable_file, capsys, options, words):
    with own_socket() as taken:
        options = [address_of(taken) if word == "TAKEN" else word for word in options]
        assert main(["listen", str(cable_file), *line_options(cable, "L1"), "--seconds", "0", *options]) == 2
    out, said = capsys.readouterr()
    assert (out, words in said, "listening" in said) == ("", True, False)


def test_a_saved_capture_s_name_counts_from_the_project_s_folder(
    cable, record, tmp_path, monkeypatch, capsys
):
    (folder := tmp_path / "site").mkdir()
    monkeypatch.chdir(tmp_path)
    stream = line_stream(cable, "L1", format="sv", transport="capture", address="bus.pcap")
    hs.save_project(hs.save_stream(cable, "bus", stream), folder / "a.toml")
    assert not main(["play", record, "--project", "site/a.toml", "--stream", "bus"])
    assert (folder / "bus.pcap").exists()
    assert not main(["listen", "site/a.toml", "--stream", "bus", "--log", "log"])
    hs.export_log("log.csv", "log")
    with Path("log.csv").open(encoding="utf-8-sig") as file:
        exported = [row["Happened"] for row in csv.DictReader(file)]
    assert exported == [event["happened_at"] for event in hs.read_log("log")["events"]] != []
    capsys.readouterr()
    over_input = ["--project", "site/a.toml", "--stream", "bus", "--set", "address=a.toml"]
    assert main(["play", record, *over_input]) == 2
    assert "a.toml" in capsys.readouterr().err


def test_a_killed_listener_has_logged_all_that_it_showed(cable, cable_file, tmp_path):
    shown, logged = kill_while_logging(cable_file, recurring_fault(cable, "L1"), tmp_path / "log", 0.13)
    assert shown
    assert not missing(shown, logged)


def test_on_a_disk_that_is_really_full_trips_still_go(cable, cable_file, fault, record, tmp_path):
    (disk := tmp_path / "disk").mkdir()
    fill = 'mount -t tmpfs -o size=64k none "$0" && head -c 65536 /dev/zero > "$0/all" && exec "$@"'
    before = in_namespace("--mount", "sh", "-c", fill, str(disk))
    with own_socket() as simulator:
        options = [*line_options(cable, "L1"), "--trips-to", address_of(simulator), "--arm", "--json"]
        with listen_command(cable_file, *options, "--log", disk / "log", before=before) as process:
            main(["play", record, "--udp", process.address])
            process.send_signal(signal.SIGINT)
            result = result_of(process)
    assert essence(result["events"]) == essence(replayed(cable, "L1", fault))
    assert [(trip["sent"], trip["logged"]) for trip in trips(result["events"])] == [(True, False)] * 2
    assert "Events are NOT being logged" in process.said
    assert "Records are NOT being saved" in process.said
    assert "Traceback" not in process.said


def test_sampled_values_and_goose_on_a_virtual_cable(cable, cable_file, fault, record):
    wire = 'ip link add ours type veth peer name theirs && ip link set ours up && ip link set theirs up && exec "$@"'
    command = [
        *in_namespace("--net", "sh", "-c", wire, "sh"),
        sys.executable,
        "-m",
        "tests.streams.substation",
    ]
    done = subprocess.run([*command, cable_file, record], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    right = replayed(cable, "L1", fault)
    first = trips(right)[0]
    for result in json.loads(done.stdout):
        assert (result["samples"], result["lost"], essence(result["events"])) == (
            len(fault),
            0,
            essence(right),
        )
        assert result["answer"] == [True, False, False, False, round(20 * first["time_ms"])]
        [real] = result["real_trips"]
        assert real["measured"] == pytest.approx((len(fault) - 1) / 20 - first["time_ms"])


def test_a_missing_right_to_capture_is_named(cable_file):
    command = in_namespace("--net", "setpriv", "--bounding-set=-net_raw", "--inh-caps=-net_raw")
    words = ["listen", cable_file, "--interface", "lo", "--channels", "Ia", "--seconds", "0"]
    done = subprocess.run([*command, *COMMAND, *words], capture_output=True, text=True, timeout=200)
    assert (done.returncode, "CAP_NET_RAW" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
