"""Speed of the start, the settings and a replay, each beside a peer in the same run.

python -m tests.benchmarks.start_and_replay
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

import numpy as np
from scipy.signal import lfilter

import hvdcstudio as hs
from hvdcstudio.scheme.loading import example_names
from hvdcstudio.scheme.settings import forget_settings

BARE_WINDOW = """
import pyqtgraph as pg
app = pg.mkQApp(); window = pg.plot([1, 2]); app.processEvents(); print(0, flush=True)
"""
# Prints when the window is up, when its results are, and the longest that it went without a turn of its loop.
OUR_WINDOW = """
import sys, time
import hvdcstudio.__main__, hvdcstudio.gui
from hvdcstudio.workers.worker import Worker
def watched(project):
    from PySide6.QtCore import QTimer
    window, ticks = opened(project), []
    def tick():
        ticks.append(time.perf_counter())
        if len(ticks) == 2:
            print(0, flush=True)
        if len(ticks) > 2 and not window.session.tasks.busy:
            print(max(b - a for a, b in zip(ticks[1:], ticks[2:])), flush=True)
            timer.stop()
            window.close()
    timer = QTimer(window, interval=5, timeout=tick)
    timer.start()
    return window
def launched(worker, preload, launch=Worker.launch):  # Qt loads after this, as in the program
    global opened
    Worker.launch = launch
    launch(worker, preload)
    import hvdcstudio.gui.app as app
    opened, app.open_window = app.open_window, watched
Worker.launch = launched
hvdcstudio.__main__.main([])
"""


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def lines_of(script, **environment):
    """Return the seconds until each line that a new process prints, and the number on the last."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, env=os.environ | environment
    ) as child:
        lines = [(time.perf_counter() - began, float(line)) for line in child.stdout]
    return [seconds for seconds, _ in lines], lines[-1][1]


def start(folder):
    private = {"XDG_CACHE_HOME": folder, "HVDCSTUDIO_LOG": f"{folder}/trips.sqlite"}
    seconds, stall = lines_of(OUR_WINDOW, **private)
    print(
        f"first start: window {seconds[0]:.2f} s, results {seconds[1]:.1f} s, longest stall {1e3 * stall:.0f} ms"
    )
    window, results = np.median([lines_of(OUR_WINDOW, **private)[0][:2] for _ in range(5)], axis=0)
    bare = median(lines_of(BARE_WINDOW)[0][0] for _ in range(5))
    print(
        f"warm start: window {window:.2f} s ({window / bare:.1f} times a bare window), results {results:.2f} s"
    )


def settings():
    for name in example_names():
        project = hs.load_example(name)
        place = f"{next(iter(project.lines))}:50"
        runs = [timed(lambda p=project: (forget_settings(), hs.compute_settings(p))) for _ in range(4)]
        seconds, single = (
            median(runs[1:]),
            min(timed(lambda p=project, at=place: hs.simulate(p, at, "pg")) for _ in range(3)),
        )
        print(f"settings of {name}: {seconds:.2f} s, the time of {seconds / single:.0f} single simulations")


def replay():
    project = hs.load_example()
    record = hs.simulate(project, "MN:80", "pg", start_ms=9990, stop_ms=10_000, noise_db=35)
    hs.replay(project, record)
    seconds = median(timed(lambda: hs.replay(project, record)) for _ in range(5))
    peer = median(
        timed(lambda: [lfilter([1, 2, 1], [4, 0, 1], c.values) for c in record.analog]) for _ in range(5)
    )
    print(
        f"replay, 8 relays at 20 kHz: {10 / seconds:.0f} times real time, {seconds / peer:.1f} times lfilter"
    )


def main():
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        start(folder)
    settings()
    replay()


if __name__ == "__main__":
    main()
