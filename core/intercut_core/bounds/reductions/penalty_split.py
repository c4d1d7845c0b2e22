"""A QUBO as f0 - sum w_r p_r, for the penalties that it seems to hold. Importing it loads neither Numba nor SciPy."""

import math
from typing import Any, NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reductions.hidden_choices import hidden_choices
from intercut_core.bounds.reductions.hidden_products import HiddenProduct, hidden_products, multiplied_out
from intercut_core.bounds.reductions.hidden_rows import HiddenRow, hidden_rows
from intercut_core.bounds.reductions.step import MOST_DENSE, counted, quadratic, remembered
from intercut_core.budget import checkpoint, reserve
from intercut_core.constraints import Constraints
from intercut_core.functions import Function, Multilinear
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import Grid

MOST_VARIABLES = 50_000
# The small penalties are this share of the least weight, or of the most that a variable can change f0 if that is less.
SMALL_SHARE = 1 / 16
SAFE = 4  # A weight that is this many times that change is first tried with no small penalties at all.
NOISE = 2e-15  # What is left of a fractional coefficient that was all penalty. The grid's error allows for it.


class Split(NamedTuple):
    """It has either `rows` or `products`."""

    rows: Constraints
    products: list[HiddenProduct]
    kept: Multilinear  # It equals f at the points that break none.
    softened: list[tuple[float, Multilinear]]  # Shares e to try, each with its f0 - e sum w_r p_r.
    packing: Multilinear | None  # It equals f where no row has two ones. None unless lowering one of two loses nothing.
    weight: float  # The least that the penalties add up to at a point that breaks any.
    highest: float  # Of f0, term by term.
    grid: Grid
    by_cliques: bool  # Only `hidden_choices` found them. They are too small or too many for any but `backtracking`.

    @property
    def note(self) -> str:
        found = counted(len(self.products), "product") if self.products else counted(len(self.rows), "row")
        return f"{found} found in penalties"

    def broken(self, x: Indices) -> int:
        """What the QUBO's author is told of. A row that only a clique suggests may have been meant as at most one."""
        excess = self.rows.sums(self.rows.matrix.values * x[self.rows.matrix.indices]) - self.rows.lower
        breaks = excess > 0 if self.by_cliques else excess != 0
        return int(breaks.sum() + sum(x[z] != x[i] * x[j] for z, (i, j), _ in self.products))


def split_of(function: Function) -> Split | None:
    if function.degree != 2 or function.n > MOST_VARIABLES:
        return None
    reserve("function", 0, 40 * function.n**2 * (function.n <= MOST_DENSE) + 200 * len(function.polynomial.products))
    return _split(function.polynomial, Constraints(None, function.n))


def _constraints(found: list[HiddenRow], n: int) -> Constraints:
    if not found:
        return Constraints(None, n)
    members, coefficients, sides, _ = zip(*found, strict=True)
    start = np.cumsum([0, *map(len, members)])
    matrix = {"indptr": start, "indices": np.concatenate(members), "values": np.concatenate(coefficients)}
    return Constraints({"matrix": matrix, "lower": np.array(sides), "upper": np.array(sides)}, n)


def _tables(
    polynomial: Polynomial, rows: Constraints, weights: Floats, products: list[HiddenProduct]
) -> tuple[Any, Any]:
    """f and sum w_r p_r without their constants, as sparse upper triangles with the linear terms on the diagonal."""
    from scipy.sparse import csr_array, diags_array, triu

    n, (start, columns, values) = polynomial.n, rows.matrix
    given = csr_array((polynomial.coefficients, polynomial.products.indices.reshape(-1, 2).T), (n, n))
    plain, weighted = (
        csr_array((own, columns, start), (len(rows), n)) for own in (values, values * weights[rows.owners])
    )
    checkpoint(5e-9 * float(np.diff(start) @ np.diff(start)))
    linear = np.bincount(columns, weighted.data * (values - 2 * rows.lower[rows.owners]), n)
    penalties = 2 * triu(plain.T @ weighted, 1, "csr") + diags_array(linear, dtype=np.float64)
    if products:
        z, x, y, own = np.array([(z, x, y, weight) for z, (x, y), weight in products]).T
        ends = np.sort([np.concatenate([z, x, x, y]), np.concatenate([z, y, z, z])], axis=0).astype(np.int64)
        penalties += csr_array((np.outer([3, 1, -2, -2], own).ravel(), ends), (n, n))
    return given + diags_array(polynomial.linear), penalties


@remembered
def _split(polynomial: Polynomial, _: Constraints) -> Split | None:
    n, is_small = polynomial.n, polynomial.n <= MOST_DENSE
    products = hidden_products(polynomial) if is_small else []
    found = hidden_rows(polynomial) if is_small and not products else []
    by_cliques = not found and not products
    if by_cliques:
        found = hidden_choices(polynomial)
    if not found and not products:
        return None
    grid = Grid.of(polynomial.constant, np.append(polynomial.linear, polynomial.coefficients))
    rows, weights = _constraints(found, n), np.array([row.weight for row in found])
    (given, penalties), constant = _tables(polynomial, rows, weights, products), float(weights @ rows.lower**2)

    def softened(share: float) -> Multilinear:
        table = given + (1 - share) * penalties
        table = table.multiply(abs(table) > NOISE * (grid.error > 0) * abs(given)).tocoo()
        pairs = np.column_stack(table.coords).astype(np.int64)
        return quadratic(polynomial.constant + (1 - share) * constant, np.zeros(n), pairs, table.data)

    objective, weight = softened(0), min([*weights.tolist(), *(one.weight for one in products)])
    own = objective.polynomial
    falls, rises = (
        own.linear + np.bincount(own.products.indices, np.repeat(own.coefficients.clip(*ends), 2), n)
        for ends in ((None, 0), (0, None))
    )
    reach, highest = (
        np.abs([falls, rises]).max(),
        own.constant + float(own.linear.clip(0).sum() + own.coefficients.clip(0).sum()),
    )
    share = SMALL_SHARE * 2.0 ** min(math.ceil(math.log2(reach / weight + 1e-9)), 0)
    tries = [(0.0, objective)] * bool(weight > SAFE * reach) + [(share, softened(share))]
    kept = multiplied_out(polynomial, products) if products else objective
    weight *= 2 if len(rows) and _break_in_pairs(rows) else 1
    return Split(rows, products, kept, tries, _packing(own, rows, weights, rises), weight, highest, grid, by_cliques)


def _break_in_pairs(rows: Constraints) -> bool:
    """Whether those that cross the first row add up to the others, as in an assignment. Then none is broken alone."""
    start, columns, values = rows.matrix
    signs = np.where(rows.sums(np.isin(columns, columns[: start[1]]).astype(np.float64)) > 0, -1, 1)
    signs[0] = 1
    return bool(signs @ rows.lower == 0) and not np.bincount(columns, values * signs[rows.owners]).any()


def _packing(objective: Polynomial, rows: Constraints, weights: Floats, rises: Floats) -> Multilinear | None:
    """Lowering one of two ones in a row saves its weight. It costs that of each other row at most, and f0's `rises`."""
    columns, own = rows.matrix.indices, weights[rows.owners]
    if not len(rows) or (rows.matrix.values != 1).any() or (rows.lower != 1).any():
        return None
    totals = np.bincount(columns, own, objective.n)
    if (own - (totals[columns] - own) < rises[columns]).any():
        return None
    pairs = objective.products.indices.reshape(-1, 2)
    return quadratic(objective.constant - weights.sum(), objective.linear + totals, pairs, objective.coefficients)
