"""A node of the semidefinite search: when to go on tightening, when to give up, and where to branch."""

import math

import numpy as np

from intercut_core.bounds.methods import Unfit
from intercut_core.bounds.search import Node, Search, Visit
from intercut_core.bounds.semidefinite.certificate import Certificate
from intercut_core.bounds.semidefinite.hint import MOST_SPARSE_VERTICES, Hint, decoded, encoded
from intercut_core.bounds.semidefinite.kernels import spins
from intercut_core.bounds.semidefinite.kernels.hypermetric import MOST_VERTICES
from intercut_core.bounds.semidefinite.prices import Prices
from intercut_core.bounds.semidefinite.problem import MOST_ROW_ENTRIES, Box, Problem
from intercut_core.bounds.semidefinite.relaxation import Relaxation
from intercut_core.bounds.semidefinite.rounding import find_solutions
from intercut_core.bounds.tiny import tabulated
from intercut_core.compiled.sparse import dense

MOST_VARIABLES = 200_000
VARIABLE_BYTES, ENTRY_BYTES = 4000, 160
# Steps in a round, and in one that is to make the estimate a bound.
ROUND_STEPS, POLISHING_STEPS = 10, 50
# A box gets at least this many rounds, if it starts cold or warm.
COLD_ROUNDS, WARM_ROUNDS = 6, 2
TRIANGLE_ROUNDS = 2  # A cold box begins with triangles alone.
# It is branched once this share of its last two rounds' gain would not close it. Branching early is cheaper.
FORECAST = 0.9
# A box that will not be branched goes on until two rounds close less than this share of its gap.
STALL = 0.01
# Separation ends this far below the target, in units of a typical cost, which leaves room for the eigenvalue.
ROOM = 0.5
# From this size on, the eigenvalue's term is large unless the last round is a polishing one.
LARGE = 160
# The first local search gets this share of a call at most. Where a proof is unlikely, solutions matter more.
START_SHARE, LARGE_START_SHARE = 1 / 8, 0.6
LATER_SHARE, NEARLY_PROVED = 0.2, 0.005  # Of the work on a large box that stays open, unless its gap is this small.


class Semidefinite:
    name = "semidefinite"

    def __init__(self, search: Search) -> None:
        function = search.request.function
        if function.n > MOST_VARIABLES:
            raise Unfit(f"semidefinite takes at most {MOST_VARIABLES} variables")
        constraints = search.request.constraints
        entries, vertices = (
            len(function.polynomial.products) + len(constraints.owners) / 2,
            min(function.n, MOST_VERTICES),
        )
        equations = min(len(constraints) * function.n, MOST_ROW_ENTRIES)
        search.budget.reserve("function", ENTRY_BYTES * entries + 100 * vertices**2 + 50 * equations)
        search.reserve_for_visits(VARIABLE_BYTES * function.n)
        search.node_bytes += 150 * function.n + 2000 * vertices + 4 * equations
        self._search, self.problem = search, Problem(function.polynomial, constraints)
        self._random, self._prices = np.random.default_rng(search.request.seed), Prices(search, self.problem)

    def state_of(self, hint: Hint) -> bytes:
        return encoded(hint, self.problem.size - 1)

    def hint_of(self, state: bytes) -> Hint | None:
        sides = self.problem.sides
        return decoded(state, self.problem.size - 1, len(sides.rows.start) - 1, sides.equations, len(self._prices))

    def visit(self, node: Node) -> Visit:
        box = self._narrowed(node)
        search, before = self._search, self._search.spent
        if box.size <= search.request.tuning.enumerated_variables + 1:
            return (
                tabulated(search, node, search.target)
                if search.request.polynomial_constraints
                else self._enumerate(box)
            )
        if self._prices:
            relaxation, prices = self._prices.relaxation(box, node, self._random)
        else:
            relaxation, prices = Relaxation(search, box, node.hint, self._random), np.zeros(0)
        box = relaxation.box
        certificate = Certificate(search, relaxation)
        bound = self.tighten(relaxation, certificate, cold=node.hint is None)
        if bound >= search.target:
            far = box.size >= LARGE and node.hint is not None and bound - search.target > NEARLY_PROVED * abs(bound)
            share = LATER_SHARE * (search.spent - before) if far else 0
            find_solutions(search, box, relaxation.factor, self._random, max(min(30 * box.size**2, 1e8), share))
            bounds = certificate.bounds_with_each_sign(search.target)[:, 1:]
            ruled_out = bounds < search.target
            search.close(float(bounds[ruled_out].max(initial=-math.inf)))
            if ruled_out.all(axis=0).any():
                return Visit(-math.inf, hint=relaxation.hint()._replace(prices=prices))
            node.lower[box.free[ruled_out[0]]], node.upper[box.free[ruled_out[1]]] = 1, 0
            if ruled_out.any(axis=0).all():
                return self.visit(node)
        scores = np.where((node.lower < node.upper)[box.free], relaxation.branching_scores, -np.inf)
        point = box.point(relaxation.leanings).clip(node.lower, node.upper)
        return Visit(bound, int(box.free[scores.argmax()]), point, relaxation.hint()._replace(prices=prices))

    def _narrowed(self, node: Node) -> Box:
        """Fix what can be fixed without losing the best value."""
        box = Box(self.problem, node.lower, node.upper)
        if self._search.request.polynomial_constraints:  # The box does not know which variables they hold.
            return box
        if box.size > 1 and box.has_mirror_images:
            node.upper[box.free[box.couplings[1:].argmax()]] = 0
            box = Box(self.problem, node.lower, node.upper)
        for _ in range(5):
            variables, values = box.dominated()
            if len(variables) == 0:
                break
            node.lower[variables] = node.upper[variables] = values
            box = Box(self.problem, node.lower, node.upper)
        return box

    def _enumerate(self, box: Box) -> Visit:
        search, n = self._search, box.size
        floor = search.value - box.constant
        value, bits = spins.best_signs(dense(box.costs, n), dense(box.rows, n), box.least, box.most, floor)
        search.charge(2.0**n * (1 if len(box.least) else 0.2))
        if bits >= 0:
            search.offer(box.solution(np.append(1.0, 1.0 - 2 * (bits >> np.arange(n - 1) & 1))))
        return Visit(box.constant + value)

    def tighten(self, relaxation: Relaxation, certificate: Certificate, *, cold: bool) -> float:
        """Rounds of ascent and separation, until the box is closed or that looks out of reach."""
        search, box = self._search, relaxation.box
        bound, estimates = math.inf, list[float]()
        if cold or box.size > MOST_SPARSE_VERTICES:
            for steps in (10, 10, 10) if box.size < LARGE else (20, 30, 50, 100):
                relaxation.ascend(steps)
            share = LARGE_START_SHARE if box.size > MOST_VERTICES else START_SHARE
            find_solutions(search, box, relaxation.factor, self._random, min(500 * box.size**2, search.work * share))
            if LARGE <= box.size <= MOST_VERTICES or box.size > MOST_SPARSE_VERTICES or search.exhausted:
                bound = certificate.bound(search.target)
            if box.size > MOST_SPARSE_VERTICES or search.exhausted or bound < search.target:
                return bound
        while len(estimates) < search.request.tuning.semidefinite_rounds * (1 if box.size <= MOST_VERTICES else 5):
            below = bool(estimates) and estimates[-1] < search.target
            if (estimates or cold) and not (below and estimates[-1] < search.target - ROOM * relaxation.scale):
                relaxation.separate(triangles_only=cold and len(estimates) < TRIANGLE_ROUNDS)
            relaxation.ascend(POLISHING_STEPS if below else ROUND_STEPS * (1 + (box.size > MOST_VERTICES)))
            estimates.append(relaxation.estimate)
            if estimates[-1] < search.target:
                if (proved := certificate.bound(search.target, or_nothing=True)) < search.target:
                    return proved
            elif len(estimates) > (COLD_ROUNDS if cold else WARM_ROUNDS) and self._is_stuck(estimates, box):
                break
            if search.exhausted or not math.isfinite(estimates[-1]):
                break
        if (box.size >= LARGE or search.request.work is None) and not search.late:
            relaxation.ascend(2 * POLISHING_STEPS)
        return min(bound, certificate.bound(search.target))

    def _is_stuck(self, estimates: list[float], box: Box) -> bool:
        gain, gap = estimates[-3] - estimates[-1], estimates[-1] - self._search.target
        if self._search.request.work is None or box.size > MOST_VERTICES:
            return gain < STALL * min(gap, estimates[0] - estimates[-1])
        return FORECAST * gain < gap
