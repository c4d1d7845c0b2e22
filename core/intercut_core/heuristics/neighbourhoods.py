"""Finds the constraints that a local search can keep by its moves, so that they need no prices.

*Choices* are disjoint, and each picks exactly one of its variables. A *partition* has a variable for each pair of its
items, which says whether they are together (or apart), and constraints that make that transitive.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Indices, Mask, first_disjoint
from intercut_core.constraints import Constraints
from intercut_core.functions.polynomial import Polynomial

FEWEST_ITEMS = 4
STATED_SHARE = 0.5  # More of a partition's constraints than this must be there. An ordering has a third of them.


class Rows(NamedTuple):
    """least <= sums of terms <= most. Term k is in the row `owners[k]`, and they are sorted by that."""

    terms: IndexLists
    coefficients: Floats
    owners: Indices
    least: Floats
    most: Floats

    @classmethod
    def of(cls, linear: Constraints, others: list[tuple[Polynomial, tuple[float, float]]]) -> Self:
        """Each of the `others` comes with its two sides."""
        parts = [(np.ones(len(linear.owners), np.int64), *linear.matrix[1:], linear.owners, *linear.sides)]
        for r, (p, sides) in enumerate(others, len(linear)):
            used, (least, most) = np.flatnonzero(p.linear), np.array(sides)[:, None] - p.constant
            lengths, members = np.append(0 * used + 1, p.products.lengths), np.append(used, p.products.indices)
            parts.append((lengths, members, np.append(p.linear[used], p.coefficients), 0 * lengths + r, least, most))
        lengths, members, *rest = map(np.concatenate, zip(*parts, strict=True))
        return cls(IndexLists.from_lengths(lengths, members), *rest)

    def sums(self, entries: Floats | Mask) -> Floats:
        return np.bincount(self.owners, entries, len(self.least)).astype(np.float64)

    def without(self, dropped: Mask) -> Self:
        terms, numbers = np.flatnonzero(~dropped[self.owners]), np.cumsum(~dropped) - 1
        sides = self.least[~dropped], self.most[~dropped]
        return type(self)(self.terms.take(terms), self.coefficients[terms], numbers[self.owners[terms]], *sides)


class Neighbourhoods(NamedTuple):
    choices: IndexLists
    pairs: Indices  # The variable of each pair of the partition's items. It has none if there is no partition.
    together: int  # Its value if they are.
    kept: Mask  # The rows that these state.

    @property
    def are_found(self) -> bool:
        return bool(self.kept.any())


def neighbourhoods_of(rows: Rows, lower: Floats, upper: Floats) -> Neighbourhoods:
    start, variables = (
        np.searchsorted(rows.owners, np.arange(len(rows.least) + 1)),
        rows.terms.indices[rows.terms.indptr[:-1]],
    )
    sizes, totals = np.diff(start), rows.sums(rows.coefficients)
    unit = rows.sums((rows.terms.lengths != 1) | (np.abs(rows.coefficients) != 1) | (lower[variables] > 0)) == 0
    least, most = np.ceil(rows.least - 1e-9), np.floor(rows.most + 1e-9)
    pairs, together, kept = np.zeros((0, 0), np.int64), 0, np.zeros(len(sizes), np.bool_)
    triples = unit & (sizes == 3) & (np.abs(totals) == 1) & (rows.sums(upper[variables]) == 3)
    # With the sign that makes their totals 1, they say x + y - z <= 1 or else x + y - z >= 0.
    low, high = np.where(totals > 0, least, -most), np.where(totals > 0, most, -least)
    for value, fits in ((1, (high == 1) & (low < 0)), (0, (low == 0) & (high > 1))):
        found = np.flatnonzero(triples & fits)
        if len(table := _pairs_of(triangles := variables[start[found, None] + np.arange(3)])) > len(pairs):
            own = found[_are_triangles(table, triangles, len(lower))]
            if len(own) > STATED_SHARE * 3 * math.comb(len(table), 3):
                pairs, together, kept = table, value, np.isin(np.arange(len(sizes)), own)
    free_sizes = rows.sums(free := upper[variables] > 0).astype(np.int64)
    picks = np.flatnonzero(unit & (np.abs(totals) == sizes) & (low == 1) & (high == 1) & (free_sizes > 0))
    members = IndexLists.from_lengths(free_sizes, variables[free]).take(picks)
    chosen = np.array(first_disjoint(members.tolist(), set(pairs.ravel().tolist())), np.int64)
    kept[picks[chosen]] = True
    return Neighbourhoods(members.take(chosen), pairs, together, kept)


def _pairs_of(triangles: Indices) -> Indices:
    """The table of a partition whose triangles these are, with -1 on its diagonal. It is empty if there is none.

    The first variable is taken for the pair (0, 1). Each triangle with it has a further item k, and (0, k) is the side
    that shares a triangle with (0, 2). The third side of (0, k) and (0, l) is (k, l).
    """
    none = np.zeros((0, 0), np.int64)
    if len(triangles) == 0:
        return none
    first = triangles[0, 0]
    around = np.unique(np.sort(triangles[(triangles == first).any(axis=1)]), axis=0)
    sides, items = around[around != first].reshape(-1, 2), len(around) + 2
    if items < FEWEST_ITEMS or len(triangles) < math.comb(items, 3):
        return none
    near = np.isin(sides[:, 0], triangles[(triangles == sides[0, 0]).any(axis=1)])
    star = np.append(first, np.where(near, sides[:, 0], sides[:, 1]))
    ends, table = np.zeros(triangles.max() + 1, np.int64), np.full((items, items), -1)
    ends[star], table[0, 1:], table[1:, 0] = np.arange(1, items), star, star
    own = triangles[(ends[triangles] > 0).sum(axis=1) == 2]
    one, other = np.sort(ends[own])[:, 1:].T
    table[one, other] = table[other, one] = own[ends[own] == 0]
    distinct = np.unique(table[np.triu_indices(items, 1)])
    return table if len(distinct) == math.comb(items, 2) and distinct[0] >= 0 else none


def _are_triangles(table: Indices, triangles: Indices, n: int) -> Mask:
    """Three different pairs are one if they have only three items between them."""
    ends, (one, other) = np.full((n, 2), -1), np.triu_indices(len(table), 1)
    ends[table[one, other]] = np.column_stack([one, other])
    items = np.sort(ends[triangles].reshape(-1, 6))
    return np.asarray((items[:, 0] >= 0) & ((np.diff(items) > 0).sum(axis=1) == 2))
