"""Compiles every kernel, or loads it from the cache, before the first real request."""

import logging
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from intercut_core.bounds.engine import bound
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.engine import separate
from intercut_core.functions import Cut, LogDet, Multilinear
from intercut_core.request import CutRequest

COMPILING_NOTICE = "Compiling the kernels. This takes up to a minute, and happens only once."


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
        triangle = [[3, 0, 1], [4, 1, 2], [5, 0, 2]]
        separate(CutRequest(point=[0.5] * 3 + [0.0] * 3, products=triangle, families=["cycle"]), Budget())
        _warm_up_bounds()


def _warm_up_bounds() -> None:
    """Between them, these requests reach every kernel."""
    ends, weights = np.column_stack(np.triu_indices(24, 1)), np.random.default_rng(0).normal(size=276)
    function, rows = Cut(24, ends, weights), {"matrix": np.ones((1, 24)), "upper": [11]}
    state = bound(BoundRequest(function=function, constraints=rows, work=0, method="semidefinite"), Budget()).state
    bound(BoundRequest(function=function, constraints=rows, state=state, method="semidefinite"), Budget())
    bound(BoundRequest(function=Cut(2, [[0, 1]]), method="semidefinite"), Budget())
    ring = np.column_stack([np.arange(201), np.roll(np.arange(201), 1)])
    bound(BoundRequest(function=Cut(201, ring), work=0, method="semidefinite"), Budget())
    cubic = Multilinear(20, np.arange(20)[:, None] // [1, 2, 3], np.arange(20) % 3 - 1)
    rows = {"matrix": [[1] * 20, [1, 1] + [0] * 18, np.arange(20) / 7], "upper": [5, 1, 3]}
    bound(BoundRequest(function=cubic, constraints=rows), Budget())
    bound(BoundRequest(function=cubic), Budget())
    bound(
        BoundRequest(
            function=LogDet(np.vander(np.arange(7.0), 3), 1.0), constraints={"matrix": [[1] * 7], "upper": [4]}
        ),
        Budget(),
    )
