"""The child. It takes tasks until its parent is gone."""

import gc
import os
import pickle
import socket
import sys
import threading
import time
import traceback
from collections.abc import Collection
from pkgutil import resolve_name
from typing import Any

from intercut.errors import SolverError
from intercut.results.statistics import Statistics
from intercut.shelter.messages import Channel, Message, packed
from intercut_core.errors import IntercutError

PARENT_CHECK_SECONDS = 0.5


class _Host:
    """Stands for the parent's host during one task."""

    def __init__(self, channel: Channel, notices: Collection[str], fields: dict[str, Any]) -> None:
        self._channel, self._notices, self._known, self._ended = channel, notices, fields, False
        self.statistics = Statistics(**fields)

    def __getattr__(self, name: str) -> "_Method":
        return _Method(self, name)

    def _send(self, kind: Any, body: Any) -> None:
        changes = {name: value for name, value in vars(self.statistics).items() if value != self._known.get(name)}
        self._channel.send(packed(Message(kind, body, changes)))
        self._known |= changes

    def _call(self, path: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if self._ended:  # A model that is freed later still calls its plug-ins.
            return None
        self._send("notice" if path in self._notices else "call", (path, arguments, options))
        if path in self._notices:
            return None
        _, result, self._known = pickle.loads(self._channel.receive())
        vars(self.statistics).update(self._known)
        return result

    def _run(self, task: str, argument: Any) -> None:
        try:
            kind, body = "result", resolve_name(task)(argument, self)
        except MemoryError:
            kind, body = "error", SolverError("SCIP ran out of memory")
        except Exception as error:
            if not isinstance(error, IntercutError):
                error.add_note(f"In SCIP's process:\n{traceback.format_exc()}")
            kind, body = "error", error.with_traceback(None)
        self._ended = True
        self._send(kind, body)


class _Method:
    def __init__(self, host: _Host, path: str) -> None:
        self._host, self._path = host, path

    def __getattr__(self, name: str) -> "_Method":
        return _Method(self._host, f"{self._path}.{name}")

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._host._call(self._path, arguments, options)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end a SCIP that hangs."""
    while os.getppid() == parent:
        time.sleep(PARENT_CHECK_SECONDS)
    os._exit(1)


def main() -> None:
    channel = Channel(socket.socket(fileno=sys.stdin.fileno()))
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    gc.set_threshold(100_000)  # A model is many small objects that live as long as it does.
    tidy_up = resolve_name("intercut.backend.spare:tidy_up")
    resolve_name("intercut.backend.runs")
    gc.freeze()
    tidy_up()
    channel.send(packed(Message("ready", None, {})))
    while True:
        data = channel.receive()
        try:
            _, (task, argument, notices), fields = pickle.loads(data)
        except Exception:  # Such as an object of a class from the user's script.
            channel.send(packed(Message("refusal", None, {})))
        else:
            _Host(channel, notices, fields)._run(task, argument)
            del argument
            tidy_up()


if __name__ == "__main__":
    main()
