"""The unique multilinear form of a pseudo-Boolean function."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intercut_core.arrays import Floats, IndexLists, Indices, Mask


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
    degree = rows.shape[1]
    if degree * n.bit_length() < 63:
        keys = rows @ n ** np.arange(degree - 1, -1, -1)
    else:
        keys = rows.view(np.dtype((np.void, rows.itemsize * degree))).ravel()
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], position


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
        keys = np.sort(terms.owners * n + terms.indices)
        owners, members = np.divmod(keys[np.diff(keys, prepend=-1) != 0], n)
        degrees = np.bincount(owners, minlength=len(terms))
        terms = IndexLists.from_lengths(degrees, members)
        linear = _sums(members[terms.indptr[:-1][degrees == 1]], coefficients[degrees == 1], n)

        lengths, variables, sums = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty(0)]
        by_degree, counts = np.argsort(degrees, kind="stable"), np.bincount(degrees)
        ends = np.cumsum(counts)
        for degree in np.flatnonzero(counts[2:]) + 2:
            chosen = by_degree[ends[degree - 1] : ends[degree]]
            rows, position = _distinct_rows(terms.take(chosen).indices.reshape(-1, degree), n)
            total = _sums(position, coefficients[chosen], len(rows))
            lengths.append(np.full(np.count_nonzero(total), degree))
            variables.append(rows[total != 0].ravel())
            sums.append(total[total != 0])
        products = IndexLists.from_lengths(np.concatenate(lengths), np.concatenate(variables))
        return cls(constant + float(coefficients[degrees == 0].sum()), linear, products, np.concatenate(sums))

    @property
    def n(self) -> int:
        return len(self.linear)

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
        return Incidence(by_variable.astype(np.uint32), owners[np.argsort(members, kind="stable")])

    def _terms(self, chosen: Mask) -> Terms:
        products = self.products.take(np.flatnonzero(chosen))
        start, members = products.indptr.astype(np.uint32), products.indices.astype(np.uint32)
        return Terms(start, members, self.coefficients[chosen])

    def value(self, x: ArrayLike) -> float:
        point = np.asarray(x, dtype=np.float64)
        monomials = np.multiply.reduceat(point[self.products.indices], self.products.indptr[:-1])
        return float(self.constant + self.linear @ point + self.coefficients @ monomials)

    def marginals(self, chosen: Mask) -> Floats:
        """For each variable j, f(chosen with j) - f(chosen without j)."""
        members, owners = self.products.indices, self.products.owners
        absent = ~chosen[members]
        others_absent = np.bincount(owners[absent], minlength=len(self.products))[owners] - absent
        return self.linear + _sums(members, self.coefficients[owners] * (others_absent == 0), self.n)
