"""Frames a second of the waveform viewer, beside pyqtgraph's peak mode, and its longest stalls.

python -m tests.benchmarks.viewer [--samples 10000000] [--cpu]     It needs about 4 GB, and no display.
"""

import argparse
import os
import sys
import time

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QApplication

import hvdcstudio as hs
from hvdcstudio.gui.pages.replay.view import ReplayView
from hvdcstudio.gui.plots.waveforms.stack import WaveStack
from hvdcstudio.gui.widgets.theme import apply_theme
from hvdcstudio.presentation.waveforms import PlotSpec, Series
from hvdcstudio.records.record import Channel, Record
from tests.benchmarks.stalls import longest_stall_ms

SIZE = (1600, 1200)
clock = time.perf_counter


def noisy(channels, samples):
    time_s, random = np.arange(samples) / 1e6, np.random.default_rng(0)
    wave = np.sin(np.arange(samples) * (40 / samples))
    return time_s, [wave + 0.3 * random.standard_normal(samples, np.float32) for _ in range(channels)]


def stack_of(time_s, rows):
    stack = WaveStack()
    stack.resize(*SIZE)
    stack.show()
    specs = [PlotSpec(f"Channel {k}", "kV", [Series("u", time_s, row.view)]) for k, row in enumerate(rows)]
    for spec in specs:
        spec.series[0].envelope()
    stack.show_plots(specs, [], (0.0, 1e3 * time_s[-1]))
    QApplication.processEvents()
    assert len(stack.sheet.rows()) == len(rows)
    return stack


def frame_ms(widget, move, steps):
    """Return each step's time, the painting included."""
    times = []
    for step in steps:
        begun = clock()
        move(step)
        widget.viewport().repaint()
        times.append(1e3 * (clock() - begun))
    return np.array(times)


def tour(samples, count):
    """Return views in ms that zoom from the whole record to 30 samples, and pan at each zoom."""
    widths = np.geomspace(samples - 1, 30, count) / 1e3
    return [
        (at, at + width) for width in widths for at in (samples / 1e3 - width) * np.array([0.3, 0.4, 0.5])
    ]


def peer_frames(time_s, rows, views):
    widget, plots, time_ms = pg.GraphicsLayoutWidget(), [], 1e3 * time_s
    widget.resize(*SIZE)
    widget.show()
    for k, row in enumerate(rows):
        plots.append(widget.addPlot(row=k, col=0))
        curve = plots[-1].plot(skipFiniteCheck=True)
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)
        plots[-1].setRange(xRange=(0, 1), yRange=(-3, 3))
        curve.setData(time_ms, row)
    QApplication.processEvents()
    return frame_ms(widget, lambda view: [plot.setXRange(*view, padding=0) for plot in plots], views)


def pan_and_zoom(samples):
    time_s, rows = noisy(16, samples)
    stack, views = stack_of(time_s, rows), tour(samples, 14)
    own = frame_ms(stack, lambda view: stack.set_view(*view), views)
    peer = peer_frames(time_s, rows, views)
    print(
        f"Pan and zoom, 16 channels of {samples} samples in {SIZE[0]} x {SIZE[1]} pixels, {len(views)} views"
    )
    for name, times in (("HVDC Studio", own), ("pyqtgraph's peak mode", peer)):
        slowest = np.median(times.reshape(-1, 3), axis=1).max()
        print(f"  {name}: {1e3 / times.mean():.1f} frames/s; {1e3 / slowest:.1f} at the slowest zoom")
    print(f"  ratio {peer.mean() / own.mean():.1f}; of the medians {np.median(peer) / np.median(own):.1f}")


def reported_faults():
    times = []
    for samples in (1_000_000, 32):
        stack = stack_of(*noisy(1, samples))
        stack.scene.markers = True
        starts = (samples // 2 - 15 + np.linspace(0, 0.9, 40)) / 1e3
        times.append(np.median(frame_ms(stack, lambda at, s=stack: s.set_view(at, at + 0.03), starts)))
    print("Panning 30 marked samples: {:.1f} ms in a million, {:.1f} ms in 32".format(*times))
    times = []
    for samples in (500_000, 500):
        stack = stack_of(*noisy(10, samples))
        stack.show_cursors(True)
        places = np.linspace(0, samples / 1e3, 40)
        times.append(np.median(frame_ms(stack, lambda at, s=stack: s.move_cursor(0, at), places)))
    print("Dragging a cursor over ten curves: {:.1f} ms at 500,000 samples, {:.1f} ms at 500".format(*times))
    stack, times = stack_of(*noisy(1, 100_000)), []
    for series in (stack.plots[0].series[0], None):
        stack.highlight(series)
        times.append(
            np.median(frame_ms(stack, lambda at: stack.set_view(at, at + 80), np.linspace(0, 20, 40)))
        )
    print("Panning 100,000 noisy samples: {:.1f} ms highlighted, {:.1f} ms plain".format(*times))


def stalls(samples):
    view, project = ReplayView(), hs.load_example()
    view.resize(1020, 640)
    view.show()

    def raw(channels, count):
        time_s, rows = noisy(channels, count)
        return Record(
            time_s, 1e6, tuple(Channel(f"Bay {k}", "kV", row) for k, row in enumerate(rows)), name="raw"
        )

    def stall(what, action):
        print(f"  {what}: {longest_stall_ms(action, lambda: view.stack.background.busy):.0f} ms")

    print("Longest stall")
    for what, record in (
        ("a replay", hs.simulate(project, "MN:80", "pg")),
        (f"4 channels of {samples} samples", raw(4, samples)),
        ("2212 channels of 10000 samples", raw(2212, 10_000)),
    ):
        run = hs.replay(project, record, traces=True)
        stall(f"showing {what}", lambda run=run: view.show_run(run))
    stall("searching those", lambda: view.signals.search.setText("bay 1"))
    stall("plotting all of them", lambda: view.signals.tick(view.signals.specs))
    stall("scrolling to the last", lambda: view.stack.scroll_to(view.signals.specs[-1]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--samples", type=int, default=10_000_000)
    parser.add_argument("--cpu", action="store_true", help="time frames by the processor, on a busy machine")
    options = parser.parse_args()
    count, clock = options.samples, time.process_time if options.cpu else clock
    sys.setswitchinterval(0.0005)  # as the window does
    application = QApplication([])
    apply_theme(False)
    pan_and_zoom(count)
    reported_faults()
    stalls(count)
