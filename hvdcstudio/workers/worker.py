"""One spawned process that runs calls, reports their progress, and can be cancelled."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from hvdcstudio.errors import InputError
from hvdcstudio.workers.channel import Channel, TooLargeError
from hvdcstudio.workers.progress import REPORT_S, CancelledError, Progress, ignore_progress

Result = TypeVar("Result")

# Longer records are not copied. Kernels then take most of the time, and they release the GIL.
_MOST_BYTES = 2**25
# A cancelled call gets this long to reach its next progress report. Then its process, and what it remembers, is lost.
_GRACE_S = 10.0
_NICE, _BELOW_NORMAL_PRIORITY_CLASS = 10, 0x4000
_ENDED = "The computation ended early, perhaps for lack of memory. Close other programs, and start it again."


class UnavailableError(Exception):
    """The call was not made, because no process can start or its arguments are too large to copy."""


class Worker:
    """The caller's end. A process that has died is replaced at the next call."""

    def __init__(self) -> None:
        self._process: BaseProcess | None = None
        self._channel: Channel | None = None
        self._has_answered = self._cannot_start = False
        self._lock = threading.Lock()

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def launch(self, preload: str | None = None) -> None:
        """Start the process without waiting for it. It is spawned from this interpreter, be that pythonw.exe."""
        context = multiprocessing.get_context("spawn")
        with suppress(OSError):
            ours, theirs = context.Pipe()
            with theirs:
                (process := context.Process(target=_serve, args=(theirs, preload), daemon=True)).start()
            self._process, self._channel, self._has_answered = process, Channel(ours), False

    def stop(self) -> None:
        process, channel, self._process, self._channel = self._process, self._channel, None, None
        if process and channel:
            process.kill()
            process.join()
            channel.connection.close()

    def call(self, function: Callable[..., Result], args: tuple[Any, ...], options: dict[str, Any]) -> Result:
        """Return `function(*args, **options)`. The first argument is sent only when it is another than last time."""
        options = dict(options)
        progress = options.pop("progress", ignore_progress)
        with self._lock:
            channel = self._ready_channel(progress)
            try:
                if channel.shared is not args[0]:
                    channel.shared = None
                    channel.send("share", args[0])
                    channel.shared = args[0]
                channel.send("call", function, args, options, most_bytes=_MOST_BYTES)
                outcome, value = self._outcome(channel, progress)
            except TooLargeError:
                raise UnavailableError from None
            except (OSError, EOFError):
                self.stop()
                raise InputError(_ENDED) from None
        if outcome == "raised":
            raise value
        return value

    def _ready_channel(self, progress: Progress) -> Channel:
        if self._process and not self._process.is_alive():
            self.stop()
        if not self._process and not self._cannot_start:
            self.launch()
        if self._channel and not self._has_answered:
            while not self._channel.is_readable(REPORT_S):
                progress(0.0)
            with suppress(OSError, EOFError):
                self._has_answered = self._channel.receive() == ("ready",)
        if not self._channel or not self._has_answered:
            self.stop()
            self._cannot_start = True
            raise UnavailableError
        return self._channel

    def _outcome(self, channel: Channel, progress: Progress) -> tuple[str, Any]:
        """Wait for the call's end. `progress` is called even while the worker is silent, so that it can cancel."""
        share = 0.0
        while True:
            if channel.is_readable(REPORT_S):
                kind, value = channel.receive()
                if kind != "progress":
                    return kind, value
                share = value
            try:
                progress(share)
            except Exception as reason:
                self._cancel(channel)
                return "raised", reason

    def _cancel(self, channel: Channel) -> None:
        deadline = time.monotonic() + _GRACE_S
        with suppress(OSError, EOFError):
            channel.send("cancel")
            while channel.is_readable(max(deadline - time.monotonic(), 0)):
                if channel.receive()[0] != "progress":
                    return
        self.stop()


def _serve(connection: Connection, preload: str | None) -> None:
    """The process's end: answer until the caller closes its end, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _lower_priority()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    channel = Channel(connection)
    if preload:
        import_module(preload)
    with suppress(OSError, EOFError):
        channel.send("ready")
        while True:
            kind, *content = channel.receive()  # a "cancel" here came after its call's end
            if kind == "share":
                channel.shared = content[0]
            elif kind == "call":
                _answer(channel, *content)


def _lower_priority() -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICE)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _answer(
    channel: Channel, function: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]
) -> None:
    lock, due = threading.Lock(), 0.0

    def progress(share: float) -> None:
        nonlocal due
        with lock:
            if time.monotonic() >= due:
                if channel.is_readable():  # only a "cancel" comes during a call
                    raise CancelledError
                channel.send("progress", share)
                due = time.monotonic() + REPORT_S

    try:
        channel.send("returned", function(*args, **options, progress=progress))
    except (InputError, CancelledError) as error:
        channel.send("raised", error)
    except Exception as error:  # as text, since not every exception can be pickled
        failure = RuntimeError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        channel.send("raised", failure)
