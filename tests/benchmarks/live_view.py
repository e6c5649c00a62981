"""A stream of 12 channels with the live page open: its rate, its frames, its trips' delay and its memory.

python -m tests.benchmarks.live_view [rate] [highest] [memory]

By default it runs `rate` (60 s at 100 kHz) and `highest`. `memory` takes ten minutes. On Linux, start it with
`xvfb-run -a -s "-screen 0 1366x768x24"` to draw on a real X server. Each stream has a fault every second.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtWidgets import QApplication

import hvdcstudio as hs
from hvdcstudio.gui.app import open_window, shorten_gil_interval
from hvdcstudio.scheme.loading import project_from_text
from hvdcstudio.workers.pool import open_pool
from tests.gui.driving import pick
from tests.gui.streaming import arm, live_page, run_until, start_stream, stop_stream
from tests.streams.real_time import cycle, simulator, spread, twelve_channel_grid
from tests.streams.running import address_of
from tests.streams.senders import line_stream

FEWEST_FRAMES, MOST_BACKLOG_MS = 25, 100
# 20 samples of 12 channels fit an Ethernet frame.
_SAMPLES_EACH = 20


def _note(page, processes):
    """Return the time, the frames drawn, the backlog, and each process's memory in MB and processor time."""
    sizes = [process.memory_info().rss / 1e6 for process in processes]
    used = [sum(process.cpu_times()[:2]) for process in processes]
    return [time.perf_counter(), page.scope.traces.frames, page.health.backlog_ms, *sizes, *used]


def stream(window, sender, khz, seconds):
    """Print how a stream went, with the relays at its rate. Return whether it was held, and a note each second."""
    project = project_from_text(twelve_channel_grid(khz))
    setup = line_stream(project, "L1", trips={"address": address_of(sender.socket)})
    window.session.change(hs.save_stream(project, "setup", setup))
    page, values = live_page(window), cycle(project, 1000)
    run_until(lambda: not window.session.tasks.busy)
    pick(page.scope.trigger, "off")
    address = start_stream(page, "setup")
    arm(page)
    processes = [psutil.Process(), psutil.Process(page.process.pid)]
    sending = sender.stream(address, values, project.rate_hz, _SAMPLES_EACH, seconds)
    run_until(lambda: page.health.state == "running")
    notes = [_note(page, processes)]
    while not sending.done():
        run_until(lambda: time.perf_counter() > notes[-1][0] + 1 or sending.done())
        notes.append(_note(page, processes))
    stop_stream(page)
    report, notes = sending.result(), np.array(notes)
    took_s, frames, *_, window_s, listener_s = notes[-1] - notes[0]
    lost, backlog_ms = report.samples - page.health.counts.samples, np.median(notes[:, 2])
    print(
        f"{khz} kHz for {took_s:.0f} s: {lost} samples lost, {frames / took_s:.1f} frames a second, "
        f"median backlog {backlog_ms:.1f} ms\n"
        f"  {window_s / took_s:.0%} of a core for the window, {listener_s / took_s:.0%} for the relays; "
        f"the sender ended {report.late_ms:.0f} ms late\n"
        f"  {len(report.delays_ms)} trip datagrams for {report.faults} faults: {spread(report.delays_ms or [np.nan])}",
        flush=True,
    )
    in_time = max(backlog_ms, report.late_ms) < MOST_BACKLOG_MS
    return not lost and in_time and frames / took_s >= FEWEST_FRAMES, notes


def rate(window, sender):
    print(f"Held: {stream(window, sender, 100, 60)[0]}")


def highest(window, sender):
    held = "none"
    for khz in (200, 400, 600, 800, 1000):
        if not stream(window, sender, khz, 15)[0]:
            break
        held = f"{khz} kHz"
    print(f"The highest of these rates that was held: {held}")


def memory(window, sender):
    notes = stream(window, sender, 100, 600)[1]
    minutes = (notes[:, 0] - notes[0, 0]) / 60
    for name, sizes in (("window", notes[:, 3]), ("relays", notes[:, 4])):
        each_minute = " ".join(f"{size:.1f}" for size in np.interp(range(1, 11), minutes, sizes))
        slope = np.polyfit(minutes[minutes > 2], sizes[minutes > 2], 1)[0]
        print(f"  MB of the {name}, each minute: {each_minute}; {slope:+.2f} a minute after the second")


def main():
    parts = {part.__name__: part for part in (rate, highest, memory)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["rate", "highest"], help=f"any of {', '.join(parts)}")
    chosen = [parts[name] for name in parser.parse_args().parts]
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with (
        open_pool("hvdcstudio.workflows.warm_up"),
        tempfile.TemporaryDirectory() as folder,
        simulator() as sender,
    ):
        os.environ["HVDCSTUDIO_LOG"] = str(Path(folder, "trips.sqlite"))
        shorten_gil_interval()
        application = QApplication([])
        window = open_window(project_from_text(twelve_channel_grid()))
        window.resize(1366, 697)
        window._may_leave = lambda: True
        try:
            for part in chosen:
                part(window, sender)
        finally:
            window.close()
            application.quit()


if __name__ == "__main__":
    main()
