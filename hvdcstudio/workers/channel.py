"""Pickled messages between the window and one worker process."""

import math
import pickle
from io import BytesIO
from multiprocessing.connection import Connection
from typing import Any


class TooLargeError(Exception):
    """A message is over the sender's limit, and nothing was sent."""


class _LimitedBuffer(BytesIO):
    def __init__(self, most_bytes: float) -> None:
        super().__init__()
        self._most_bytes = most_bytes

    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > self._most_bytes:
            raise TooLargeError
        return super().write(data)


class _Pickler(pickle.Pickler):
    shared: object = None

    def persistent_id(self, value: object) -> str | None:
        return "shared" if value is self.shared and value is not None else None


class _Unpickler(pickle.Unpickler):
    shared: object = None

    def persistent_load(self, name: str) -> object:
        return self.shared


class Channel:
    """Both ends hold the `shared` value. A message refers to it, so it is not copied and comes back as itself."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.shared: object = None

    def send(self, *message: Any, most_bytes: float = math.inf) -> None:
        pickler = _Pickler(data := _LimitedBuffer(most_bytes), pickle.HIGHEST_PROTOCOL)
        pickler.shared = self.shared
        pickler.dump(message)
        self.connection.send_bytes(data.getvalue())

    def is_readable(self, wait_s: float = 0) -> bool:
        """Tell whether `receive` would return or raise at once."""
        try:
            return self.connection.poll(wait_s)
        except OSError:  # on Windows, once the other end has closed
            return True

    def receive(self) -> Any:
        unpickler = _Unpickler(BytesIO(self.connection.recv_bytes()))
        unpickler.shared = self.shared
        return unpickler.load()
