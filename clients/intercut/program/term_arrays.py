"""Many polynomials as a few arrays, for work that would be too slow term by term."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, islice

import numpy as np

from intercut.program.algebra import Exact, Terms
from intercut_core.arrays import Floats, IndexLists, Indices, Mask
from intercut_core.budget import blocks

BLOCK = 100_000  # Terms between two looks at the clock.


class TermArrays:
    """Term k is coefficients[k] times the product of monomials[k], in the polynomial rows[k].

    If some coefficients are exact numbers, it `is_rounded`.
    """

    def __init__(self, polynomials: Sequence[Terms]) -> None:
        self.count, lengths = len(polynomials), np.fromiter(map(len, polynomials), np.int64, len(polynomials))
        monomials, values = chain.from_iterable(polynomials), chain.from_iterable(own.values() for own in polynomials)
        degrees, members, coefficients = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
        self.rows, self.is_rounded = np.repeat(np.arange(self.count), lengths), False
        for _ in blocks(len(self.rows), BLOCK):
            some, own = list(islice(monomials, BLOCK)), list(islice(values, BLOCK))
            degrees.append(np.fromiter(map(len, some), np.int64, len(some)))
            members.append(np.fromiter(chain.from_iterable(some), np.int64))
            coefficients.append(np.array(own, np.float64))
            self.is_rounded |= Exact in set(map(type, own))
        self.degrees: Indices = np.concatenate(degrees)
        self.coefficients: Floats = np.concatenate(coefficients)
        self.monomials = IndexLists.from_lengths(self.degrees, np.concatenate(members))

    @cached_property
    def owners(self) -> Indices:
        """The term of each factor."""
        return self.monomials.owners

    @cached_property
    def is_linear(self) -> Mask:
        """For each polynomial."""
        return self.sums(self.degrees > 1) <= 0

    def products(self, x: Floats) -> Floats:
        """Of each term's factors."""
        with np.errstate(all="ignore"):
            found = np.multiply.reduceat(np.append(x[self.monomials.indices], 1.0), self.monomials.indptr[:-1])
        return np.where(self.degrees > 0, found, 1.0)

    def counts(self, marked: Mask) -> Floats:
        """How many of each term's factors are among the marked variables."""
        return np.bincount(self.owners, marked[self.monomials.indices], len(self.degrees)).astype(np.float64)

    def in_products(self) -> set[int]:
        return set(np.flatnonzero(np.bincount(self.monomials.indices[self.degrees[self.owners] > 1])).tolist())

    def sums(self, values: Floats | Mask) -> Floats:
        """For each polynomial, from one value for each term."""
        return np.bincount(self.rows, values, self.count).astype(np.float64)

    def largest(self, sizes: Floats) -> Floats:
        """Likewise. It is 0 for a polynomial with no terms."""
        np.maximum.at(found := np.zeros(self.count), self.rows, sizes)
        return found
