"""Compiles kernels, or loads them from the cache, before the requests that need them."""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import event

from intercut_core.bounds.engine import bound
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.compiled.groups import COMPILING_NOTICE, GROUPS
from intercut_core.cores import usable_cores
from intercut_core.cuts.engine import separate
from intercut_core.cuts.request import CutRequest

_ready: set[str] = set()


class _NotCached(Exception):
    pass


@cache
def _announce() -> None:
    logging.getLogger("intercut").warning(COMPILING_NOTICE)


class _Listener(event.Listener):  # type: ignore[misc]
    """Numba tells it when a kernel was not in the cache."""

    def __init__(self, *, may_compile: bool) -> None:
        self._may_compile, self._thread = may_compile, threading.get_ident()

    def on_start(self, _: Any) -> None:
        if self._may_compile:
            _announce()
        elif threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        """Only the start is of interest."""


def _ask(request: CutRequest | BoundRequest) -> Any:
    return separate(request, Budget()) if isinstance(request, CutRequest) else bound(request, Budget())


def _load(group: str, *, may_compile: bool) -> None:
    if group not in _ready:
        with event.install_listener("numba:compile", _Listener(may_compile=may_compile)):
            GROUPS[group](_ask)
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


def warm_up_on_two_cores() -> None:
    """All groups. Numba compiles on one thread, so a second process fills the cache from the other end meanwhile."""
    load_cached()
    if len(missing()) < 2 or usable_cores() < 2:
        warm_up()
        return
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as helper:
        try:
            warm_up()
        finally:
            helper.kill()


if __name__ == "__main__":
    warm_up(reversed(GROUPS))
