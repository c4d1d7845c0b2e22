"""A request in terms of signs, and its restriction to a box."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices, grouping
from intercut_core.bounds.semidefinite.kernels import spins
from intercut_core.bounds.semidefinite.kernels.hypermetric import MOST_VERTICES
from intercut_core.budget import checkpoint
from intercut_core.compiled.sparse import Sparse
from intercut_core.constraints import Constraints
from intercut_core.functions.polynomial import Polynomial

# A row whose sides are this close, as a share of its length, is treated as an equation with some slack.
NARROW = 1e-4
# The relaxation takes rows until they would have this many entries as a dense matrix. The rest only narrow boxes.
MOST_ROW_ENTRIES = 2_000_000


def compressed(owners: Indices, columns: Indices, values: Floats, height: int) -> Sparse:
    order = grouping(owners)
    start = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=height))])
    return Sparse(start, columns[order], values[order])


def owners_of(matrix: Sparse) -> Indices:
    return np.repeat(np.arange(len(matrix.start) - 1), np.diff(matrix.start))


def row_sums(matrix: Sparse, entries: Floats) -> Floats:
    return np.bincount(owners_of(matrix), entries, len(matrix.start) - 1).astype(np.float64, copy=False)


class Sides(NamedTuple):
    """Rows a of unit length with a.s >= 0. The first `equations` have |a.s| <= slack instead.

    Each is the constraint with the number in `origins`, less its side, times the entry of `factors`.
    """

    rows: Sparse
    equations: int
    slack: Floats
    origins: Indices
    factors: Floats


class Problem:
    """f = constant + s'Cs, and `rows` s equals the constraints' matrix times x. Variable j is vertex j + 1."""

    def __init__(self, polynomial: Polynomial, constraints: Constraints) -> None:
        self.polynomial, n = polynomial, polynomial.n
        self.size, self.least, self.most = n + 1, *constraints.sides
        ends, eighths = polynomial.products.indices.reshape(-1, 2) + 1, polynomial.coefficients / 8
        pulls = polynomial.linear / 4 + np.bincount(ends.ravel(), np.repeat(eighths, 2), n + 1)[1:]
        self.constant = polynomial.constant + float(polynomial.linear.sum() / 2 + polynomial.coefficients.sum() / 4)
        tails, heads = np.append(ends[:, 0], np.zeros(n, np.int64)), np.append(ends[:, 1], np.arange(1, n + 1))
        self.costs = compressed(
            np.append(tails, heads), np.append(heads, tails), np.tile(np.append(eighths, pulls), 2), n + 1
        )
        self.magnitude = abs(polynomial.constant) + float(np.abs(polynomial.linear).sum() + 8 * np.abs(eighths).sum())
        checkpoint()
        halves, count = constraints.matrix.values / 2, len(constraints)
        self.rows = compressed(
            np.append(np.arange(count), constraints.owners),
            np.append(np.zeros(count, np.int64), constraints.matrix.indices + 1),
            np.append(constraints.sums(halves), halves),
            count,
        )
        checkpoint()
        self.in_rows = np.bincount(constraints.matrix.indices, minlength=n) > 0
        self._lengths, self._reach = np.sqrt(constraints.sums(halves**2)), constraints.sums(np.abs(halves))

    @cached_property
    def sides(self) -> Sides:
        centres, lengths = self.rows.values[self.rows.start[:-1]], self._lengths
        narrow = (self.most - self.least <= NARROW * lengths) & (lengths > 0)
        floors = ~narrow & (self.least > centres - self._reach) & (lengths > 0)
        ceilings = ~narrow & (self.most < centres + self._reach) & (lengths > 0)
        room = MOST_ROW_ENTRIES // self.size
        chosen = np.concatenate([np.flatnonzero(kind) for kind in (narrow, floors, ceilings)])[:room]
        levels = np.concatenate([(self.least + self.most)[narrow] / 2, self.least[floors], self.most[ceilings]])[:room]
        signs = np.repeat([1.0, 1.0, -1.0], [narrow.sum(), floors.sum(), ceilings.sum()])[:room]
        rows = spins.folded_columns(self.rows, chosen, np.arange(1, self.size + 1, dtype=np.int32))
        rows.values[rows.start[:-1]] -= levels
        rows.values[:] *= (signs / lengths[chosen])[owners_of(rows)]
        equations = min(int(narrow.sum()), room)
        rounding = 1e-14 * (np.abs(levels) + 2 * self._reach[chosen]) / lengths[chosen]
        rows.values[rows.start[equations:-1]] += rounding[equations:]
        slack = ((self.most - self.least) / 2 / lengths)[chosen] + rounding
        return Sides(rows, equations, slack[:equations], chosen, signs / lengths[chosen])


class Box:
    """The problem on vertex 0 and the free variables, numbered in order. f = constant + s'Cs + sum(diagonal)."""

    def __init__(self, problem: Problem, lower: Indices, upper: Indices) -> None:
        checkpoint()
        self.problem, self._lower, self.magnitude = problem, lower, problem.magnitude
        self.free = np.flatnonzero(lower < upper)
        self.size = len(self.free) + 1
        self.literals = np.append(1, 2 * lower - 1).astype(np.int32)
        self.literals[self.free + 1] = np.arange(2, self.size + 1)
        self.costs, diagonal = spins.folded(problem.costs, self.free + 1, self.literals)
        self.constant = problem.constant + float(diagonal.sum())
        rows = spins.folded_columns(problem.rows, np.arange(len(problem.least)), self.literals)
        centres = rows.values[rows.start[:-1]]
        reach = row_sums(rows, np.abs(rows.values)) - np.abs(centres)
        open_rows = np.flatnonzero((centres - reach < problem.least) | (centres + reach > problem.most))
        self.rows = spins.folded_columns(problem.rows, open_rows, self.literals)
        self.least, self.most = problem.least[open_rows], problem.most[open_rows]

    def point(self, signs: Floats) -> Floats:
        x = self._lower.astype(np.float64)
        x[self.free] = (1 + signs[1:]) / 2
        return x

    def solution(self, signs: Floats) -> Indices:
        return self.point(signs).astype(np.int64)

    @cached_property
    def couplings(self) -> Floats:
        """For each vertex, the total size of its entries in C."""
        return row_sums(self.costs, np.abs(self.costs.values))

    @property
    def has_mirror_images(self) -> bool:
        """Whether turning all free signs changes neither value nor feasibility."""
        return self.costs.start[1] == 0 and np.array_equal(
            self.least + self.most, 2 * self.rows.values[self.rows.start[:-1]]
        )

    def dominated(self) -> tuple[Indices, Indices]:
        """Free variables in no open row whose linear term outweighs their products, and their best values."""
        pulls, span = np.zeros(self.size), slice(0, self.costs.start[1])
        pulls[self.costs.columns[span]] = self.costs.values[span]
        settled = 2 * np.abs(pulls) >= self.couplings
        settled[0] = settled[self.rows.columns] = False
        return self.free[settled[1:]], (pulls[settled] > 0).astype(np.int64)

    @cached_property
    def sides(self) -> tuple[Sides, Indices]:
        """Those that can still be violated, and their numbers among the problem's."""
        whole = self.problem.sides
        rows = spins.folded_columns(whole.rows, np.arange(len(whole.rows.start) - 1), self.literals)
        centres = rows.values[rows.start[:-1]]
        kept = (np.diff(rows.start) > 1) & (self.size <= MOST_VERTICES)
        kept &= row_sums(rows, np.abs(rows.values)) - np.abs(centres) > centres
        kept[: whole.equations] = np.diff(rows.start)[: whole.equations] > 1
        numbers = np.flatnonzero(kept)
        equations = int(kept[: whole.equations].sum())
        rows, slack = spins.folded_columns(whole.rows, numbers, self.literals), whole.slack[numbers[:equations]]
        return Sides(rows, equations, slack, whole.origins[numbers], whole.factors[numbers]), numbers
