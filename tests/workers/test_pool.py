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
from hvdcstudio.workers.pool import MAIN_WORKER, SECOND_WORKER, open_pool, runs_in_worker, using_worker
from hvdcstudio.workers.worker import Worker
from tests.grids import LOSSLESS, grid_text, large_grid_text


@pytest.fixture(scope="module")
def shared_worker():
    yield (worker := Worker())
    worker.stop()


@pytest.fixture
def worker(shared_worker):
    """The main worker, which stays alive from test to test."""
    with open_pool() as workers:
        workers[MAIN_WORKER] = shared_worker
        yield shared_worker
        workers[MAIN_WORKER] = Worker()


@runs_in_worker
def _own_pid(_, progress=None):
    return os.getpid()


@runs_in_worker
def _never_reports(seconds, progress):
    progress(0.5)
    time.sleep(seconds)


@pytest.fixture
def small():
    return project_from_text(grid_text(types={"own": LOSSLESS}, reactor_mh=50, methods=["overcurrent"]))


@pytest.fixture(scope="module")
def large():
    text = large_grid_text(stations=9, lines=11, columns=3, methods=["overcurrent", "voltage-derivative"])
    return project_from_text(text)


def test_no_process_starts_until_a_study_needs_it_and_none_outlives_the_pool():
    with open_pool() as workers, using_worker(SECOND_WORKER):
        assert [worker.pid for worker in workers] == [None, None]
        pid = _own_pid("any")
        assert [worker.pid for worker in workers] == [None, pid]
    assert not _lives(pid)


def test_a_large_grid_gives_the_results_that_it_gives_on_a_thread(worker, large):
    def study():
        forget_settings()
        run = hs.replay(large, hs.simulate(large, "L1:40", "pg", noise_db=40), traces=True)
        place, proof = hs.locate(large, run.records, "L1"), hs.verify(large, lines=["L1"], cases=40)
        return run, hs.compute_settings(large, lines=["L2"]), place, proof

    with using_worker(MAIN_WORKER):
        theirs = study()
    assert worker.pid not in (None, os.getpid())
    assert [result.as_json() for result in theirs] == [result.as_json() for result in study()]
    run, _, place, proof = theirs
    assert place.distance_km == pytest.approx(40, abs=1)
    assert run.trips
    assert run.project is proof.project is large


def test_settings_applied_beside_the_window_are_the_same_and_keep_their_file(worker, large, tmp_path):
    hs.save_project(large, tmp_path / "grid.toml")
    project = hs.load_project(tmp_path / "grid.toml")
    with using_worker(MAIN_WORKER):
        theirs = apply_settings(project, verification="Proved.")
    assert theirs.applied.relays == apply_settings(project).applied.relays
    assert (theirs.applied.verification, theirs.source.path) == ("Proved.", project.source.path)
    assert not hs.compute_settings(theirs, lines=["L1"]).warnings


def test_bad_input_gets_its_own_message(worker, small):
    with using_worker(MAIN_WORKER), pytest.raises(hs.InputError, match='There is no line "L9"'):
        hs.verify(small, lines=["L9"])


def test_a_cancelled_study_stops_and_the_next_one_runs(worker, small):
    shares = []

    def cancel(share):
        shares.append(share)
        if len(shares) == 2:
            raise TimeoutError

    with using_worker(MAIN_WORKER):
        with pytest.raises(TimeoutError):
            hs.verify(small, cases=1_000_000, progress=cancel)
        first = worker.pid
        assert hs.verify(small, cases=10).as_json()["cases"] == 10
    assert (len(shares), worker.pid) == (2, first)


def test_a_process_that_dies_gives_a_message_and_is_replaced(worker, small):
    with using_worker(MAIN_WORKER):
        with pytest.raises(hs.InputError, match="ended early"):
            hs.verify(
                small, cases=1_000_000, progress=lambda share: share and psutil.Process(worker.pid).kill()
            )
        assert hs.verify(small, cases=10).as_json()["cases"] == 10


def test_a_cancelled_call_that_never_reports_is_killed(monkeypatch):
    def cancel(share):
        if share:
            raise TimeoutError

    monkeypatch.setattr("hvdcstudio.workers.worker._GRACE_S", 0.1)
    with open_pool() as workers, using_worker(MAIN_WORKER):
        pid = _own_pid("any")
        with pytest.raises(TimeoutError):
            _never_reports(600, progress=cancel)
        assert (workers[MAIN_WORKER].pid, _lives(pid)) == (None, False)


def test_where_no_process_can_start_the_thread_does_the_work(monkeypatch):
    monkeypatch.setattr("hvdcstudio.workers.worker._serve", sys.exit)
    with open_pool(), using_worker(MAIN_WORKER):
        assert _own_pid("any") == os.getpid()


def test_a_long_record_is_not_copied(worker, small):
    short = hs.simulate(small, "L1:40", "pg")
    time_s = np.arange(2**25 // 8 // len(short.analog)) / short.rate_hz
    steady = tuple(
        replace(channel, values=np.full(len(time_s), channel.values[0])) for channel in short.analog
    )
    long = replace(short, time_s=time_s, analog=steady)
    with using_worker(MAIN_WORKER):
        assert hs.replay(small, short).records[0] is not short
        assert hs.replay(small, long).records[0] is long


def _lives(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_process_ends_when_its_owner_dies():
    code = (
        "import os, time; from hvdcstudio.workers.worker import Worker\n"
        "from tests.workers.test_pool import _never_reports\n"
        "def die(share): share and (print(worker.pid, flush=True), os._exit(1))\n"
        "(worker := Worker()).call(_never_reports, (600,), {'progress': die})"
    )
    pid = int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).stdout)
    deadline = time.monotonic() + 60
    while _lives(pid) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not _lives(pid)
