"""A child process as its parent sees it, and those that are kept for the next task."""

import atexit
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from intercut.shelter.messages import GREETING, receive, send
from intercut_core.cores import usable_cores

_idle: list["Child"] = []
_inherited: list["Child"] = []  # By a fork. They are the parent's to end, and must not be closed here.


class Child:
    """It puts its greeting in `inbox`, and then its answer to each entry of `outbox`. None there means that it is gone.

    A thread does the reading and writing, so that a child that hangs blocks nobody.
    """

    def __init__(self) -> None:
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable or "", "-P", "-m", "intercut.shelter"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the parent alone.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.has_greeted = False
        self._thread: threading.Thread | None = None

    @classmethod
    def take(cls) -> "Child":
        """One that is idle, or else a new one. It raises OSError if none can be started."""
        with suppress(IndexError):
            while (child := _idle.pop())._process.poll() is not None:
                child.end()
            return child
        return cls()

    def listen(self) -> None:
        self.inbox, self.outbox = SimpleQueue[bytes | None](), SimpleQueue[bytes | None]()
        self._thread = threading.Thread(target=self._talk, name="intercut-shelter", daemon=True)
        self._thread.start()

    def _talk(self) -> None:
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(EOFError, OSError, ValueError):
            self.has_greeted = self.has_greeted or any(line.endswith(GREETING) for line in process.stdout)
            self.inbox.put(GREETING if self.has_greeted else None)
            while (data := self.outbox.get()) is not None:
                send(process.stdin, data)
                self.inbox.put(receive(process.stdout))
        self.inbox.put(None)

    def _stop_listening(self) -> None:
        if self._thread is not None:
            self.outbox.put(None)
            self._thread.join()
            self._thread = None

    def keep(self) -> None:
        """For the next task."""
        self._stop_listening()
        if len(_idle) < usable_cores():
            _idle.append(self)
        else:
            self.end()

    def end(self) -> str:
        """Returns how it ended, in words."""
        self._process.kill()
        self._stop_listening()
        with suppress(OSError), self._process:
            pass
        status = self._process.wait()
        return f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"


def start_early() -> None:
    """So that it loads while the parent does something else."""
    if not _idle:
        with suppress(OSError):
            Child().keep()


@atexit.register
def _end_all() -> None:
    while _idle:
        _idle.pop().end()


def _disown() -> None:
    _inherited.extend(_idle)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
