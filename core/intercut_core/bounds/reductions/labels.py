"""Puts interchangeable labels in order, as the colours of a graph or the groups of a partition.

Each item has a row that lets it pick at most one of k labels. Suppose that renaming the labels changes neither the
function nor the set of rows. Labels that the box treats alike can then be renamed in the order in which some items
first use them. So a best point gives the i-th of those items one of the first i of those labels, or none of them.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from intercut_core.arrays import IndexLists, Indices, first_disjoint
from intercut_core.bounds.reductions.step import Solve, counted, noted, remembered
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import checkpoint, paced, reserve
from intercut_core.constraints import Constraints
from intercut_core.functions.polynomial import Polynomial

MOST_VARIABLES = 50_000
RANKED = 4  # Items for each label.


def _items(rows: Constraints) -> Indices:
    """The variables of disjoint rows that allow one pick, and have the commonest size. Each has a line."""
    (start, columns, values), sizes = rows.matrix, np.diff(rows.matrix.indptr)
    picks = np.flatnonzero((rows.sums((values != 1) * 1.0) == 0) & (rows.sides[1] == 1) & (sizes > 1))
    picks = equations if len(equations := picks[rows.sides[0][picks] == 1]) else picks
    size = int(np.bincount(sizes[picks], minlength=1).argmax())
    items = IndexLists(start, columns).take(picks[sizes[picks] == size])
    return items.indices.reshape(len(items), size)[first_disjoint(items.tolist(), set())]


def _row_set(rows: Constraints, names: Indices) -> Counter[tuple[object, ...]]:
    start, columns, values = rows.matrix
    order = np.lexsort((names[columns], rows.owners))
    columns, values, ends = names[columns][order], values[order], zip(start, start[1:], *rows.sides, strict=False)
    return Counter((columns[a:b].tobytes(), values[a:b].tobytes(), *sides) for a, b, *sides in paced(list(ends)))


def _ranked(couplings: csr_array, count: int) -> Indices:
    """Each next item is the one most tied to those before it, so that they tend to differ in their labels."""
    ties, order = 1e-3 * couplings.sum(axis=1), list[int]()
    for _ in range(min(count, len(ties))):
        order.append(item := int(ties.argmax()))
        ties += couplings[[item]].toarray()[0]
        ties[item] = -np.inf
    return np.array(order)


class Labels(NamedTuple):
    cells: Indices  # The variable of each item and label.
    first_items: Indices


@remembered
def _labels(polynomial: Polynomial, rows: Constraints) -> Labels | None:
    """The variables of one label are guessed from the products that join them, or else from their order."""
    n, pairs = polynomial.n, polynomial.products.indices.reshape(-1, 2)
    if len(cells := _items(rows)) < 2 or np.ptp(polynomial.linear[cells], axis=1).any():
        return None
    item_of = np.full(n, len(cells))
    item_of[cells] = np.arange(len(cells))[:, None]
    between = pairs[(item_of[pairs[:, 0]] != item_of[pairs[:, 1]])]
    parts = connected_components(csr_array((np.ones(len(between)), between.T), (n, n)), directed=False)[1]
    cells = np.take_along_axis(cells, parts[cells].argsort(axis=1, kind="stable"), axis=1)
    table, stated = csr_array((polynomial.coefficients, pairs.T), (n, n)), _row_set(rows, np.arange(n))
    table += table.T
    for renamed in (np.roll(cells, 1, axis=1), np.hstack([cells[:, 1::-1], cells[:, 2:]])):  # They generate all.
        checkpoint()
        names = np.arange(n)
        names[cells] = renamed
        if (table[names][:, names] != table).nnz or _row_set(rows, names) != stated:
            return None
    couplings = csr_array((np.abs(polynomial.coefficients), item_of[pairs].T), (len(cells) + 1,) * 2)[:-1, :-1]
    return Labels(cells, _ranked(csr_array(couplings + couplings.T), RANKED * cells.shape[1]))


def order_labels(request: BoundRequest, solve: Solve) -> BoundReply | None:
    function, rows, lower, upper = request.function, request.constraints, request.lower, request.upper.copy()
    if function.degree != 2 or len(rows) < 2 or function.n > MOST_VARIABLES:
        return None
    reserve("function", 0, 200 * (len(function.polynomial.products) + len(rows.owners) + len(rows)))
    if (labels := _labels(function.polynomial, rows)) is None:
        return None
    kinds, count = np.unique((lower + upper)[labels.cells], axis=1, return_inverse=True)[1].ravel(), 0
    open_items = labels.cells[labels.first_items][lower[labels.cells[labels.first_items]].sum(axis=1) == 0]
    for kind in np.flatnonzero(np.bincount(kinds) > 1):
        alike = open_items[:, kinds == kind]
        alike = alike[upper[alike[:, 0]] == 1]
        upper[alike[np.triu_indices(len(alike), 1, alike.shape[1])]] = 0
        count += alike.shape[1] * bool(len(alike))
    if not count:
        return None
    return noted(solve(request.but(upper=upper)), request, f"{counted(count, 'interchangeable label')} put in order")
