"""Has the semidefinite method propose a node's multipliers, and turns them into the integers of a step."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from intercut.certificates.proving.inequalities import Inequalities
from intercut.certificates.proving.steps import Leaf, in_integers
from intercut.checker.model import Indices
from intercut.checker.node import Node
from intercut.checker.semidefinite import lagrangian
from intercut_core.arrays import Floats
from intercut_core.bounds.request import BoundRequest
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.certificate import Certificate
from intercut_core.bounds.semidefinite.hint import Hint
from intercut_core.bounds.semidefinite.method import LARGE, Semidefinite
from intercut_core.bounds.semidefinite.problem import Box
from intercut_core.bounds.semidefinite.relaxation import Relaxation
from intercut_core.budget import Budget
from intercut_core.compiled.sparse import dense
from intercut_core.functions import Multilinear
from intercut_core.tuning import Tuning

SCALE_BITS = 16  # A multiplier is rounded to this many bits below the objective's unit,
MOST_BITS = 46  # or to this many below its largest weight, if that is coarser.
SHIFT = 1e-11  # Of the matrix's size. It leaves its least eigenvalue so far above 0 that any Cholesky routine succeeds.


class SemidefiniteLeaves:
    """For the nodes below `root`, which only fix more variables. The method sees f divided by a power of two."""

    def __init__(self, root: Node, rows: Inequalities, tuning: Tuning, seed: int, seconds: Callable[[], float]) -> None:
        self._root, self._rows, self._seconds, self._random = root, rows, seconds, np.random.default_rng(seed)
        (terms, weights), self._variables = root.polynomial, root.free[1:]
        has_variables = terms[:, 0] > 0
        bits = int(np.abs(weights[has_variables]).max(initial=1)).bit_length()
        self._top, self._constant = 1 << bits, int(weights[~has_variables].sum())
        self._scale = max(rows.norms, default=1) << min(SCALE_BITS, max(MOST_BITS - bits, 0))
        self._unit = 4 * self._scale * self._top  # In a step's integers, of 1 in the method's floats.
        pairs = np.where(terms[:, :2] > 0, terms[:, :2], terms[:, :1])[has_variables]
        costs = (weights[has_variables] / self._top).astype(np.float64)
        function = Multilinear(len(self._variables), np.searchsorted(self._variables, pairs), costs)
        self._lower, self._upper, constraints = self._two_sided()
        request = BoundRequest(function=function, constraints=constraints, seed=seed, method="semidefinite")
        self._request = request.but(tuning=tuning, work=math.inf)
        self._start()

    def _two_sided(self) -> tuple[Indices, Indices, dict[str, Any] | None]:
        """Opposite inequalities are one constraint, which may be an equation. Returns their numbers too, or -1."""
        pairs, inequalities = dict[tuple[tuple[int, int], ...], list[int]](), self._root.model.inequalities
        for r in sorted(self._rows.open(self._root), key=lambda r: inequalities[r][0]):  # The tightest first.
            own = tuple((j, a) for j, a in inequalities[r].items() if j)
            pair = pairs.get(opposite := tuple((j, -a) for j, a in own))
            if pair is None:
                pairs.setdefault(own, [r, -1])
            elif pair[1] < 0:
                pairs[opposite][1] = r
        lower, upper = np.array(list(pairs.values()), np.int64).reshape(-1, 2).T
        if not pairs:
            return lower, upper, None
        matrix = self._rows.matrix[lower]
        least = -(matrix @ (self._root.literals == 0))
        widths = [
            math.inf if s < 0 else (inequalities[r][0] + inequalities[s][0]) / self._rows.norms[r]
            for r, s in pairs.values()
        ]
        return lower, upper, {"matrix": matrix[:, self._variables], "lower": least, "upper": least + widths}

    def _start(self) -> None:
        self._search = Search(self._request, Budget(deadline=time.monotonic() + self._seconds()))
        self._method = Semidefinite(self._search)

    def leaf(self, node: Node, hint: Hint | None, cutoff: int) -> Leaf:
        if self._search.late:  # A search ends with time to spare.
            self._start()
        search, literals = self._search, node.literals[self._variables]
        search.target, known = (cutoff + 1 - self._constant) / self._top, search.solution
        box = Box(self._method.problem, (literals == 0).astype(np.int64), (literals != 1).astype(np.int64))
        relaxation = Relaxation(search, box, hint, self._random)
        certificate, before = Certificate(search, relaxation), math.inf
        gap = self._method.tighten(relaxation, certificate, cold=hint is None) - search.target
        while (
            box.size >= LARGE and 0 < gap < (1 - 10 * self._request.tuning.worth_resuming) * before and not search.late
        ):
            before, gap = gap, self._method.tighten(relaxation, certificate, cold=False) - search.target
        fields, bound = self._in_integers(node, relaxation)
        branch, solution = int(node.free[1 + relaxation.branching_scores.argmax()]), None
        if search.solution is not None and search.solution is not known:
            solution = np.zeros(node.model.n + 1, np.int64)
            solution[0], solution[self._variables] = 1, search.solution
            solution = solution[self._root.literals >> 1] ^ (self._root.literals & 1)
        return Leaf({"rule": "semidefinite", **fields}, bound, branch, relaxation.hint(), solution)

    def _in_integers(self, node: Node, relaxation: Relaxation) -> tuple[dict[str, Any], int]:
        """The step's fields, and a bound that the checker's cannot exceed."""
        pool, n, unit, sides = relaxation.pool, len(node.free), self._unit, relaxation.sides

        def literals(signed: Any) -> list[int]:
            return list((2 * node.free[np.abs(signed) - 1] + (signed < 0)).tolist())

        members, used = pool.members[pool.weights > 0], pool.product_weights > 0
        fields: dict[str, Any] = {"scale": self._scale, "lengths": np.count_nonzero(members, axis=1).tolist()}
        fields["weights"] = in_integers(relaxation.scale * pool.weights[pool.weights > 0].astype(np.float64), unit)
        fields |= {"literals": literals(members[members != 0]), "inequalities": [], "factors": [], "multipliers": []}

        def add_products(rows: Indices, signed: Any, weights: Floats) -> None:
            """Of the relaxation's rows with s_0 +- s_j. A negative weight is for an equation's other side."""
            origins, weights = sides.origins[rows], weights * sides.factors[rows]
            numbers = np.where(weights >= 0, self._lower[origins], self._upper[origins])
            norms = [2 * self._rows.norms[r] for r in self._lower[origins[numbers >= 0]].tolist()]
            fields["inequalities"] += numbers[numbers >= 0].tolist()
            fields["factors"] += literals(signed[numbers >= 0])
            fields["multipliers"] += in_integers(np.abs(weights[numbers >= 0]), unit, norms)

        def in_floats() -> Floats:
            """With the method's diagonal taken off."""
            result: Floats = (lagrangian(node, **fields) / (2 * unit)).astype(np.float64) - np.diag(diagonal)
            return result

        diagonal = np.nan_to_num(relaxation.duals).clip(-1e100, 1e100)
        diagonal[0] += self._constant / self._top + np.nan_to_num(relaxation.estimate - diagonal.sum()).clip(
            -1e100, 1e100
        )
        add_products(
            pool.products[used, 0],
            pool.products[used, 1],
            relaxation.scale * pool.product_weights[used].astype(np.float64),
        )
        matrix = in_floats()
        if sides.equations:
            partners = _partners(dense(sides.rows, n)[: sides.equations], matrix)
            rows, vertices = np.nonzero(partners)  # c s_j = |c| (s_0 +- s_j) - |c| / 2 (s_0 + s_0)
            add_products(
                rows,
                np.sign(partners[rows, vertices]).astype(np.int64) * (vertices + 1),
                np.abs(partners[rows, vertices]),
            )
            add_products(np.arange(len(partners)), np.ones(len(partners), np.int64), -np.abs(partners).sum(axis=1) / 2)
            matrix = in_floats()
        shift = float(np.linalg.eigvalsh(matrix)[-1]) + SHIFT * n * float(np.abs(matrix).max() + np.abs(diagonal).max())
        fields["diagonal"] = [y + 2 for y in in_integers(diagonal + shift, 2 * unit)]
        # Rounding the factor moves each of its entries by half a unit, of which the longest row has 2^29 or more.
        lengths = np.sqrt(shift - matrix.diagonal() + 2 / unit)
        spill = in_integers([n**1.5 * 2.0**-28 * lengths.max() * lengths.sum()], 2 * unit)[0] + 2
        return fields, (sum(fields["diagonal"]) + spill) // (8 * self._scale)


def _partners(equations: Floats, matrix: Floats) -> Floats:
    """E such that adding (As).(Es) to s'Ms leaves M as it is on the null space of A, and negative elsewhere."""
    inverse = np.linalg.pinv(equations, rtol=1e-7)
    first = inverse.T @ matrix
    result: Floats = (first @ inverse) @ equations - 2 * first - np.abs(matrix).max() * inverse.T
    return result
