"""Polynomials as {monomial: coefficient}, where a monomial is a sorted tuple of variable numbers."""

import math
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

from intercut_core.budget import checkpoint, paced

Monomial = tuple[int, ...]
Terms = dict[Monomial, float]
Numbers = Sequence[float] | Mapping[int, float]  # One for each variable.

# A product of sums is multiplied out only up to this many terms.
MOST_TERMS = 2_000_000


class NotPolynomial(Exception):
    """An expression is no polynomial, or too large a one."""


def _kept_exact(name: str) -> Callable[..., Any]:
    neutral = (
        (1,) if "mul" in name else (0,) if "add" in name else None
    )  # Most operands at a point of binary variables.

    def operation(number: Fraction, *others: float) -> Any:
        if others == neutral:
            return number
        if "mul" in name and others == (0,):
            return 0.0
        if all(map(math.isfinite, others)):
            return Exact(getattr(Fraction, name)(number, *map(Fraction, others)))
        return getattr(float(number), name)(*others)

    return operation


class Exact(Fraction):
    """A coefficient that stays exact in arithmetic with floats, so that the same code serves both."""

    __add__, __radd__, __sub__, __rsub__ = map(_kept_exact, ("__add__", "__radd__", "__sub__", "__rsub__"))
    __mul__, __rmul__, __neg__ = map(_kept_exact, ("__mul__", "__rmul__", "__neg__"))
    __truediv__, __rtruediv__ = map(_kept_exact, ("__truediv__", "__rtruediv__"))


def exact(number: float) -> float:
    return Exact(number) if math.isfinite(number) else number  # type: ignore[return-value]


def are_integers(numbers: Iterable[float]) -> bool:
    """Infinities count as integers."""
    for number in numbers:  # noqa: SIM110 - a generator takes twice as long on a short constraint
        if number % 1 > 0:
            return False
    return True


def _paced(terms: Terms) -> Iterable[tuple[Monomial, float]]:
    return terms.items() if len(terms) < 100 else paced(terms.items())


def add_to(total: Terms, terms: Terms, factor: float = 1.0) -> None:
    for monomial, coefficient in terms.items():
        total[monomial] = total.get(monomial, 0.0) + factor * coefficient


def multiplied(left: Terms, right: Terms, binary: Container[int]) -> Terms:
    """A binary variable is its own square."""
    if len(left) * len(right) > MOST_TERMS:
        raise NotPolynomial
    if len(left) == 1 and () in left:
        return {monomial: 0.0 + left[()] * b for monomial, b in right.items()}
    product: Terms = {}
    for first, a in left.items():
        if len(right) > 10:
            checkpoint()
        for second, b in right.items():
            monomial = tuple(sorted([*first, *[j for j in second if j not in first or j not in binary]]))
            product[monomial] = product.get(monomial, 0.0) + a * b
    return product


def substituted(terms: Terms, definitions: Mapping[int, Terms], binary: Container[int]) -> tuple[Terms, Terms]:
    """And for each monomial that gained a term, the sum of the sizes of those terms."""
    untouched = definitions.keys().isdisjoint
    if not (changed := {monomial: a for monomial, a in _paced(terms) if not untouched(monomial)}):
        return terms, {}
    result, sizes = dict(terms), Terms()
    for monomial in changed:  # All first, since a definition may hold its own variable.
        del result[monomial]
    for monomial, coefficient in _paced(changed):
        product: Terms = {tuple([j for j in monomial if j not in definitions]): coefficient}
        for j in monomial:
            product = multiplied(product, definitions[j], binary) if j in definitions else product
        add_to(result, product)
        for part, a in product.items():
            sizes[part] = sizes.get(part, 0.0) + abs(a)
    return result, sizes


def nonzero(terms: Terms) -> Terms:
    return dict(terms) if all(terms.values()) else {monomial: a for monomial, a in terms.items() if a}


def literal(number: int) -> Terms:
    """Variable j is written j, and its negation ~j."""
    return {(number,): 1.0} if number >= 0 else {(): 1.0, (~number,): -1.0}


def variables_of(terms: Iterable[Monomial]) -> set[int]:
    return set(chain.from_iterable(terms))


def is_linear(terms: Iterable[Monomial]) -> bool:
    for monomial in terms:  # noqa: SIM110 - a generator takes twice as long on a short constraint
        if len(monomial) > 1:
            return False
    return True


def summands(terms: Terms, x: Sequence[float]) -> list[float]:
    value = x.__getitem__
    return [math.prod(map(value, monomial), start=coefficient) for monomial, coefficient in terms.items()]


def total(numbers: Collection[float]) -> float:
    """Rounded once, or not at all if any of them is exact."""
    return sum(map(exact, filter(None, numbers)), exact(0)) if Exact in map(type, numbers) else math.fsum(numbers)


def range_of(terms: Terms, lower: Numbers, upper: Numbers) -> tuple[float, float]:
    """By each term's own range."""
    least = most = 0.0
    for monomial, a in _paced(terms):
        low = high = a
        if len(monomial) == 1:
            low, high = (a * lower[monomial[0]], a * upper[monomial[0]])[:: 1 if a > 0 else -1] if a else (0.0, 0.0)
            least, most = least + low, most + high
            continue
        for j in set(monomial):
            power = monomial.count(j)
            sides = [math.prod([side] * power) for side in (lower[j], upper[j])]
            sides += [0.0] * (lower[j] < 0 < upper[j])
            ends = [end * side if end and side else 0.0 for end in (low, high) for side in sides]
            low, high = min(ends), max(ends)
        least, most = least + low, most + high
    return least, most
