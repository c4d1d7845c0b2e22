"""Polynomials as {monomial: coefficient}, where a monomial is a sorted tuple of variable numbers."""

from collections.abc import Container

Monomial = tuple[int, ...]
Terms = dict[Monomial, float]

# A product of sums is multiplied out only up to this many terms.
MOST_TERMS = 2_000_000


class NotPolynomial(Exception):
    """An expression is no polynomial, or too large a one."""


def add_to(total: Terms, terms: Terms, factor: float = 1.0) -> None:
    for monomial, coefficient in terms.items():
        total[monomial] = total.get(monomial, 0.0) + factor * coefficient


def multiplied(left: Terms, right: Terms, binary: Container[int]) -> Terms:
    """A binary variable is its own square."""
    if len(left) * len(right) > MOST_TERMS:
        raise NotPolynomial
    product: Terms = {}
    for first, a in left.items():
        for second, b in right.items():
            monomial = tuple(sorted([*first, *[j for j in second if j not in first or j not in binary]]))
            product[monomial] = product.get(monomial, 0.0) + a * b
    return product


def nonzero(terms: Terms) -> Terms:
    return {monomial: coefficient for monomial, coefficient in terms.items() if coefficient}


def literal(number: int) -> Terms:
    """Variable j is written j, and its negation ~j."""
    return {(number,): 1.0} if number >= 0 else {(): 1.0, (~number,): -1.0}
