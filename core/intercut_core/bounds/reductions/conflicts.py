"""Merges conflicts into cliques, and puts a price on them in the function.

Two variables conflict if a row forbids both to be 1. Of a clique of conflicts at most one is 1, which implies all the
rows that say no more than that. Their product is 0 at every feasible point, so any coefficient may stand on it: a
moderate negative one makes the semidefinite bound keep to it.

In a QUBO with no rows, a product is a conflict too if it outweighs all that either factor can gain: where both are 1,
one that the box leaves free can be lowered at no loss.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import IndexLists, Indices, Mask
from intercut_core.bounds.reductions.cliques import clique_cover
from intercut_core.bounds.reductions.step import (
    MOST_DENSE,
    Solve,
    counted,
    noted,
    quadratic,
    remembered,
)
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import reserve
from intercut_core.constraints import Constraints, rows_of
from intercut_core.functions import Multilinear
from intercut_core.functions.polynomial import Polynomial
from intercut_core.grid import Grid
from intercut_core.rays import SparseRays

PRICE = 0.25  # Of a conflict, as a share of what the lesser of its two variables can gain.
# A QUBO's own products do as well as rows, unless they are this many times the gain, or form cliques of this size.
LARGE_PRODUCT, LARGE_CLIQUE = 2.5, 6
MOST_CONFLICTS = 100_000


class _Cliques(NamedTuple):
    function: Multilinear
    rows: Constraints
    pairs: Indices
    note: str


def _packing_rows(rows: Constraints) -> Mask:
    """Those that say just this: at most one of two or more variables is 1."""
    (start, _, values), (least, most) = rows.matrix, rows.sides
    signs = np.where(rows.sums(values) < 0, -1, 1)
    sizes, side = values * signs[rows.owners], np.where(signs > 0, most, -least)
    misfits = rows.sums(((2 * sizes <= side[rows.owners]) | (sizes > side[rows.owners])).astype(np.float64))
    result: Mask = (misfits == 0) & (np.diff(start) > 1) & (np.where(signs > 0, least, -most) <= 0)
    return result


@remembered
def _cliques(polynomial: Polynomial, rows: Constraints) -> _Cliques | None:
    n, pairs, weights = polynomial.n, polynomial.products.indices.reshape(-1, 2), polynomial.coefficients
    packing, conflicts = _packing_rows(rows), np.zeros((n, n), np.bool_)
    for own in IndexLists(*rows.take(np.flatnonzero(packing))[:2]).tolist():
        conflicts[np.ix_(own, own)] = True
    np.fill_diagonal(conflicts, False)
    real = ~conflicts[pairs[:, 0], pairs[:, 1]]
    gains = polynomial.linear + np.bincount(pairs[real].ravel(), np.repeat(np.maximum(weights[real], 0), 2), n)
    if not len(rows):
        real = ~((weights < 0) & (-weights >= gains[pairs].max(axis=1) * (1 + 1e-12)) & (gains[pairs].min(axis=1) > 0))
        conflicts[pairs[~real, 0], pairs[~real, 1]] = conflicts[pairs[~real, 1], pairs[~real, 0]] = True
    found = np.argwhere(np.triu(conflicts)) if conflicts.any() else pairs[:0]
    if not n / 2 <= len(found) <= MOST_CONFLICTS:
        return None
    cliques = IndexLists.checked("cliques", list(clique_cover(conflicts)), n)
    if (
        not len(rows)
        and cliques.lengths.mean() < LARGE_CLIQUE
        and np.median(-weights[~real] / gains[pairs[~real, 0]]) < LARGE_PRODUCT
    ):
        return None
    if len(rows) and len(cliques) >= packing.sum() and real.sum() > len(found):
        return None  # They are cliques already, and the function has its own products.
    others, count = np.flatnonzero(~packing), len(cliques)
    new = (
        SparseRays(cliques.indptr, cliques.indices, np.ones(len(cliques.indices))),
        np.full(count, -np.inf),
        np.ones(count),
    )
    merged = rows_of([(rows.take(others), rows.lower[others], rows.upper[others]), new], n)
    prices = -PRICE * gains[found].min(axis=1).clip(0)
    function = quadratic(
        polynomial.constant, polynomial.linear, np.append(pairs[real], found, 0), np.append(weights[real], prices)
    )
    return _Cliques(
        function, merged, found, f"{counted(len(found), 'conflict')} merged into {counted(count, 'clique')}"
    )


def merge_conflicts(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial, rows = request.function.polynomial, request.constraints
    if polynomial.n > MOST_DENSE or request.function.degree > 2 or (len(rows) and not _packing_rows(rows).any()):
        return None
    reserve("function", 0, 4 * polynomial.n**2)
    if (found := _cliques(polynomial, rows)) is None or (
        not len(rows) and request.lower[found.pairs].all(axis=1).any()
    ):
        return None
    values = request.values or Grid.of(polynomial.constant, np.append(polynomial.linear, polynomial.coefficients))
    return noted(
        solve(request.but(function=found.function, constraints=found.rows, values=values)), request, found.note
    )
