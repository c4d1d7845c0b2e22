"""Compiles kernels, or loads them from the cache, before the requests that need them."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cache
from typing import Any

from numba.core import event

from intercut_core.cores import usable_cores
from intercut_core.dispatch import answer
from intercut_core.kernel_groups import COMPILING_NOTICE, GROUPS

COMPILING_CORES = 2  # For a service as it starts. Each takes memory that its container may not have.

_ready: set[str] = set()
_thread = threading.local()


class _NotCached(Exception):
    pass


@cache
def _announce() -> None:
    logging.getLogger("intercut").warning(COMPILING_NOTICE)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba tells it when a kernel was not in the cache."""

    def on_start(self, started: Any) -> None:
        if getattr(_thread, "only_loads", False):
            raise _NotCached
        if started.data["dispatcher"].py_func.__module__.startswith("intercut_core"):
            _announce()

    def on_end(self, _: Any) -> None:
        """Only the start is of interest."""


class _Clock(event.Listener):  # type: ignore[misc]
    """Times what Numba does under its lock, which is to load and compile kernels."""

    seconds = _since = 0.0

    def on_start(self, _: Any) -> None:
        _thread.depth = getattr(_thread, "depth", 0) + 1
        if _thread.depth == 1:
            self._since = time.monotonic()

    def on_end(self, _: Any) -> None:
        _thread.depth = getattr(_thread, "depth", 1) - 1
        if _thread.depth == 0:
            self.seconds, self._since = self.seconds + time.monotonic() - self._since, time.monotonic()


clock = _Clock()
event.register("numba:compiler_lock", clock)
event.register("numba:compile", _Announcer())


def _load(group: str, *, may_compile: bool) -> None:
    if group not in _ready:
        _thread.only_loads = not may_compile
        try:
            GROUPS[group](answer)
        finally:
            _thread.only_loads = False
        _ready.add(group)


def warm_up(groups: Iterable[str] = GROUPS) -> None:
    """It logs a notice if Numba's cache is cold."""
    for group in groups:
        _load(group, may_compile=True)


@cache
def load_cached() -> None:
    """Only the groups that need no compiling."""
    for group in GROUPS:
        with suppress(_NotCached):
            _load(group, may_compile=False)


def missing() -> set[str]:
    return GROUPS.keys() - _ready


def warm_up_on(cores: int) -> None:
    """All groups. Numba compiles on one thread, so further processes fill the cache from other places meanwhile."""
    load_cached()
    count, nowhere = min(cores, usable_cores(), len(missing())) - 1, subprocess.DEVNULL
    with ExitStack() as stack:
        for k in range(count):
            command = [sys.executable, "-P", "-m", __name__, str(k * len(GROUPS) // count)]
            stack.callback(
                stack.enter_context(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)).kill
            )
        warm_up()


if __name__ == "__main__":
    backwards, first = list(reversed(GROUPS)), int(sys.argv[1])
    warm_up(backwards[first:] + backwards[:first])
