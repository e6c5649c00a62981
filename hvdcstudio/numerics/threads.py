"""Spreading work over the cores, with progress.

Kernels release the GIL, so plain threads suffice. numba's own thread pool is not used: its portable
back end aborts the process when two threads enter it at once.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Called with the share that is done. It cancels the work by raising.
Progress = Callable[[float], None]


def ignore_progress(share: float) -> None:
    """Take a progress report that nobody wants."""


def part_of(progress: Progress, index: float, count: float) -> Progress:
    """Return the progress callback for step `index` of `count` equal steps."""
    return lambda share: progress((index + share) / count)


def in_threads(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = ignore_progress
) -> list[Result]:
    """Return `work(item)` for each item, in order."""
    results = []
    pool = ThreadPoolExecutor(max(1, min(len(items), os.cpu_count() or 1, 8)))
    try:
        for result in pool.map(work, items):
            results.append(result)
            progress(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
