"""How long the window's thread is kept from its events."""

import time

from PySide6.QtWidgets import QApplication


def longest_stall_ms(action, is_busy=lambda: False):
    """Do something, let the window work until it has been idle for a while, and return its longest turn."""
    QApplication.processEvents()
    begun = time.perf_counter()
    action()
    QApplication.processEvents()
    longest, idle_turns = time.perf_counter() - begun, 0
    while idle_turns < 30:
        begun = time.perf_counter()
        time.sleep(0.001)
        QApplication.processEvents()
        longest = max(longest, time.perf_counter() - begun)
        idle_turns = 0 if is_busy() else idle_turns + 1
    return 1e3 * longest
