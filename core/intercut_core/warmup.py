"""Compiles every kernel, or loads it from the cache, before the first real request."""

import logging
from functools import cache
from typing import Any

from numba.core import event

from intercut_core.budget import Budget
from intercut_core.engine import separate
from intercut_core.functions import Cut, LogDet
from intercut_core.request import CutRequest

COMPILING_NOTICE = "Compiling the cut kernels. This takes some seconds, and happens only once."


class _Announcer(event.Listener):  # type: ignore[misc]
    _announced = False

    def on_start(self, _: Any) -> None:
        if not self._announced:
            self._announced = True
            logging.getLogger("intercut").warning(COMPILING_NOTICE)

    def on_end(self, _: Any) -> None:
        """Only the start is of interest."""


@cache
def warm_up() -> None:
    """Once in a process. It logs a notice if Numba's cache is cold."""
    with event.install_listener("numba:compile", _Announcer()):
        for function in (Cut(n=2, edges=[[0, 1]]), LogDet(matrices=[[1.0], [2.0]], epsilon=1.0)):
            request = CutRequest(
                function=function,
                point=[0.5, 0.5, 9.0, 0.0],
                rays=[[1.0, 0.0, 0.0, 1.0]],
                products=[[3, 0, 1]],
                families=["submodular", "cover", "split", "product"],
            )
            separate(request, Budget())
