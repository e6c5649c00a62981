"""Freeing reference cycles on the window's thread, a little at a time.

Python would free them on whichever thread allocates next, and a Qt object that dies on a task's thread can
deadlock with the window's.
"""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

# Looking through this many objects takes about 15 ms, and a task makes no more than that in one interval.
_MANY, _INTERVAL_MS = 40_000, 20


def _unfrozen() -> int:
    # All in C: a thread that got a turn while a list holds its half-built tuple would fail.
    return sum(map(len, map(gc.get_objects, range(3))))


class GarbageCollector(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._modules = 0
        self._timer = QTimer(self, interval=_INTERVAL_MS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()
        gc.disable()

    def _collect(self) -> None:
        if len(sys.modules) != self._modules:
            # Libraries' objects never die, and looking through them all would stall the window.
            if self._modules:
                gc.collect(1)
            gc.freeze()
            self._modules = len(sys.modules)
        elif due := [age for age in range(3) if gc.get_count()[age] > gc.get_threshold()[age]]:
            count = _unfrozen() if max(due) or gc.get_count()[0] > _MANY / 10 else 0
            if count - gc.collect(2 if count > _MANY else max(due)) > _MANY:
                # So many are a large grid's results. They hold no cycles, so they still die when they are dropped.
                gc.freeze()

    def stop(self) -> None:
        self._timer.stop()
        gc.unfreeze()
        gc.enable()
