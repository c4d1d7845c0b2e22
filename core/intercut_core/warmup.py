"""Compiles every kernel, or loads it from the cache, before the first real request."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import event

from intercut_core.budget import Budget
from intercut_core.engine import separate
from intercut_core.functions import Cut, LogDet
from intercut_core.request import CutRequest

COMPILING_NOTICE = "Compiling the cut kernels. This takes some seconds, and happens only once."


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce_once = cache(announce)

    def on_start(self, _: Any) -> None:
        self._announce_once()

    def on_end(self, _: Any) -> None:
        """Only the start is of interest."""


def warm_up(on_compile: Callable[[], object] = lambda: None) -> None:
    """`on_compile` is called once if the cache is cold."""
    with event.install_listener("numba:compile", _CompileListener(on_compile)):
        for function in (Cut(n=2, edges=[[0, 1]]), LogDet(matrices=[[1.0], [2.0]], epsilon=1.0)):
            request = CutRequest(
                function=function,
                point=[0.5, 0.5, 9.0, 0.0],
                rays=[[1.0, 0.0, 0.0, 1.0]],
                products=[[3, 0, 1]],
                families=["submodular", "cover", "split", "product"],
            )
            separate(request, Budget())
