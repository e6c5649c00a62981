"""Where jobs run: on this machine's cores, or on a dask cluster. Both give results in the order asked."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from hvdcstudio.errors import InputError
from hvdcstudio.version import __version__

Task = TypeVar("Task", bound=tuple[Any, ...])
Result = TypeVar("Result")

_CONNECT_S, _WORKER_S = 5, 60


@dataclass(frozen=True)
class Executor:
    """`in_flight` bounds the tasks that are out at once, and with it the memory."""

    submit: Callable[[Callable[[], Any]], Any]
    result: Callable[[Any], Any]
    in_flight: int

    def run(self, work: Callable[..., Result], tasks: Iterable[Task]) -> Iterator[tuple[Task, Result]]:
        """Yield each task with what `work` returns for it as its arguments."""
        waiting: deque[tuple[Task, Any]] = deque()
        for task in tasks:
            waiting.append((task, self.submit(_Call(work, task))))
            if len(waiting) >= self.in_flight:
                oldest, future = waiting.popleft()
                yield oldest, self.result(future)
        for oldest, future in waiting:
            yield oldest, self.result(future)


@contextmanager
def local(workers: int | None) -> Iterator[Executor]:
    """Use threads, since the kernels release the GIL."""
    count = workers or min(os.cpu_count() or 1, 16)
    pool = ThreadPoolExecutor(count)
    try:
        yield Executor(pool.submit, Future.result, 3 * count)
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class _Call:
    """Keeps dask from taking the task's own dataclasses apart."""

    work: Callable[..., Any]
    task: tuple[Any, ...]
    version: str = __version__

    def __call__(self) -> Any:
        if self.version != __version__:
            raise InputError(
                f"A worker has HVDC Studio {__version__}, not {self.version}. Install the same on all."
            )
        return self.work(*self.task)


@contextmanager
def cluster(address: str, still_wanted: Callable[[], None]) -> Iterator[Executor]:
    """Use a dask scheduler. It gives a dead worker's tasks to another, which computes the same results."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'No dask scheduler answers at "{address}" ({error}). Start one, or check the address.'
        ) from None

    def result(future: Any) -> Any:
        alone_s = 0
        while alone_s < _WORKER_S:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                still_wanted()
                alone_s = 0 if client.nthreads() else alone_s + 1
        raise InputError(f'The scheduler at "{address}" has had no worker for {_WORKER_S} s. Start one.')

    try:
        threads = sum(client.nthreads().values())
        yield Executor(lambda call: client.submit(call, pure=False), result, max(4 * threads, 16))
    except (OSError, ImportError, distributed.KilledWorker, distributed.CancelledError) as error:
        raise InputError(
            f"The cluster failed ({error}). Check that it runs, with HVDC Studio on every worker."
        ) from None
    finally:
        client.close()
