"""One box's relaxation: its factor, its inequalities and their multipliers. Nothing here decides validity."""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.cycles import cycle_triangles
from intercut_core.bounds.semidefinite.hint import MOST_SPARSE_VERTICES, Hint
from intercut_core.bounds.semidefinite.kernels import hypermetric, lagrangian
from intercut_core.bounds.semidefinite.kernels.hypermetric import LONGEST
from intercut_core.bounds.semidefinite.kernels.lagrangian import RANK, Matrix, Pool, Singles
from intercut_core.bounds.semidefinite.problem import Box, owners_of
from intercut_core.budget import checkpoint
from intercut_core.compiled.sparse import Sparse, dense

# Ascent drives the factor to a low rank, from which it cannot grow again. Noise of this size keeps every column alive.
NOISE = 0.007
# A round adds up to this many for each vertex: triangles, longer inequalities (from this many tries), and products.
TRIANGLES, LONGER, TRIES, PRODUCTS = 8, 3, 5, 2
CYCLES = 1  # Past the size of a dense X, it adds the triangles of this many odd cycles for each vertex.
LEAST_VIOLATION, LEAST_PRODUCT_VIOLATION = 0.07, 0.005
LINEAR_SHARE = 0.4
INVERSE_SECONDS = 5e-10  # Of a pseudo-inverse, for each entry and each of its rank.
SLICE_WORK = 2e8  # The deadline is looked at after about this much.


def _single(matrix: Sparse, scale: float = 1.0) -> Matrix:
    return Matrix(
        matrix.start.astype(np.uint32), matrix.columns.astype(np.uint32), (matrix.values / scale).astype(np.float32)
    )


def _unit_rows(vectors: Singles) -> Singles:
    result: Singles = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.float32(1e-12))
    return result


def _steering(box: Box) -> tuple[Sparse, Floats]:
    """C with the equations substituted into it, off and on the diagonal.

    It has the same values at feasible points, and leaves the equations' multipliers less to fight against.
    """
    sides, n = box.sides[0], box.size
    if sides.equations == 0 or n > hypermetric.MOST_VERTICES:
        return box.costs, np.zeros(n)
    checkpoint(INVERSE_SECONDS * sides.equations * n * min(sides.equations, n))
    equations, onto = dense(sides.rows, n)[: sides.equations], np.eye(n)
    onto[1:] -= np.linalg.pinv(equations[:, 1:], rtol=1e-7) @ equations
    costs = onto.T @ dense(box.costs, n) @ onto
    apart = ~np.eye(n, dtype=np.bool_)
    return Sparse(np.arange(n + 1) * (n - 1), np.nonzero(apart)[1], costs[apart]), costs.diagonal()


def _scale(costs: Sparse) -> float:
    """The typical size of an entry between two variables, unless the linear terms far outweigh those."""
    n, largest = len(costs.start) - 1, float(np.abs(costs.values).max(initial=0)) or 1.0
    inner = costs.values[(owners_of(costs) > 0) & (costs.columns > 0)] / largest
    linear = costs.values[: costs.start[1]] / largest
    return largest * max(float(np.linalg.norm(inner)), LINEAR_SHARE * float(np.linalg.norm(linear)), 1e-3) / n


class Relaxation:
    def __init__(self, search: Search, box: Box, hint: Hint | None, random: np.random.Generator) -> None:
        self._search, self.box, problem = search, box, box.problem
        self._random = random
        self.sides, self._numbers = box.sides
        costs, self._shift = _steering(box)
        self.scale = _scale(costs)
        self._costs, self._rows = _single(costs, self.scale), _single(self.sides.rows)
        self._duals = np.zeros(box.size, np.float32)
        self.pool = Pool(
            np.zeros((0, LONGEST), np.int16),
            np.zeros(0, np.float32),
            np.zeros((0, 2), np.int32),
            np.zeros(0, np.float32),
        )
        self._all_pulls = np.zeros((problem.sides.equations, box.size), np.float32)
        if hint is None:
            self.factor = _unit_rows(random.standard_normal((box.size, RANK), np.float32))
        else:
            self._inherit(hint, random)
        self._pulls = np.ascontiguousarray(self._all_pulls[self._numbers[: self.sides.equations]])

    def _inherit(self, hint: Hint, random: np.random.Generator) -> None:
        """A vertex that is now fixed merges into vertex 0. One that the hint lacks starts at random."""
        box, literals = self.box, self.box.literals[np.append(0, hint.free + 1)]
        merging, factor = np.abs(literals) == 1, np.zeros((self.box.size, RANK), np.float32)
        if (~merging).sum() < box.size - 1:
            factor = random.standard_normal(factor.shape, np.float32)
        factor[literals[~merging] - 1] = hint.factor[~merging]
        factor[0] = literals[merging].astype(np.float32) @ hint.factor[merging]
        self.factor, ratio = _unit_rows(factor), np.float32(min(hint.scale / self.scale, 1e6))
        self._all_pulls[:, literals[~merging] - 1] = ratio * hint.pulls[:, ~merging]
        self._all_pulls[:, 0] = ratio * hint.pulls[:, merging] @ literals[merging]
        if box.size > MOST_SPARSE_VERTICES:
            return
        members, weights = hypermetric.renamed(hint.pool.members, ratio * hint.pool.weights, literals)
        rows, vertices = hint.pool.products.T
        vertices = np.sign(vertices) * literals[np.abs(vertices) - 1]
        kept = np.isin(rows, self._numbers) & (vertices != -1)
        products = np.column_stack([np.searchsorted(self._numbers, rows[kept]), vertices[kept]]).astype(np.int32)
        members, weights = hypermetric.merged(members, weights, members, np.zeros(0, np.int64), 0)
        self.pool = Pool(members, weights, products, ratio * hint.pool.product_weights[kept])

    def hint(self) -> Hint:
        pool, self._all_pulls[self._numbers[: self.sides.equations]] = self.pool, self._pulls
        tight, used = pool.weights > 0, pool.product_weights > 0
        products = pool.products[used]
        products[:, 0] = self._numbers[products[:, 0]]
        kept = Pool(pool.members[tight], pool.weights[tight], products, pool.product_weights[used])
        return Hint(self.box.free, self.factor, kept, self._all_pulls, self.scale)

    @property
    def duals(self) -> Floats:
        """The multipliers y of the unit diagonal, in the function's units."""
        result: Floats = self._duals.astype(np.float64) * self.scale + self._shift
        return result

    @property
    def leanings(self) -> Floats:
        """The relaxed sign of each vertex."""
        result: Floats = np.nan_to_num(self.factor @ self.factor[0]).astype(np.float64).clip(-1, 1)
        return result

    @property
    def branching_scores(self) -> Floats:
        """For each free variable, how undecided it is, times how hard the others pull on it."""
        result: Floats = ((1 - np.abs(self.leanings)) * np.nan_to_num(self._duals).astype(np.float64))[1:]
        return result

    @property
    def estimate(self) -> float:
        """The bound, if the multipliers y were exact."""
        return self.box.constant + float(self.duals.sum()) - self.scale * float(self.pool.weights.sum(dtype=np.float64))

    @property
    def step_work(self) -> float:
        entries = len(self._costs.values) + 2 * len(self._rows.values) + 5 * self._pulls.size
        return 2.5 * entries + 45 * len(self.pool.weights) + 30 * len(self.pool.products) + 200 * self.box.size

    def ascend(self, steps: int) -> None:
        """Improve the factor, and then the multipliers."""
        noise = self._random.random(self.factor.shape, np.float32) - np.float32(0.5)
        self.factor = _unit_rows(self.factor + noise * np.float32(NOISE * 12**0.5))
        while steps > 0:
            count = max(2, min(steps, int(SLICE_WORK / self.step_work)))
            arguments = (self._costs, self._rows, self.sides.equations, self.pool, self._pulls, self.factor, count)
            self._search.budget.check_deadline(4e-9 * count * self.step_work)  # Large factors miss the caches.
            self._duals, evaluations = lagrangian.ascend(*arguments)
            self._search.charge(evaluations * self.step_work + 1000 * self.box.size)
            steps = 0 if self._search.exhausted else steps - count

    def separate(self, *, triangles_only: bool) -> None:
        """Drop the slack inequalities, and add violated ones."""
        n, (members, weights, *_) = self.box.size, self.pool
        if n > hypermetric.MOST_VERTICES:
            found = cycle_triangles(self._search, self.box.costs, self.factor, self._random, CYCLES * n)
            members, weights = hypermetric.merged(members, weights, found, np.arange(len(found)), TRIANGLES * n)
            self.pool = self.pool._replace(members=members, weights=weights)
            return
        gram = np.zeros((n, -(-n // 32) * 32), np.float32)  # Whole vectors leave a loop no remainder.
        gram[:, :n] = np.nan_to_num(self.factor @ self.factor.T)
        seeds = members[weights > 0]
        found, depths = np.zeros((n * n // 2, LONGEST), np.int16), np.empty(n * n // 2, np.float32)
        count = hypermetric.triangles(gram, LEAST_VIOLATION, found, depths)
        ranking = _deepest(depths[:count], 2 * TRIANGLES * n)
        members, weights = hypermetric.merged(members, weights, found, ranking, TRIANGLES * n)
        self._search.charge(n**3 / 10 + 20 * n * n + 3e5)
        if len(seeds) and not triangles_only:
            found, depths = np.zeros((TRIES * n, LONGEST), np.int16), np.empty(TRIES * n, np.float32)
            count = hypermetric.grown(
                gram, n, seeds, LEAST_VIOLATION, self._search.random, found, depths, gram[:2].copy()
            )
            weights = np.maximum(weights, np.float32(1e-20))  # So that the new triangles stay.
            members, weights = hypermetric.merged(members, weights, found, _deepest(depths[:count], count), LONGER * n)
            self._search.charge(8 * len(found) * gram.shape[1])
        self.pool = Pool(members, weights, *self._products(gram[:, :n]))

    def _products(self, gram: Singles) -> tuple[NDArray[np.int32], Singles]:
        pool, n, first = self.pool, self.box.size, self.sides.equations
        used = pool.product_weights > 0
        products, weights = pool.products[used], pool.product_weights[used]
        if len(self._numbers) == first:
            return products, weights
        rows = dense(self.sides.rows, n)[first:].astype(np.float32)
        sums = rows @ gram / np.linalg.norm(rows[:, 1:], axis=1, keepdims=True)
        depths = np.abs(sums) - sums[:, :1]
        depths[:, 0] = -2 * sums[:, 0]
        signs = np.where(sums > 0, -1, 1)
        signs[:, 0] = 1
        known = (products[:, 0] - first, np.abs(products[:, 1]) - 1)
        depths[known] *= signs[known] != np.sign(products[:, 1])
        violated = np.flatnonzero(depths > LEAST_PRODUCT_VIOLATION)
        row, vertex = np.divmod(violated[_deepest(depths.ravel()[violated], PRODUCTS * n)], n)
        new = np.column_stack([row + first, signs[row, vertex] * (vertex + 1)]).astype(np.int32)
        self._search.charge(rows.size * (10 + n / 20) + 5e4)
        return np.concatenate([products, new]), np.append(weights, np.zeros(len(new), np.float32))


def _deepest(depths: Singles, most: int) -> Indices:
    """The positions of the largest, in falling order."""
    chosen = np.argpartition(-depths, most)[:most] if len(depths) > most else np.arange(len(depths))
    return chosen[np.argsort(-depths[chosen])]
