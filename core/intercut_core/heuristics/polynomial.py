"""A good point of a polynomial of any degree, by compiled tabu search. Importing it loads Numba."""

import numpy as np

from intercut_core.arrays import Indices, grouping
from intercut_core.budget import checkpoint
from intercut_core.compiled.sparse import Sparse
from intercut_core.constraints import Constraints
from intercut_core.functions.polynomial import Polynomial
from intercut_core.heuristics.tabu import polynomial_tabu

STEPS_A_VARIABLE = 25  # A longer run finds less than a new one.
FIRST_WORK = 5e7
MOST_WORK_A_RUN = 2e8  # Nothing can interrupt it.


class PolynomialSearch:
    """Maximises sign * polynomial. `terms` has its linear terms too, with one value for each row."""

    def __init__(self, polynomial: Polynomial, constraints: Constraints, sign: float = 1.0) -> None:
        n, products = polynomial.n, polynomial.products
        start, members = np.append(np.arange(n), n + products.indptr), np.append(np.arange(n), products.indices)
        self.terms = Sparse(start, members, sign * np.append(polynomial.linear, polynomial.coefficients))
        owners = np.append(np.arange(n), n + products.owners)
        by_variable = np.append(0, np.cumsum(np.bincount(members, minlength=n)))
        self._incidence = Sparse(by_variable, owners[grouping(members)], np.zeros(0))
        checkpoint()
        self._rows, self._sides = Sparse(*constraints.matrix), constraints.sides
        self._step_work = 4 * n + 5 * len(self._rows.values) + 8 * len(members) / n

    def improved(self, x: Indices, free: Indices, work: float, random: Indices) -> tuple[Indices, float, float]:
        """The best feasible point met from x, its value without the constant, and the work done."""
        steps, point = (
            int(min(STEPS_A_VARIABLE * len(x), 2 + min(work, MOST_WORK_A_RUN) / self._step_work)),
            x.astype(np.float64),
        )
        checkpoint()
        value = polynomial_tabu(
            self.terms, self._incidence, self._rows, self._sides, free.astype(np.float64), point, steps, random
        )
        return point.astype(np.int64), value, steps * self._step_work + 5 * len(self.terms.columns) + 2e4

    def best(self, lower: Indices, upper: Indices, work: float, seed: int) -> tuple[Indices, float]:
        """From random starts. Returns the point, which may be infeasible if none was met, and the work done."""
        starts, random = np.random.default_rng(seed), np.array([seed], np.int64)
        best, best_value, spent = lower, -np.inf, 0.0
        while spent < work or spent == 0:
            x, value, cost = self.improved(starts.integers(lower, upper + 1), upper - lower, work, random)
            best, best_value, spent = (x if value > best_value else best), max(value, best_value), spent + cost
        return best, spent


def first_solution(polynomial: Polynomial, *, maximise: bool) -> Indices:
    search = PolynomialSearch(polynomial, Constraints(None, polynomial.n), 1.0 if maximise else -1.0)
    corner = np.zeros(polynomial.n, np.int64)
    return search.best(corner, corner + 1, min(FIRST_WORK, 100 * polynomial.n * len(search.terms.columns)), 0)[0]
