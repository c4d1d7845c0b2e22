"""Lays a request out as the root of the search: in blocks, with costs that are integers and at least 0."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from intercut_core.arrays import IndexLists, Indices, grouping
from intercut_core.bounds.backtracking.equations import (
    CAPACITY,
    CHOICE,
    DISJOINT_CHOICE,
    OTHER,
    Equations,
    conflicts_of,
    equations_of,
)
from intercut_core.bounds.methods import Unfit
from intercut_core.budget import checkpoint, paced, reserve
from intercut_core.compiled.simd_integers import LANES
from intercut_core.constraints import Constraints
from intercut_core.functions.polynomial import Polynomial

MOST_COSTS = 1e7
# Capacities join blocks. They get prices only if the tables then have at most this many times the costs, or this many.
PRICING_GROWTH, FEW_COSTS = 4, 3e5
BITS = 52  # The costs' sizes add up to less than 2 to this power.
NEVER = 1 << 61  # The cost of two variables that cannot both be 1.


class Layout(NamedTuple):
    """f(x) <= f(0) - unit * (constant + the costs of x), at every feasible point. The fields are those of `Levels`."""

    unit: float
    constant: int
    first_variable: Indices
    first_column: Indices
    first_row: Indices
    first_cost: Indices
    names: Indices
    linear: Indices
    partners: Indices
    rows: Equations
    costs: Indices


class _Blocks:
    """`pairs` are those of variables that need a cost. One within a single choice is never 1, and needs none."""

    def __init__(self, rows: Equations, pairs: Indices) -> None:
        joining, size = rows.only(np.flatnonzero(rows.kinds != OTHER)).matrix, rows.matrix.shape[1]
        leaders = joining.indices[joining.indptr[:-1]]
        graph = coo_array(
            (joining.data**2, (np.repeat(leaders, np.diff(joining.indptr)), joining.indices)), (size, size)
        )
        count, labels = connected_components(graph, directed=False)
        self.rows, self.of_variable, self.sizes = rows, labels.astype(np.int64), np.bincount(labels)
        self.of_row = np.append(self.of_variable[leaders], np.full(len(rows.kinds) - len(leaders), count))
        self.crowded = np.bincount(self.of_row)[:count] > 1
        ends = np.hstack([self.of_variable[self.needed(pairs)], np.tile(np.flatnonzero(self.crowded), (2, 1))])
        checkpoint()
        self.touching = csr_array((np.ones(ends.size, np.bool_), (ends.ravel(), ends[::-1].ravel())), (count, count))
        self.widths = self.touching @ self.sizes
        self.strides = -(-self.widths // LANES) * LANES
        self.heights = self.sizes + np.bincount(self.of_row[rows.kinds == CAPACITY], minlength=count)
        self.first_cost = np.cumsum([0, *(self.strides * self.heights), 0])

    def needs(self, pairs: Indices) -> np.ndarray:
        one, other = self.of_variable[pairs]
        return np.asarray((one != other) | self.crowded[one])

    def needed(self, pairs: Indices) -> Indices:
        return pairs[:, self.needs(pairs)]


def _blocks_of(rows: Equations, pairs: Indices) -> _Blocks:
    blocks = _Blocks(rows.only(np.flatnonzero(rows.kinds != CAPACITY)), pairs)
    if (rows.kinds == CAPACITY).any():
        priced = _Blocks(rows, pairs)
        if priced.first_cost[-1] <= min(max(PRICING_GROWTH * blocks.first_cost[-1], FEW_COSTS), MOST_COSTS):
            return priced
    if blocks.first_cost[-1] > MOST_COSTS:
        raise Unfit(
            f"backtracking holds {MOST_COSTS:.0f} pairwise costs at most, and this problem has {blocks.first_cost[-1]}"
        )
    return blocks


def layout_of(polynomial: Polynomial, constraints: Constraints) -> Layout:
    reserve("function", 0, 600 * (polynomial.n + len(constraints.owners)) + 120 * len(polynomial.products))
    rows, products = equations_of(constraints, polynomial.n), polynomial.products.indices.reshape(-1, 2).T
    conflicts = conflicts_of(rows.only(np.flatnonzero(rows.kinds == OTHER)))
    blocks = _blocks_of(rows, np.hstack([products, conflicts]))
    first_variable, first_column = (np.cumsum([0, *own, 0]) for own in (blocks.sizes, blocks.widths))
    reserve(
        "function", 8 * (blocks.first_cost[-1] + first_column[-1]), 8 * blocks.first_cost[-1] + 24 * first_column[-1]
    )
    names, size = grouping(blocks.of_variable), len(blocks.of_variable)
    places, order = np.argsort(names), grouping(blocks.of_row)
    partners = IndexLists(first_variable, np.arange(size)).take(blocks.touching.indices.astype(np.int64)).indices
    rows, first_row = blocks.rows.only(order), np.searchsorted(blocks.of_row[order], np.arange(len(first_variable)))
    rows.matrix.indices = places[rows.matrix.indices]
    unit = 2.0 ** max(math.frexp(polynomial.size)[1] - BITS, -1000)
    costs, linear = np.zeros(blocks.first_cost[-1], np.int64), np.zeros(size, np.int64)
    keys = np.repeat(np.arange(len(blocks.sizes)), blocks.widths) * size + partners

    def put(pairs: Indices, values: Indices | int) -> None:
        for k, j in (pairs, pairs[::-1]):
            checkpoint()
            own = blocks.of_variable[k]
            column = np.searchsorted(keys, own * size + places[j]) - first_column[own]
            costs[blocks.first_cost[own] + (places[k] - first_variable[own]) * blocks.strides[own] + column] = values

    linear[places[: polynomial.n]] = np.floor(-polynomial.linear / unit)
    put(blocks.needed(products), np.floor(-polynomial.coefficients[blocks.needs(products)] / unit / 2).astype(np.int64))
    root = Layout(
        unit, 0, first_variable, first_column, first_row, blocks.first_cost, names, linear, partners, rows, costs
    )
    constant = _lift(root, blocks)
    put(blocks.needed(conflicts), NEVER)
    return root._replace(constant=constant)


def _lift(root: Layout, blocks: _Blocks) -> int:
    """Moves costs along each choice so that none is negative, and forbids its pairs. Returns the constant."""
    (matrix, _, _, kinds), constant, choices = root.rows, 0, []
    for r in paced(np.flatnonzero((kinds == CHOICE) | (kinds == DISJOINT_CHOICE)).tolist()):
        members = matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]]
        block = blocks.of_variable[root.names[members[0]]]
        columns = root.partners[root.first_column[block] : root.first_column[block + 1]]
        table = root.costs[root.first_cost[block] : root.first_cost[block + 1]].reshape(blocks.heights[block], -1)
        own, most = members - root.first_variable[block], NEVER if kinds[r] == DISJOINT_CHOICE else 0
        lowest = table[own].min(axis=0, initial=most)
        table[own] -= lowest
        root.linear[columns] += lowest[: len(columns)]
        choices.append((members, most, block, table, own, columns))
    for members, most, block, table, own, columns in paced(choices):
        lowest = root.linear[members].min(initial=most)
        root.linear[members] -= lowest
        constant += int(lowest)
        if blocks.crowded[block]:
            diagonal = table[own, places := np.searchsorted(columns, members)]
            table[np.ix_(own, places)] = NEVER
            table[own, places] = diagonal
    return constant
