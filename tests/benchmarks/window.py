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
from itertools import chain
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from hvdcstudio.gui.app import open_window, share_the_interpreter
from hvdcstudio.gui.clearing.page import ClearingPage
from hvdcstudio.gui.reporting import save_test_report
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


def meanwhile(window, name):
    """Yield what a user may do while a study runs."""
    editor = window.editor
    for title, button in window.rail.buttons.items():
        yield f"page: {title}, while {name}", button.click
    window.show_page("Grid")
    for words, action in drag(editor.canvas, list(window.session.project.stations)[3]):
        yield f"{words}, while {name}", action
    yield f"undo, while {name}", window.menus.undo.trigger


def studies(window, folder):
    """Yield each long study's start, the user's doings beside it, and a wait for its end.

    Each is of one line, but for the verification: those of all fifty would take hours.
    """
    session, form, page = window.session, window.verify_form, window.findChild(ClearingPage)

    def verify():
        window.show_page("Verification")
        form.compare.setChecked(True)
        type_in(form.cases, "2000")
        form.button.click()

    def start(tab):
        window.show_page("Clearing")
        page.setCurrentWidget(tab)
        if hasattr(tab, "line"):
            tab.line.setCurrentIndex(1)
        tab.button.click()

    for name, begin, shown in (
        ("verifying every method", verify, "Verification"),
        ("simulating", window.menus.simulate.trigger, "Waveforms"),
        ("studying clearing", partial(start, page.clearing), "Clearing"),
        ("simulating an event", partial(start, page.one_event), "Clearing"),
        ("writing a test report", lambda: save_test_report(window, session.run), "Waveforms"),
    ):
        QFileDialog.getSaveFileName = lambda *_: (str(folder / "test.pdf"), "")
        yield f"start {name}", begin, False
        yield from ((*step, False) for step in meanwhile(window, name))
        yield f"finish {name}", partial(window.show_page, shown), True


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
    is_busy = partial(is_awaited, window.session.jobs)
    for name, action, awaited in chain(
        ((*step, False) for step in edits(window)),
        ((*step, True) for step in computations(window, path.parent)),
        studies(window, path.parent),
        ((f"{name}, settings applied", action, False) for name, action in edits(window)),
    ):
        stall = longest_stall_ms(action, is_busy if awaited else lambda: False)
        stalls[name] = max(stalls.get(name, 0), stall)
    stalls["cancel"] = longest_stall_ms(window.cancel.click)
    # As in a new window, which has not read these settings before.
    path.write_text(path.read_text("utf-8").replace("HVDC Studio writes", "It writes"), "utf-8")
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
        first = longest_stall_ms(lambda: None, lambda: window.session.jobs.busy)
        print(f"The start's longest stall, once the window is drawn: {first:.0f} ms")
        met.append(first < MOST_STALL_MS)
        grids = [("example", load_example().source.text), ("30 stations", large_grid_text())]
        for name, text in grids[: 1 if "--small" in sys.argv else 2]:
            (path := Path(folder, f"{name}.toml")).write_text(text, encoding="utf-8")
            met.append(measure(window, path))
        window.close()
        application.quit()
    print(f"Every stall under {MOST_STALL_MS} ms, every opening under {MOST_OPENING_MS} ms: {all(met)}")


if __name__ == "__main__":
    main()
