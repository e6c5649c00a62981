"""Reporting how far long work has come. An exception from the report cancels the work."""

from collections.abc import Callable

# Called with the share that is done. It cancels the work by raising.
Progress = Callable[[float], None]
# Each report repaints a progress bar, so they are passed on no more often than this.
REPORT_S = 0.03


class CancelledError(Exception):
    """Unwinds unwanted work from its progress report."""


def ignore_progress(share: float) -> None:
    """Take a progress report that nobody wants."""


def part_of(progress: Progress, index: float, count: float) -> Progress:
    """Return the progress callback for step `index` of `count` equal steps."""
    return lambda share: progress((index + share) / count)
