"""How quickly the window opens a grid, and its longest stall in each thing that a user does.

python -m tests.benchmarks.window [--small] [--all] [--cpu]

It works on an example and on a grid of 30 stations and 50 lines. The peer is a plain repaint of the window.
--small leaves out the large grid. --all lists every action.
--cpu counts only the processor time of the window's thread, for a busy machine.
That leaves out its waits for the disk and for the worker.
"""

import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from hvdcstudio.gui.app import open_window, share_the_interpreter
from hvdcstudio.gui.theme import is_dark
from hvdcstudio.gui.wizard.results import JOB, SIDE_JOB
from hvdcstudio.studies.projects import load_example
from tests.benchmarks import stalls as timing
from tests.grids import large_grid_text
from tests.gui.driving import trigger, type_in

MOST_STALL_MS, MOST_OPENING_MS = 100, 2000
clock = time.thread_time if "--cpu" in sys.argv else time.perf_counter
longest_stall_ms = partial(timing.longest_stall_ms, clock=clock)


def drag(canvas, station):
    at = canvas.layout_now.stations[station].toPoint()
    yield "press a station", partial(QTest.mousePress, canvas, Qt.MouseButton.LeftButton, pos=at)
    for step in range(1, 4):
        yield "drag it", partial(QTest.mouseMove, canvas, at + QPoint(12, 9) * step)
    yield "drop it", partial(QTest.mouseRelease, canvas, Qt.MouseButton.LeftButton, pos=at + QPoint(36, 27))


def edits(window):
    """Yield edits. Each is made while the settings of the one before are still being computed."""
    editor, project = window.editor, window.session.project
    window.show_page("Grid")
    yield "choose a line", partial(editor.choose, ("lines", next(iter(project.lines))))
    length = editor.inspector.line.main.field("length_km")
    yield "type a length", partial(type_in, length, f"{length.value() + 1:g}")
    yield "undo", window.menus.undo.trigger
    yield "redo", window.menus.redo.trigger
    yield from drag(editor.canvas, list(project.stations)[2])
    yield "rename it", partial(type_in, editor.inspector.station.name.field("name"), "Süd")
    yield "delete it", editor.delete.trigger
    yield "undo", window.menus.undo.trigger
    yield "undo", window.menus.undo.trigger
    yield "add a station", editor.add_station.trigger
    yield "undo", window.menus.undo.trigger
    yield "arrange", editor.arrange.trigger
    yield "zoom", partial(editor.canvas.zoom, 1.2)
    yield "line types", partial(editor.setCurrentIndex, 1)
    yield "diagram", partial(editor.setCurrentIndex, 0)
    yield "save", window.menus.save.trigger


def computations(window, folder):
    yield "compute the settings", partial(window.show_page, "Settings")
    yield "simulate and replay", window.menus.simulate.trigger
    yield "open the wizard", window.menus.wizard.trigger
    wizard = QApplication.activeModalWidget()
    for step in ("measurement", "margins", "computed settings", "verification", "comparison", "apply"):
        yield f"wizard: {step}", wizard.next.click
        if step == "verification":
            type_in(wizard.step.form.cases, "2000")
            yield "wizard: verify", wizard.step.form.button.click
    for title, button in window.rail.buttons.items():
        yield f"page: {title}", button.click
    QFileDialog.getSaveFileName = lambda *_: (str(folder / "report.pdf"), "")
    yield "settings report", partial(trigger, window, "Settings report…")
    yield "theme", lambda: window.set_dark(not is_dark())


def is_awaited(jobs):
    """Nobody need wait for the wizard's lightning study, which takes minutes on the large grid."""
    return jobs.running(JOB) if jobs.running(SIDE_JOB) else jobs.busy


def opening_ms(window, path):
    began = clock()
    window.open_project(path)
    window.repaint()
    return 1e3 * (clock() - began)


def measure(window, path):
    opened, stalls = opening_ms(window, path), {}
    for steps, is_busy, suffix in (
        (edits(window), lambda: False, ""),
        (computations(window, path.parent), partial(is_awaited, window.session.jobs), ""),
        (edits(window), lambda: False, ", settings applied"),
    ):
        for name, action in steps:
            stalls[name + suffix] = max(stalls.get(name + suffix, 0), longest_stall_ms(action, is_busy))
    stalls["cancel"] = longest_stall_ms(window.cancel.click)
    again, peer = opening_ms(window, path), min(longest_stall_ms(window.repaint) for _ in range(5))
    print(f"{path.stem}: opens in {opened:.0f} ms, or {again:.0f} ms with applied settings")
    for name, ms in sorted(stalls.items(), key=lambda item: -item[1])[: None if "--all" in sys.argv else 8]:
        print(f"  {ms:5.0f} ms, {ms / peer:4.1f} repaints: {name}")
    return max(opened, again) < MOST_OPENING_MS and max(stalls.values()) < MOST_STALL_MS


def main():
    if sys.platform.startswith("linux") and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HVDCSTUDIO_LOG"] = f"{folder}/trips.sqlite"
        share_the_interpreter()
        application, met = QApplication([]), []
        window = open_window(None)
        window.resize(1366, 697)
        longest_stall_ms(lambda: None, lambda: window.session.jobs.busy)
        grids = [("example", load_example().source.text), ("30 stations", large_grid_text())]
        for name, text in grids[: 1 if "--small" in sys.argv else 2]:
            (path := Path(folder, f"{name}.toml")).write_text(text, encoding="utf-8")
            met.append(measure(window, path))
        window.close()
        application.quit()
    print(f"Every stall under {MOST_STALL_MS} ms, every opening under {MOST_OPENING_MS} ms: {all(met)}")


if __name__ == "__main__":
    main()
