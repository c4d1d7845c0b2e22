"""The method `perspective`. Its state ends with the diagonal, so that later calls only have to check that."""

from functools import cached_property

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.perspective.binary import with_continuous_copies
from intercut_core.bounds.perspective.diagonal import Diagonals
from intercut_core.bounds.perspective.model import model_of
from intercut_core.bounds.perspective.partners import partners_of
from intercut_core.bounds.perspective.supports import PerspectivePlanes
from intercut_core.bounds.perspective.swaps import MOST_LEAVING, Swaps
from intercut_core.bounds.planes.lp import longest
from intercut_core.bounds.planes.method import Planes
from intercut_core.bounds.planes.tree import SIZE
from intercut_core.bounds.search import Search
from intercut_core.constraints import rows_of
from intercut_core.functions import IndicatorQuadratic

# The LP prices the longest constraints on the switches. Any others keep the prices of the coordinate descent.
LEAST_LENGTH, MOST_IN_THE_LP = 4, 12
# Rounds of a better diagonal, with the weights exp(-SHARPNESS loss / gap). They take port4 from 10,000 nodes to 700.
ROUNDS, SHARPNESS = 2, 8
# After this much work, or in a later call, a walk goes on for this many moves that find nothing better.
PATIENT_FROM, PATIENCE = 3e7, 20


class Perspective(Planes):
    name = "perspective"

    def __init__(self, search: Search) -> None:
        request, given = search.request, search.request.function
        count = len(given.matrix) if isinstance(given, IndicatorQuadratic) else given.n
        search.budget.reserve("function", 32 * count**2, 48 * count**2)
        self._quadratic = function = given if isinstance(given, IndicatorQuadratic) else with_continuous_copies(given)
        search.budget.reserve("function", 0, 48 * (MOST_LEAVING + len(function.problem.rows)) * (function.n + count))
        problem, parts = function.problem, (request.constraints, function.problem.binary)
        self._rows = rows = rows_of([(own.matrix, own.lower, own.upper) for own in parts], function.n)
        in_the_lp, self._diagonals = (
            longest(rows, LEAST_LENGTH)[:MOST_IN_THE_LP],
            Diagonals(problem, partners_of(problem, rows)),
        )
        self._planes = PerspectivePlanes(search, function, model_of(function, rows, in_the_lp))
        super().__init__(search, self._planes, rows, in_the_lp, np.arange(function.n))
        self._tail, state = 8 * self._diagonals.size, request.state or b""
        search.node_bytes += self._tail
        self._has_begun = self.hint_of(state) is not None
        self._split_off(
            np.frombuffer(state[len(state) - self._tail :], "<f8") if self._has_begun else self._diagonals.first()
        )

    def _split_off(self, diagonal: Floats) -> None:
        self._diagonal, self._planes.split = diagonal, self._diagonals.split(diagonal)
        self._search.spent, self._diagonals.work = self._search.spent + self._diagonals.work, 0.0

    def state_of(self, hint: Floats) -> bytes:
        return super().state_of(np.append(hint, self._diagonal))

    def hint_of(self, state: bytes) -> Floats | None:
        return super().hint_of(state[: max(len(state) - self._tail, 0)])

    def _strengthen_the_root(self) -> None:
        """The diagonal goes to the variables whose switches the plane leaves most in doubt."""
        search, tree = self._search, self._tree
        if tree.counts[SIZE] and search.solution is None:  # A large matrix has used up the work by now.
            self._improve(tree.hints[0])
        for _ in range(ROUNDS):
            if tree.counts[SIZE] and not search.late:
                doubts = np.exp(-SHARPNESS * self._planes.losses / (tree.bounds[0] - search.target))
                self._split_off(self._diagonals.improved(self._diagonal, np.nan_to_num(doubts)))
                self._bound_patiently([tree.hints[0].copy()])

    @cached_property
    def _swaps(self) -> Swaps:
        return Swaps(self._quadratic, self._rows, self._search.request.lower, self._search.request.upper)

    def _local_search(self, hint: Floats | None, annealing: float) -> None:
        if hint is None:  # It starts from the relaxation.
            return
        search, swaps, before = self._search, self._swaps, self._swaps.work

        def stop() -> bool:
            return search.late or swaps.work > before + max(search.work / 8, 1e7)

        try:
            if (chosen := swaps.rounded(self._noisy(hint))) is not None:
                swaps.walk(chosen, PATIENCE * (self._has_begun or search.spent > PATIENT_FROM), stop, self._random)
        finally:
            search.spent += swaps.work - before
        if swaps.best is not None:
            search.offer(swaps.best.astype(np.int64))
