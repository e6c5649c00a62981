import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest

import hvdcstudio as hs
from hvdcstudio.scheme.loading import project_from_text
from hvdcstudio.scheme.settings import forget_settings
from hvdcstudio.studies.settings import apply_settings
from hvdcstudio.workers.side_process import SideProcess
from tests.grids import LOSSLESS, grid_text, large_grid_text


@pytest.fixture(scope="module")
def side():
    yield (process := SideProcess())
    process.close()


@pytest.fixture
def small():
    return project_from_text(grid_text(types={"own": LOSSLESS}, reactor_mh=50, methods=["overcurrent"]))


@pytest.fixture(scope="module")
def large():
    text = large_grid_text(stations=9, lines=11, columns=3, methods=["overcurrent", "voltage-derivative"])
    return project_from_text(text)


def test_a_small_grids_short_studies_start_no_process(small):
    with (side := SideProcess()).serving():
        hs.replay(small, hs.simulate(small, "L1:40", "pg"))
    assert side.pid is None


def test_a_large_grid_gives_the_results_that_it_gives_on_a_thread(side, large):
    def study():
        forget_settings()
        run = hs.replay(large, hs.simulate(large, "L1:40", "pg", noise_db=40), traces=True)
        place, proof = hs.locate(large, run.records, "L1"), hs.verify(large, lines=["L1"], cases=40)
        return run, hs.compute_settings(large, lines=["L2"]), place, proof

    with side.serving():
        theirs = study()
    assert side.pid not in (None, os.getpid())
    assert [result.as_json() for result in theirs] == [result.as_json() for result in study()]
    run, _, place, proof = theirs
    assert place.distance_km == pytest.approx(40, abs=1)
    assert run.trips
    assert run.project is proof.project is large


def test_settings_applied_beside_the_window_are_the_same_and_keep_their_file(side, large, tmp_path):
    hs.save_project(large, tmp_path / "grid.toml")
    project = hs.load_project(tmp_path / "grid.toml")
    with side.serving():
        theirs = apply_settings(project, verification="Proved.")
    assert theirs.applied.relays == apply_settings(project).applied.relays
    assert (theirs.applied.verification, theirs.source.path) == ("Proved.", project.source.path)
    assert not hs.compute_settings(theirs, lines=["L1"]).warnings


def test_bad_input_gets_its_own_message(side, small):
    with side.serving(), pytest.raises(hs.InputError, match='There is no line "L9"'):
        hs.verify(small, lines=["L9"])


def test_a_cancelled_study_stops_and_the_next_one_runs(side, small):
    shares = []

    def cancel(share):
        shares.append(share)
        if len(shares) == 2:
            raise TimeoutError

    with side.serving():
        with pytest.raises(TimeoutError):
            hs.verify(small, cases=1_000_000, progress=cancel)
        first = side.pid
        assert hs.verify(small, cases=10).as_json()["cases"] == 10
    assert (len(shares), side.pid) == (2, first)


def test_a_process_that_dies_gives_a_message_and_is_replaced(side, small):
    with side.serving():
        with pytest.raises(hs.InputError, match="ended early"):
            hs.verify(small, cases=1_000_000, progress=lambda _: side.pid and psutil.Process(side.pid).kill())
        assert hs.verify(small, cases=10).as_json()["cases"] == 10


def test_where_no_process_can_start_the_thread_does_the_work(small, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no python"))
    with (side := SideProcess()).serving():
        assert hs.verify(small, cases=10).as_json()["cases"] == 10
    assert side.pid is None


def test_a_long_record_is_not_copied(side, small):
    short = hs.simulate(small, "L1:40", "pg")
    time_s = np.arange(2**25 // 8 // len(short.analog)) / short.rate_hz
    steady = tuple(
        replace(channel, values=np.full(len(time_s), channel.values[0])) for channel in short.analog
    )
    long = replace(short, time_s=time_s, analog=steady)
    with side.serving():
        assert side.is_ready()
        assert hs.replay(small, short).records[0] is not short
        assert hs.replay(small, long).records[0] is long


def _lives(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_process_ends_when_its_owner_dies():
    code = (
        "import os; from hvdcstudio.studies.side_process import SideProcess\n"
        "side = SideProcess(); side.is_ready(); print(side.pid, flush=True); os._exit(1)"
    )
    pid = int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).stdout)
    deadline = time.monotonic() + 60
    while _lives(pid) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not _lives(pid)
