"""Working the live page as a user does."""

import time

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QMessageBox

from hvdcstudio.gui.pages.live.page import LivePage
from tests.gui.driving import pick, press


def run_until(condition, seconds=180):
    """Let the window work. Unlike a loop of short sleeps, this leaves it all the time between checks."""
    loop, timer, end = QEventLoop(), QTimer(interval=20), time.monotonic() + seconds
    timer.timeout.connect(loop.quit)
    timer.start()
    while not condition():
        assert time.monotonic() < end, "it never happened"
        loop.exec()
    timer.stop()


def live_page(window):
    window.show_page("Live")
    run_until(lambda: window.findChild(LivePage))
    return window.findChild(LivePage)


def start_stream(page, name):
    """Return the place that the stream listens on."""
    pick(page.stream, name)
    press(page, "Start")
    run_until(lambda: page.place)
    return page.place


def stop_stream(page):
    press(page, "Stop")
    run_until(lambda: not page.process)


def answer_arming(page, text):
    press(page, "Arm…")
    press(next(box for box in page.findChildren(QMessageBox) if box.isVisible()), text)


def arm(page):
    answer_arming(page, "Arm")
    run_until(lambda: page.health.armed)


def live_views(window):
    """Yield the name and widget of each view, for the screenshots."""
    page = live_page(window)
    start_stream(page, "Built-in source")
    run_until(lambda: page.health.counts.samples > 10_000)
    yield "live-rolling", window
    press(page, "Inject fault")
    run_until(page.scope.pause.isChecked)
    yield "live-held", window
    stop_stream(page)
    dialog = page.open_setup(None)
    for tab in range(dialog.tabs.count()):
        dialog.tabs.setCurrentIndex(tab)
        yield f"live-set-up-{tab + 1}", dialog
    dialog.reject()
