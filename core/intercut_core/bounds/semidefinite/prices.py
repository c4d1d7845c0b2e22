"""Prices for the quadratic rows. A side h(x) >= 0 is linear in X, so it takes one multiplier p >= 0.

At every feasible point f <= f + sum p h, so a bound on that quadratic holds for any prices.
"""

import copy

import numpy as np

from intercut_core.arrays import Floats
from intercut_core.bounds.search import Node, Search
from intercut_core.bounds.semidefinite.hint import Hint
from intercut_core.bounds.semidefinite.kernels import spins
from intercut_core.bounds.semidefinite.kernels.hypermetric import MOST_VERTICES
from intercut_core.bounds.semidefinite.problem import Box, Problem
from intercut_core.bounds.semidefinite.relaxation import Relaxation
from intercut_core.compiled.sparse import Sparse, dense
from intercut_core.constraints import Constraints

MOST_ENTRIES = 1e7  # Of the sides that get a price, as dense matrices.
# A price is multiplied or divided in each round. Its step grows while the direction stays, and is halved when it turns.
COLD_ROUNDS, WARM_ROUNDS, COLD_STEP, WARM_STEP, GROWTH, STEPS = 14, 2, 0.7, 0.12, 1.4, 12
PRICE_RANGE = 1e4  # Either way from the price at which a side weighs as much as the objective.


class Prices:
    def __init__(self, search: Search, objective: Problem) -> None:
        self._search, size = search, objective.size
        self._sides: list[tuple[Problem, float, float]] = []  # h = sign * (function - side).
        room = int(MOST_ENTRIES // size**2) if size <= MOST_VERTICES else 0
        for row in search.request.polynomial_constraints:
            polynomial = row.function.polynomial
            if len(self._sides) < room and polynomial.products.lengths.max(initial=0) <= 2:
                search.budget.reserve("function", 200 * (len(polynomial.products) + size) + 32 * size**2)
                problem = Problem(polynomial, Constraints(None, polynomial.n))
                sides = zip((1.0, -1.0), row.sides, strict=True)
                self._sides += [(problem, sign, side) for sign, side in sides if np.isfinite(side)]
        weight = np.linalg.norm(objective.costs.values) or 1.0
        self._usual = np.array([weight / (np.linalg.norm(side[0].costs.values) or 1.0) for side in self._sides])

    def __len__(self) -> int:
        return len(self._sides)

    def relaxation(self, box: Box, node: Node, random: np.random.Generator) -> tuple[Relaxation, Floats]:
        """Of the box with its sides priced in, and those prices, as multiples of the usual ones."""
        hint: Hint | None = node.hint
        constants, matrices = self._folded(box)
        prices = np.full(len(self), 1 / len(self)) if hint is None else hint.prices.clip(1 / PRICE_RANGE, PRICE_RANGE)
        steps, before = np.full(len(self), COLD_STEP if hint is None else WARM_STEP), np.zeros(len(self))
        for _ in range(COLD_ROUNDS if hint is None else WARM_ROUNDS):
            relaxation = Relaxation(self._search, self._priced(box, constants, matrices, prices), hint, random)
            relaxation.ascend(STEPS)
            hint, gram = relaxation.hint(), np.nan_to_num(relaxation.factor @ relaxation.factor.T)
            if self._search.exhausted or relaxation.estimate < self._search.target:
                return relaxation, prices
            direction = -np.sign(constants + matrices @ gram.ravel())
            steps *= np.choose((1 + direction * before).astype(np.int64), [0.5, 1.0, GROWTH])
            prices = (prices * np.exp(direction * steps.clip(max=2))).clip(1 / PRICE_RANGE, PRICE_RANGE)
            before = direction
        return Relaxation(self._search, self._priced(box, constants, matrices, prices), hint, random), prices

    def _folded(self, box: Box) -> tuple[Floats, Floats]:
        """Each h in the box, as a constant and a flat matrix."""
        constants, matrices = np.empty(len(self)), np.empty((len(self), box.size**2))
        for k, (problem, sign, side) in enumerate(self._sides):
            costs, diagonal = spins.folded(problem.costs, box.free + 1, box.literals)
            constants[k] = sign * (problem.constant + diagonal.sum() - side)
            matrices[k] = sign * dense(costs, box.size).ravel()
            self._search.charge(2e4 + 10 * len(problem.costs.values))
        return constants, matrices

    def _priced(self, box: Box, constants: Floats, matrices: Floats, prices: Floats) -> Box:
        n, prices, priced = box.size, prices * self._usual, copy.copy(box)
        costs, apart = dense(box.costs, n) + (prices @ matrices).reshape(n, n), ~np.eye(n, dtype=np.bool_)
        priced.costs = Sparse(np.arange(n + 1) * (n - 1), np.nonzero(apart)[1].copy(), costs[apart])
        priced.constant += float(prices @ constants)
        priced.magnitude += float(prices @ [problem.magnitude + abs(side) for problem, _, side in self._sides])
        self._search.charge(5e5 + 2 * matrices.size + n**3 / 4)
        return priced
