"""What passes between the two processes: pickles, each after its length."""

import io
import pickle
import select
import socket
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from intercut_core.budget import checkpoint

CHUNK = 1 << 16
TICK_SECONDS = 0.05


class Gone(Exception):
    """The other process has ended."""


class Message(NamedTuple):
    """`changes` are to the fields of the statistics, which both sides hold."""

    kind: Literal["ready", "task", "call", "notice", "result", "error", "refusal"]
    body: Any
    changes: dict[str, Any]


class _Buffer(io.BytesIO):
    def write(self, data: Any) -> int:
        checkpoint()  # A large model takes seconds.
        return super().write(data)


def packed(message: Message) -> memoryview:
    (buffer := _Buffer()).write(bytes(8))
    pickle.dump(message, buffer, pickle.HIGHEST_PROTOCOL)
    data = buffer.getbuffer()
    data[:8] = (len(data) - 8).to_bytes(8)
    return data


class Channel:
    """Its methods raise `Gone`. While they wait, they call `tend` at every tick."""

    def __init__(self, end: socket.socket) -> None:
        self.end, self._unread = end, bytearray()
        end.setblocking(False)

    def _wait_for(self, event: int, tend: Callable[[], object] | None) -> None:
        (poll := select.poll()).register(self.end, event)
        while not poll.poll(None if tend is None else 1000 * TICK_SECONDS):
            if tend is not None:
                tend()

    def send(self, data: memoryview, tend: Callable[[], object] | None = None) -> None:
        while data:
            try:
                data = data[self.end.send(data, getattr(socket, "MSG_NOSIGNAL", 0)) :]
            except BlockingIOError:
                self._wait_for(select.POLLOUT, tend)
            except ConnectionError:
                raise Gone from None

    def receive(self, tend: Callable[[], object] | None = None) -> bytearray:
        while len(self._unread) < (end := 8 + int.from_bytes(self._unread[:8])):
            self._wait_for(select.POLLIN, tend)
            try:
                more = self.end.recv(CHUNK)
            except ConnectionError:
                more = b""
            if not more:
                raise Gone
            self._unread += more
        data = self._unread[8:end]
        del self._unread[:end]
        return data
