"""The window's pool of spawned processes. Studies run there, so that they do not hold the window's GIL."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from hvdcstudio.workers.worker import UnavailableError, Worker

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# A process remembers settings and line models, so each queue of tasks keeps to one of them.
MAIN_WORKER, SECOND_WORKER = range(2)

_workers: list[Worker] = []
_chosen: ContextVar[Worker | None] = ContextVar("worker", default=None)


@contextmanager
def open_pool(preload: str | None = None) -> Iterator[list[Worker]]:
    """Keep the pool open, and end its processes afterwards. While it is closed, studies run where they are called.

    A process starts when it is first needed. With `preload`, the main one starts now and imports that module.
    """
    assert not _workers
    _workers.extend([Worker(), Worker()])
    try:
        if preload:
            _workers[MAIN_WORKER].launch(preload)
        yield _workers
    finally:
        while _workers:
            _workers.pop().stop()


def is_pool_open() -> bool:
    return bool(_workers)


@contextmanager
def using_worker(number: int | None) -> Iterator[None]:
    """Send the `runs_in_worker` functions that this thread calls to one of the pool's processes."""
    token = _chosen.set(_workers[number] if _workers and number is not None else None)
    try:
        yield
    finally:
        _chosen.reset(token)


def runs_in_worker(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a module's function that the window runs in the pool.

    Its first argument is frozen, it takes `progress` by name, and its arguments and result can be pickled.
    """

    @wraps(function)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        if args and (worker := _chosen.get()):
            with suppress(UnavailableError):
                return worker.call(run, args, options)
        return function(*args, **options)

    return run
