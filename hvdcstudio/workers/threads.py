"""Spreading work over the cores, with progress.

Kernels release the GIL, so plain threads suffice. numba's own thread pool is not used: its portable
back end aborts the process when two threads enter it at once.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from hvdcstudio.workers.progress import Progress, ignore_progress

Item = TypeVar("Item")
Result = TypeVar("Result")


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
