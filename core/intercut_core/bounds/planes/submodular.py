"""The method `planes`: the tree over a submodular function's planes, with greedy and swaps for its solutions."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol, cast

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.planes.concave import ConcavePlanes
from intercut_core.bounds.planes.entropy.search import EntropyPlanes
from intercut_core.bounds.planes.facility import FacilityPlanes
from intercut_core.bounds.planes.lp import longest
from intercut_core.bounds.planes.method import Kind, Planes
from intercut_core.bounds.search import Search
from intercut_core.constraints import rows_of
from intercut_core.functions.submodular import Submodular
from intercut_core.heuristics.greedy import Greedy
from intercut_core.rays import SparseRays


class SubmodularKind(Kind, Protocol):
    most_chosen: int  # No larger set is feasible.


KINDS: dict[str, Callable[[Any], SubmodularKind]] = {
    "facility": FacilityPlanes,
    "concave": ConcavePlanes,
    "entropy": EntropyPlanes,
}


class SubmodularPlanes(Planes):
    name = "planes"

    def __init__(self, search: Search) -> None:
        function, rows = cast(Submodular, search.request.function), search.request.constraints
        kind, n = KINDS[function.kind](function), function.n
        if kind.most_chosen < n:
            count = SparseRays(np.array([0, n]), np.arange(n), np.ones(n)), np.zeros(1), np.full(1, kind.most_chosen)
            rows = rows_of([(rows.matrix, rows.lower, rows.upper), count], n)
        super().__init__(search, kind, rows, longest(rows), function.twins)

    @cached_property
    def _greedy(self) -> Greedy:
        request = self._search.request
        return Greedy(cast(Submodular, request.function), request.constraints, request.lower, request.upper)

    def _local_search(self, hint: Floats | None, annealing: float) -> None:
        """From greedy's solution, or from the hint's point rounded with some noise."""
        search, greedy, before = self._search, self._greedy, self._greedy.work

        def stop() -> bool:
            return search.late or greedy.work > before + max(search.work / 8, 1e6) + annealing

        try:
            if hint is None:
                greedy.build()
            elif self._random.random() < 0.5:
                greedy.start_from(np.argsort(-self._noisy(hint))[: round(hint[: self._function.n].sum())])
            else:  # Of several variables that share one place, this takes only one.
                greedy.build(1 / (self._noisy(hint) + 1e-3))
            greedy.swap(stop)
            if annealing:
                greedy.anneal(annealing, stop, self._random)
        finally:
            if greedy.best is not None:
                search.offer(greedy.best.astype(np.int64))
            search.spent += greedy.work - before
