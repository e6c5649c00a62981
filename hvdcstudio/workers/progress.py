"""Reporting how far long work has come. An exception from the report cancels the work."""

from collections.abc import Callable

# Called with the share that is done. It cancels the work by raising.
Progress = Callable[[float], None]


def ignore_progress(share: float) -> None:
    """Take a progress report that nobody wants."""


def part_of(progress: Progress, index: float, count: float) -> Progress:
    """Return the progress callback for step `index` of `count` equal steps."""
    return lambda share: progress((index + share) / count)
