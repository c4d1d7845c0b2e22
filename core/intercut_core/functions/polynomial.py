"""The unique multilinear form of a pseudo-Boolean function."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intercut_core.arrays import SORT_SECONDS, Floats, IndexLists, Indices, Mask, grouping
from intercut_core.budget import BLOCK, checkpoint, reserve

FEW_ROWS = 50_000  # So many long rows are sorted as strings of bytes.


class Terms(NamedTuple):
    """Weighted products for the kernels. Indices are unsigned, which spares them a test for wrap-around."""

    start: NDArray[np.uint32]
    members: NDArray[np.uint32]
    weights: Floats


class Incidence(NamedTuple):
    """`terms[start[j]:start[j + 1]]` are the products that hold variable j."""

    start: NDArray[np.uint32]
    terms: NDArray[np.uint32]


def _sums(positions: Indices, weights: Floats, size: int) -> Floats:
    return np.bincount(positions, weights, size).astype(np.float64, copy=False)


def _distinct_rows(rows: Indices, n: int) -> tuple[Indices, Indices]:
    """The distinct rows, and for each row its position among them."""
    (count, degree), bits = rows.shape, n.bit_length()
    if degree * bits >= 63 and count <= FEW_ROWS:
        position = np.unique(rows.view(np.dtype((np.void, rows.itemsize * degree))).ravel(), return_inverse=True)[1]
    else:
        position, done = np.zeros(count, np.int64), 0
        while done < degree:  # As many columns at a time as fit in a key, beside the rank so far.
            columns = rows[:, done : done + (62 - int(position.max()).bit_length()) // bits]
            keys = position * n ** columns.shape[1] + columns @ n ** np.arange(columns.shape[1] - 1, -1, -1)
            checkpoint(4 * SORT_SECONDS * count)
            position, done = np.unique(keys, return_inverse=True)[1], done + columns.shape[1]
            checkpoint()
    chosen = np.empty(int(position.max()) + 1, np.int64)
    chosen[position] = np.arange(count)
    checkpoint()
    return rows.take(chosen, axis=0), position


def _sorted_within(terms: IndexLists, n: int) -> IndexLists:
    """Each list in rising order, with no index twice."""
    lengths, members = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    cuts = np.unique(np.searchsorted(terms.indptr, np.arange(BLOCK, len(terms.indices), BLOCK))).tolist()
    for first, stop in pairwise([0, *cuts, len(terms)]):
        start = terms.indptr[first : stop + 1]
        checkpoint(2 * SORT_SECONDS * (start[-1] - start[0]))
        keys = np.sort(np.repeat(np.arange(stop - first) * n, np.diff(start)) + terms.indices[start[0] : start[-1]])
        owners, own = np.divmod(keys[np.diff(keys, prepend=-1) != 0], n)
        lengths.append(np.bincount(owners, minlength=stop - first))
        members.append(own)
    return IndexLists.from_lengths(np.concatenate(lengths), np.concatenate(members))


@dataclass(frozen=True, eq=False)
class Polynomial:
    """constant + linear.x + sum_k coefficients[k] * prod x[products[k]].

    Products are distinct and sorted by degree. Each has two or more distinct variables in rising
    order, and a nonzero coefficient.
    """

    constant: float
    linear: Floats
    products: IndexLists
    coefficients: Floats

    @classmethod
    def merged(cls, n: int, terms: IndexLists, coefficients: Floats, constant: float) -> Self:
        reserve("function", 8 * n + 16 * len(terms) + 8 * len(terms.indices), 40 * len(terms) + 40 * len(terms.indices))
        terms = _sorted_within(terms, n)
        degrees, members = terms.lengths, terms.indices
        linear = _sums(members[terms.indptr[:-1][degrees == 1]], coefficients[degrees == 1], n)

        lengths, variables, sums = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty(0)]
        by_degree, counts = grouping(degrees), np.bincount(degrees)
        ends = np.cumsum(counts)
        for degree in np.flatnonzero(counts[2:]) + 2:
            chosen = by_degree[ends[degree - 1] : ends[degree]]
            own = members if len(chosen) == len(terms) else terms.take(chosen).indices
            rows, position = _distinct_rows(own.reshape(-1, degree), n)
            checkpoint()
            total = _sums(position, coefficients[chosen], len(rows))
            lengths.append(np.full(np.count_nonzero(total), degree))
            variables.append(rows.compress(total != 0, axis=0).ravel())
            sums.append(total[total != 0])
        checkpoint()
        products = IndexLists.from_lengths(np.concatenate(lengths), np.concatenate(variables))
        return cls(constant + float(coefficients[degrees == 0].sum()), linear, products, np.concatenate(sums))

    @property
    def n(self) -> int:
        return len(self.linear)

    @property
    def size(self) -> float:
        """The sum of the sizes of its terms."""
        return abs(self.constant) + float(np.abs(self.linear).sum() + np.abs(self.coefficients).sum())

    def couplings(self, factor: float = 1.0) -> Floats:
        """Of a quadratic: a dense symmetric matrix, with each product's coefficient times `factor` in both places."""
        matrix, (i, j) = np.zeros((self.n, self.n)), self.products.indices.reshape(-1, 2).T
        matrix[i, j] = matrix[j, i] = factor * self.coefficients
        return matrix

    @cached_property
    def negative(self) -> Terms:
        """The submodular part."""
        return self._terms(self.coefficients < 0)

    @cached_property
    def positive(self) -> Terms:
        """The supermodular part."""
        return self._terms(self.coefficients > 0)

    @cached_property
    def runs(self) -> Indices:
        """The ranges [first, stop) of negative products that share their degree and first variable."""
        start, members, weights = self.negative
        keys = np.diff(start).astype(np.int64) * self.n + members[start[:-1]]
        bounds = np.append(np.flatnonzero(np.diff(keys, prepend=-1)), len(weights))
        return np.column_stack([bounds[:-1], bounds[1:]])

    @cached_property
    def incidence(self) -> Incidence:
        """Of the negative products."""
        start, members, weights = self.negative
        owners = np.repeat(np.arange(len(weights), dtype=np.uint32), np.diff(start))
        by_variable = np.concatenate([[0], np.cumsum(np.bincount(members, minlength=self.n))])
        return Incidence(by_variable.astype(np.uint32), owners[grouping(members)])

    def _terms(self, chosen: Mask) -> Terms:
        reserve("function", 0, 32 * (len(chosen) + len(self.products.indices)))
        products = self.products.take(np.flatnonzero(chosen))
        reserve("function", 28 * len(products) + 8 * len(products.indices) + 4 * self.n)  # With runs and incidence.
        start, members = products.indptr.astype(np.uint32), products.indices.astype(np.uint32)
        return Terms(start, members, self.coefficients[chosen])

    def value(self, x: ArrayLike) -> float:
        point = np.asarray(x, dtype=np.float64)
        factors, starts = point.take(self.products.indices), self.products.indptr[:-1]
        quadratic = len(factors) == 2 * len(starts)
        monomials = factors[::2] * factors[1::2] if quadratic else np.multiply.reduceat(factors, starts)
        return float(self.constant + self.linear @ point + self.coefficients @ monomials)

    def marginals(self, chosen: Mask) -> Floats:
        """For each variable j, f(chosen with j) - f(chosen without j)."""
        checkpoint(SORT_SECONDS * len(self.products.indices))
        members, owners = self.products.indices, self.products.owners
        absent = ~chosen[members]
        others_absent = np.bincount(owners[absent], minlength=len(self.products))[owners] - absent
        return self.linear + _sums(members, self.coefficients[owners] * (others_absent == 0), self.n)
