"""The bound that the sizes of the objective's terms give, with no look at the constraints."""

import math
from itertools import combinations

import numpy as np

from intercut.program.algebra import range_of
from intercut.program.constraints import ROUNDING
from intercut.program.data import Program
from intercut_core.arrays import IndexLists
from intercut_core.budget import checkpoint
from intercut_core.functions.logdet import FLOP_SECONDS
from intercut_core.functions.polynomial import Polynomial

# A product of k bits is 2^k products of spins. They are written out up to this many, or this many for each product.
MOST_SPIN_TERMS, MOST_A_PRODUCT = 2**21, 16
# Eigenvalues are computed up to this size, if each part of two rows is convex within this share of the diagonal.
MOST_FOR_CONVEXITY, NEARLY_CONVEX = 600, 1e-7


def simple_bound(program: Program) -> tuple[float, float]:
    """On the objective times its sign, and the error of rounding in that."""
    if len(program.binary) == len(program.lower):
        return polynomial_bound(program.polynomial)
    bound = float(max(program.sign * end for end in _range_of_objective(program)))
    return bound, ROUNDING * len(program.objective) * abs(bound)


def _range_of_objective(program: Program) -> tuple[float, float]:
    """As `range_of` gives it, but in arrays if it is quadratic."""
    terms = program.objective_arrays
    if terms.is_rounded or terms.degrees.max(initial=0) > 2:
        return range_of(program.objective, program.lower.tolist(), program.upper.tolist())
    ends = np.pad([program.lower, program.upper], ((0, 0), (0, 1)), constant_values=1)  # A missing factor is the last.
    members, starts = np.append(terms.monomials.indices, [-1, -1]), terms.monomials.indptr[:-1]
    first, second = (np.where(terms.degrees > k, members[starts + k], -1) for k in (0, 1))
    with np.errstate(all="ignore"):
        corners = (ends[:, None, first] * ends[:, second]).reshape(4, -1)
        corners = terms.coefficients * np.where(first == second, corners.clip(0), corners)
        corners[np.isnan(corners)] = 0  # Infinity times 0.
        return float(corners.min(axis=0).sum()), float(corners.max(axis=0).sum())


def shortfall_of_convexity(program: Program) -> float:
    """How much better than at all zeros a quadratic of binary variables can be, by its negative eigenvalues.

    It is infinite for any other objective, and for one that is clearly not convex.
    """
    n = len(program.lower)
    if len(program.binary) < n or n > MOST_FOR_CONVEXITY or program.objective_arrays.degrees.max(initial=0) != 2:
        return math.inf
    polynomial = program.polynomial
    (first, second), diagonal = polynomial.products.indices.reshape(-1, 2).T, -polynomial.linear
    noise = NEARLY_CONVEX * np.abs(diagonal).max()
    squares = diagonal + noise
    if squares.min() < 0 or (polynomial.coefficients**2 > 4 * squares[first] * squares[second]).any():
        return math.inf
    checkpoint(FLOP_SECONDS * 5 * n**3)
    values, vectors = np.linalg.eigh(polynomial.couplings(-0.5) + np.diag(diagonal))
    concave = (vectors * -values.clip(max=0)) @ vectors.T
    return float(concave.clip(0).sum() + ROUNDING * n**2 * np.abs(values).max())


def polynomial_bound(polynomial: Polynomial) -> tuple[float, float]:
    """Likewise, as it is written in bits or in spins, whichever gives less."""
    bound = polynomial.constant + sum(float(own[own > 0].sum()) for own in (polynomial.linear, polynomial.coefficients))
    counts = np.bincount(polynomial.products.lengths)
    expanded = sum(int(count) << degree for degree, count in enumerate(counts))
    if expanded <= max(MOST_SPIN_TERMS, MOST_A_PRODUCT * len(polynomial.products)):
        bound = min(bound, _in_spins(polynomial))
    return bound, ROUNDING * (polynomial.n + len(polynomial.products)) * polynomial.size * (
        polynomial.size >= 2**40 or not _is_whole(polynomial)
    )


def _is_whole(polynomial: Polynomial) -> bool:
    """And of a low degree, so that halving its terms and adding them up is exact."""
    whole = not any(
        (np.asarray(own) % 1).any() for own in (polynomial.constant, polynomial.linear, polynomial.coefficients)
    )
    return whole and polynomial.products.lengths.max(initial=0) <= 10


def _in_spins(polynomial: Polynomial) -> float:
    """With x = (1 + s) / 2, a product of k bits is the mean of the products of all its subsets."""
    products, n, degrees = polynomial.products, polynomial.n, polynomial.products.lengths
    shares = polynomial.coefficients * 0.5**degrees
    constant = polynomial.constant + polynomial.linear.sum() / 2 + shares.sum()
    fields = polynomial.linear / 2 + np.bincount(products.indices, np.repeat(shares, degrees), n)
    if degrees.max(initial=0) > 2:
        lengths, members, weights = [], [], []
        for degree in np.unique(degrees).tolist():
            factors = products.take(chosen := np.flatnonzero(degrees == degree)).indices.reshape(-1, degree)
            for size in range(2, degree + 1):
                checkpoint()
                subsets = np.array(list(combinations(range(degree), size)))
                lengths.append(np.full(len(chosen) * len(subsets), size))
                members.append(factors[:, subsets].ravel())
                weights.append(np.repeat(shares[chosen], len(subsets)))
        terms = IndexLists.from_lengths(np.concatenate(lengths), np.concatenate(members))
        shares = Polynomial.merged(n, terms, np.concatenate(weights), 0.0).coefficients
    return float(constant + np.abs(fields).sum() + np.abs(shares).sum())
