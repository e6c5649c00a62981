import gc

import pytest


@pytest.fixture
def window(qtbot, monkeypatch):
    """The window as it first opens, with its work done. `window.settle()` waits for later work."""
    from hvdcstudio.gui.app import open_window

    opened = open_window(None)
    opened.settle = lambda: qtbot.waitUntil(lambda: not opened.session.jobs.busy, timeout=180_000)
    opened.settle()
    yield opened
    monkeypatch.setattr(opened, "_may_leave", lambda: True)
    opened.close()
    opened.deleteLater()
    qtbot.wait(10)
    gc.collect()
