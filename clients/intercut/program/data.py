"""The one form of a problem: its variables, objective, rows and products."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from intercut.program.algebra import Terms
from intercut_core.arrays import Floats, Mask
from intercut_core.functions import Function

INTEGRALITY_TOLERANCE = 1e-6  # As in SCIP.


class Constraint(NamedTuple):
    """lower <= a polynomial <= upper."""

    terms: Terms
    lower: float
    upper: float


class Product(NamedTuple):
    """result = the product of binary literals."""

    result: int
    factors: tuple[int, ...]


class Hypograph(NamedTuple):
    """t <= function(x), for a function that is no polynomial."""

    function: Function
    x: list[int]
    t: int


def integer_bounds(lower: Floats | float, upper: Floats | float) -> tuple[Any, Any]:
    """Of an integer variable. A bound that only just misses a whole number allows it."""
    return np.ceil(lower - INTEGRALITY_TOLERANCE) + 0.0, np.floor(upper + INTEGRALITY_TOLERANCE)


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise a polynomial. Constraints that are not understood are left out, and their variables marked `hidden`."""

    lower: Floats
    upper: Floats
    integral: Mask
    objective: Terms
    maximise: bool
    constraints: list[Constraint]
    products: list[Product]
    hidden: Mask
    hypograph: Hypograph | None = None

    @classmethod
    def of(cls, function: Function, lower: ArrayLike, upper: ArrayLike, *, maximise: bool = True) -> Self:
        """With no rows yet. The variables are the function's, and after them the t of a hypograph."""
        n, lower, upper = function.n, np.full(function.n, lower, np.float64), np.full(function.n, upper, np.float64)
        if function.degree == np.inf:
            bounds, hidden = (np.append(lower, -np.inf), np.append(upper, np.inf)), np.zeros(n + 1, np.bool_)
            hypograph = Hypograph(function, list(range(n)), n)
            return cls(*bounds, np.arange(n + 1) < n, {(n,): 1.0}, maximise, [], [], hidden, hypograph)
        polynomial = function.polynomial
        objective: Terms = {(): polynomial.constant} | {(j,): a for j, a in enumerate(polynomial.linear.tolist()) if a}
        objective.update(zip(map(tuple, polynomial.products.tolist()), polynomial.coefficients.tolist(), strict=True))
        return cls(lower, upper, np.ones(n, np.bool_), objective, maximise, [], [], np.zeros(n, np.bool_))

    @cached_property
    def costs(self) -> Floats:
        """The objective's linear part."""
        return np.array([self.objective.get((j,), 0.0) for j in range(len(self.lower))])

    @property
    def offset(self) -> float:
        return self.objective.get((), 0.0)

    @property
    def sign(self) -> float:
        """The objective times this is maximised."""
        return 1.0 if self.maximise else -1.0

    @cached_property
    def binary(self) -> set[int]:
        return set(np.flatnonzero(self.integral & (self.lower > -1) & (self.upper < 2)).tolist())

    @cached_property
    def definitions(self) -> dict[int, tuple[int, ...]]:
        """One product for each result, after those of its factors. If products form a circle, there are none."""
        factors = {product.result: product.factors for product in self.products}
        inner = {result: [j for f in own if (j := max(f, ~f)) in factors] for result, own in factors.items()}
        if not any(inner.values()):
            return factors
        try:
            return {result: factors[result] for result in TopologicalSorter(inner).static_order()}
        except CycleError:
            return {}

    @cached_property
    def constraints_of(self) -> dict[int, list[Constraint]]:
        """The rows that hold each variable that is neither binary nor a product."""
        others = set(range(len(self.lower))) - self.binary - self.definitions.keys()
        found: dict[int, list[Constraint]] = defaultdict(list)
        for row in self.constraints if others else ():
            for j in others.intersection([j for monomial in row.terms for j in monomial]):
                found[j].append(row)
        return dict(found)

    @cached_property
    def in_products(self) -> set[int]:
        """The variables that the objective is not linear in."""
        return {j for monomial in self.objective if len(monomial) > 1 for j in monomial}
