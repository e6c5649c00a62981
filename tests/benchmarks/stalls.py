"""How long the window's thread is kept from its events."""

import time

from PySide6.QtWidgets import QApplication


def longest_stall_ms(action, is_busy=lambda: False, clock=time.perf_counter):
    """Do something, let the window work until it has been idle for a while, and return its longest turn."""
    QApplication.processEvents()
    begun = clock()
    action()
    QApplication.processEvents()
    longest, idle_turns = clock() - begun, 0
    while idle_turns < 30:
        begun = clock()
        time.sleep(0.001)
        QApplication.processEvents()
        longest = max(longest, clock() - begun)
        idle_turns = 0 if is_busy() else idle_turns + 1
    return 1e3 * longest
