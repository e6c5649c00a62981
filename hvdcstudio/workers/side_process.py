"""Long studies, in a second process. On a thread they would hold Python too often for a window."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import IO, Any, ParamSpec, Self, TypeVar

from hvdcstudio.errors import InputError
from hvdcstudio.project.model import Project
from hvdcstudio.workers.progress import ignore_progress

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# A grid of no more lines gets its settings and replays about as soon as a process can start.
MOST_LINES_ON_A_THREAD = 10
_MODULE = "hvdcstudio.workers.side_process"
_REPORT_S, _NICE, _MOST_BYTES = 0.03, 10, 2**25
_FRAME_BYTES, _PAUSE_S = 2**16, 0.004
_ENDED = "The computation ended early, perhaps for lack of memory. Close other programs, and start it again."
_serving: ContextVar["SideProcess | None"] = ContextVar("serving", default=None)


class _TooLargeError(Exception):
    """A study's records are too long to copy. Kernels then take most of its time, and they leave Python free."""


class _Parcel(BytesIO):
    """A message. The window gets Python to itself for a moment between the frames of a long one."""

    def __init__(self, most_bytes: int, data: bytes = b"") -> None:
        super().__init__(data)
        self._most_bytes = most_bytes

    def write(self, data: Any) -> int:
        if self.tell() + (size := memoryview(data).nbytes) > self._most_bytes:
            raise _TooLargeError
        self._pause(size)
        return super().write(data)

    def read(self, size: int | None = -1) -> bytes:
        self._pause(size or 0)
        return super().read(size)

    def _pause(self, size: int) -> None:
        if size >= _FRAME_BYTES and threading.current_thread() is not threading.main_thread():
            time.sleep(_PAUSE_S)


class _Pickler(pickle.Pickler):
    def __init__(self, data: BytesIO, project: Project | None) -> None:
        super().__init__(data, pickle.HIGHEST_PROTOCOL)
        self._project = project

    def persistent_id(self, value: object) -> str | None:
        return "project" if value is self._project and value is not None else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, project: Project | None) -> None:
        super().__init__(_Parcel(0, data))
        self._project = project

    def persistent_load(self, name: str) -> Project | None:
        return self._project


class _Link:
    """Messages both ways. Each end holds the project, so that one is sent once and comes back as itself."""

    def __init__(self, inward: IO[bytes], outward: IO[bytes]) -> None:
        self._inward, self._outward = inward, outward
        self.project: Project | None = None

    def send(self, *message: Any, most_bytes: int = sys.maxsize) -> None:
        _Pickler(data := _Parcel(most_bytes), self.project).dump(message)
        pickle.dump(data.getvalue(), self._outward)  # whole, so that a failure sends nothing
        self._outward.flush()

    def receive(self) -> Any:
        try:
            data = pickle.load(self._inward)
        except pickle.UnpicklingError:  # cut short
            raise EOFError from None
        return _Unpickler(data, self.project).load()


class SideProcess:
    """It starts with `launch`, or else at the first study that needs it. It serves one thread."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._link: _Link | None = None
        self._cannot_start = False

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    @contextmanager
    def serving(self) -> Iterator[None]:
        """Take the studies that this thread calls, if they are marked with `aside`."""
        token = _serving.set(self)
        try:
            yield
        finally:
            _serving.reset(token)

    def launch(self) -> Self:
        """Start the process without waiting for it. It then takes every study, however small its grid."""
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(
            subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0
        )
        with suppress(OSError):
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", _MODULE],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                creationflags=flags,
            )
            if sys.platform != "win32":  # now, so that every thread of it inherits this
                os.setpriority(os.PRIO_PROCESS, self._child.pid, os.nice(0) + _NICE)
        return self

    def _start(self) -> _Link | None:
        if not self._child:
            self.launch()
        with suppress(OSError, EOFError):
            if (child := self._child) and child.stdin and child.stdout:
                link = _Link(child.stdout, child.stdin)
                if Path(link.receive()[0]).samefile(__file__):  # not another installed copy
                    return link
        self.close()
        self._cannot_start = True
        return None

    def is_ready(self) -> bool:
        if self._child and self._child.poll() is not None:
            self.close()
        if not self._link and not self._cannot_start:
            self._link = self._start()
        return self._link is not None

    def run(self, study: Callable[..., Result], args: tuple[Any, ...], options: dict[str, Any]) -> Result:
        link, options, stopped = self._link, dict(options), None
        progress = options.pop("progress", ignore_progress)
        assert link
        try:
            if link.project is not args[0]:
                link.project = None
                link.send("project", args[0])
                link.project = args[0]
            link.send("study", study, args, options, most_bytes=_MOST_BYTES)
            while (answer := link.receive())[0] == "progress":
                try:
                    progress(answer[1])
                except Exception as error:
                    stopped = error
                link.send(stopped is None)
        except (OSError, EOFError):
            self.close()
            raise InputError(_ENDED) from None
        if stopped or answer[0] == "failed":
            raise stopped or answer[1]
        return answer[1]

    def close(self) -> None:
        child, self._child, self._link = self._child, None, None
        if child:
            with suppress(OSError), child:
                child.kill()


def aside(
    study: Callable[Arguments, Result], above_lines: int = MOST_LINES_ON_A_THREAD
) -> Callable[Arguments, Result]:
    """Mark a study that may run in a `SideProcess`. It takes a project first, and `progress` by name."""

    @wraps(study)
    def run(*args: Arguments.args, **options: Arguments.kwargs) -> Result:
        side, project = _serving.get(), args[0] if args else None
        # Once it runs it takes all, so that it knows the settings that its next long study needs.
        is_worth_it = side and isinstance(project, Project) and (side.pid or len(project.lines) > above_lines)
        if side and is_worth_it and side.is_ready():
            with suppress(_TooLargeError):
                return side.run(run, args, options)
        return study(*args, **options)

    return run


def always_aside(study: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a study that takes long, however small its grid."""
    return aside(study, 0)


class _UnwantedError(Exception):
    """Unwinds a study from its progress report."""


def _answer(link: _Link, study: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]) -> None:
    lock, due = threading.Lock(), 0.0

    def progress(share: float) -> None:
        nonlocal due
        with lock:
            if time.monotonic() >= due:
                link.send("progress", share)
                if not link.receive()[0]:
                    raise _UnwantedError
                due = time.monotonic() + _REPORT_S

    try:
        link.send("done", study(*args, **options, progress=progress))
    except _UnwantedError:
        link.send("done", None)
    except InputError as error:
        link.send("failed", error)
    except Exception as error:  # as text, since not every exception can be sent
        failure = RuntimeError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        link.send("failed", failure)


def _serve() -> None:
    """Answer until the window closes its end, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    link = _Link(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # a library's print must not get among the messages
    with suppress(OSError, EOFError):
        link.send(__file__)
        import_module("hvdcstudio.workflows.warm_up")  # the usual studies, while the window loads
        while True:
            kind, *content = link.receive()
            if kind == "project":
                link.project = content[0]
            else:
                _answer(link, *content)


if __name__ == "__main__":
    _serve()
