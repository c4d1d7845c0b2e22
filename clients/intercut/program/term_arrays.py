"""Many polynomials as a few arrays, for work that would be too slow term by term."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from intercut.program.algebra import Exact, Terms
from intercut_core.arrays import Floats, IndexLists, Indices, Mask
from intercut_core.budget import checkpoint


class TermArrays:
    """Term k is coefficients[k] times the product of monomials[k], in the polynomial rows[k].

    If some coefficients are exact numbers, it `is_rounded`.
    """

    def __init__(self, polynomials: Sequence[Terms]) -> None:
        self.count, lengths = len(polynomials), np.fromiter(map(len, polynomials), np.int64, len(polynomials))
        monomials = list(chain.from_iterable(polynomials))
        values = list(chain.from_iterable(terms.values() for terms in polynomials))
        checkpoint()
        self.degrees: Indices = np.fromiter(map(len, monomials), np.int64, len(monomials))
        members = np.fromiter(chain.from_iterable(monomials), np.int64, int(self.degrees.sum()))
        checkpoint()
        self.monomials, self.coefficients = IndexLists.from_lengths(self.degrees, members), np.array(values, np.float64)
        self.rows, self.is_rounded = np.repeat(np.arange(self.count), lengths), Exact in set(map(type, values))

    @cached_property
    def owners(self) -> Indices:
        """The term of each factor."""
        return self.monomials.owners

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
