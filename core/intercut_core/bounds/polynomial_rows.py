"""The polynomial constraints of a bound request."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from intercut_core import arrays
from intercut_core.arrays import Floats, Indices
from intercut_core.budget import checkpoint
from intercut_core.constraints import LARGEST, TOLERANCE
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Function
from intercut_core.functions.polynomial import Polynomial

MOST_ROWS = 1000
FIELD = "polynomial_constraints"


@dataclass(frozen=True, eq=False)
class PolynomialRow:
    """lower <= function(x) <= upper. None is a missing side."""

    function: Function
    lower: float | None = None
    upper: float | None = None

    @cached_property
    def sides(self) -> tuple[float, float]:
        """What a computed value must lie between. A row of whole coefficients is exact, and is rounded inwards."""
        p = self.function.polynomial
        reach = 2 * p.size + 1
        numbers = np.concatenate([[p.constant], p.linear, p.coefficients])
        whole = p.size < 2**50 and bool((numbers == np.round(numbers)).all())
        slack = TOLERANCE if whole else TOLERANCE * np.abs(numbers[1:]).max() + 1e-14 * p.size
        least = -math.inf if self.lower is None or self.lower < -reach else min(self.lower, reach) - slack
        most = math.inf if self.upper is None or self.upper > reach else max(self.upper, -reach) + slack
        return (float(np.ceil(least)), float(np.floor(most))) if whole else (least, most)

    def holds_at(self, x: Indices) -> bool:
        return self.sides[0] <= self.function.value(x) <= self.sides[1]

    def may_hold(self, lower: Indices, upper: Indices) -> bool:
        least, most = self._span(lower, upper)
        return max(least, self.sides[0]) <= min(most, self.sides[1])

    def is_open(self, lower: Indices, upper: Indices) -> bool:
        """False if it holds throughout the box."""
        least, most = self._span(lower, upper)
        return least < self.sides[0] or most > self.sides[1]

    def _span(self, lower: Indices, upper: Indices) -> tuple[float, float]:
        checkpoint()
        p = self.function.polynomial
        loose = np.append(p.linear * (upper - lower), p.coefficients * (_products(p, upper) - _products(p, lower)))
        fixed = p.value(lower)
        return fixed + float(loose.clip(max=0).sum()), fixed + float(loose.clip(min=0).sum())

    def variables(self, lower: Indices, upper: Indices) -> Indices:
        """The free ones on which it depends in the box."""
        p = self.function.polynomial
        used = p.linear != 0
        used[p.products.indices[_products(p, upper)[p.products.owners] > 0]] = True
        return np.flatnonzero(used & (lower < upper))

    def breaks(self, lower: Indices, upper: Indices, scope: Indices) -> Any:
        """For each entry of `table_of`, whether its point breaks the row."""
        values = table_of(self.function.polynomial, lower, upper, scope)
        return (values < self.sides[0]) | (values > self.sides[1])


def _products(polynomial: Polynomial, x: Indices) -> Indices:
    return np.multiply.reduceat(x[polynomial.products.indices], polynomial.products.indptr[:-1])


def table_of(polynomial: Polynomial, lower: Indices, upper: Indices, scope: Indices) -> Floats:
    """Entry k is the value where the bits of k are the free variables `scope`. It must depend on no other free one."""
    bits, products = np.zeros(polynomial.n, np.int64), polynomial.products
    bits[scope] = 1 << np.arange(len(scope))
    masks = np.append(bits, np.add.reduceat(bits[products.indices], products.indptr[:-1]))
    weights = np.append(polynomial.linear * upper, polynomial.coefficients * _products(polynomial, upper))
    table = np.bincount(masks, weights, 1 << len(scope)).astype(np.float64)
    table[0] += polynomial.constant
    for bit in range(len(scope)):
        halves = table.reshape(-1, 2, 1 << bit)
        halves[:, 1] += halves[:, 0]
    return table


def checked_rows(value: Any, n: int) -> list[PolynomialRow]:
    """Of mappings, or of objects with the same three attributes."""
    if not isinstance(value := [] if value is None else value, list | tuple) or len(value) > MOST_ROWS:
        raise InvalidRequest(FIELD, f"must be a list of at most {MOST_ROWS} constraints")
    return [_checked(f"{FIELD}.{k}", row, n) for k, row in enumerate(value)]


def _checked(field: str, row: Any, n: int) -> PolynomialRow:
    checkpoint()
    names = ("function", "lower", "upper")
    given = row if isinstance(row, Mapping) else {name: getattr(row, name) for name in names if hasattr(row, name)}
    if "function" not in given or set(given) - set(names):
        raise InvalidRequest(field, "must have the key function, and may have lower and upper")
    if not isinstance(function := given["function"], Function) or function.degree == math.inf or function.n != n:
        raise InvalidRequest(f"{field}.function", f"must be a Multilinear or a Cut of the same {n} variables")
    sides = [
        None
        if side is None or (isinstance(side, float) and side == missing)
        else arrays.number(f"{field}.{name}", side)
        for name, side, missing in (("lower", given.get("lower"), -math.inf), ("upper", given.get("upper"), math.inf))
    ]
    result = (
        row if isinstance(row, PolynomialRow) and sides == [row.lower, row.upper] else PolynomialRow(function, *sides)
    )
    if not function.polynomial.size <= LARGEST:
        raise InvalidRequest(f"{field}.function", f"overflow: its coefficients add up to more than {LARGEST:g}")
    return result
