"""A child process as its parent sees it, and those that are kept for the next task."""

import atexit
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

from intercut.shelter.messages import Channel
from intercut_core.cores import usable_cores

_idle: list["Child"] = []
_inherited: list["Child"] = []  # By a fork. They are the parent's to end, and must not be closed here.


class Child:
    """It raises OSError if it cannot be started. It `is_ready` once it has said so."""

    shares_our_group = False  # Of processes. Otherwise Ctrl-C is for the parent alone.

    def __init__(self) -> None:
        if os.name != "posix" or getattr(sys, "frozen", False):
            raise OSError("there is no Python to start, or no way to hand it a socket")
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        ours, theirs = socket.socketpair()
        with theirs, ExitStack() as on_failure:
            on_failure.callback(ours.close)
            self._process = subprocess.Popen(
                [sys.executable or "", "-P", "-m", "intercut.shelter"],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,  # SCIP prints some lines even when it is silenced.
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=not self.shares_our_group,
            )
            on_failure.pop_all()
        self.channel, self.is_ready = Channel(ours), False

    @classmethod
    def take(cls) -> "Child":
        """One that is idle, or else a new one."""
        with suppress(IndexError):
            while (child := _idle.pop())._process.poll() is not None:
                child.end()
            return child
        return cls()

    def keep(self) -> None:
        """For the next task."""
        if not _idle or len(_idle) < usable_cores():
            _idle.append(self)
        else:
            self.end()

    def end(self) -> str:
        """Returns how it ended, in words."""
        self._process.kill()
        self.channel.end.close()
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
