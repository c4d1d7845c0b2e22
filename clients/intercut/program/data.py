"""The one form of a problem: its variables, its objective as it was written, and its constraints."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from intercut.program.algebra import Terms, add_to, exact, nonzero, substituted, variables_of
from intercut.program.constraints import Constraint, Indicator, OrderedSet, Product, Unary, sides_of
from intercut.program.term_arrays import TermArrays
from intercut.program.units import units_of
from intercut_core.arrays import Floats, Mask
from intercut_core.budget import paced
from intercut_core.functions import Function
from intercut_core.functions.polynomial import Polynomial

FAR = 2.0**10  # A variable is shifted if its values are this many times as large as they are apart.


class Hypograph(NamedTuple):
    """t <= function(x), for a function that is no polynomial."""

    function: Function
    x: list[int]
    t: int


@dataclass(frozen=True, eq=False)
class Program:
    """Optimise a polynomial. A constraint that only SCIP understands is left out, and its variables are `unread`."""

    lower: Floats
    upper: Floats
    integral: Mask
    objective: Terms
    maximise: bool
    constraints: list[Constraint] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)
    hypograph: Hypograph | None = None
    indicators: list[Indicator] = field(default_factory=list)
    sets: list[OrderedSet] = field(default_factory=list)
    unaries: list[Unary] = field(default_factory=list)  # Each after those in its argument.
    unread: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, function: Function, lower: ArrayLike, upper: ArrayLike, *, maximise: bool = True) -> Self:
        """With no constraints yet. The variables are the function's, and after them the t of a hypograph."""
        n, lower, upper = function.n, np.full(function.n, lower, np.float64), np.full(function.n, upper, np.float64)
        if function.degree == np.inf:
            bounds, t = (np.append(lower, -np.inf), np.append(upper, np.inf)), Hypograph(function, [*range(n)], n)
            return cls(*bounds, np.arange(n + 1) < n, {(n,): 1.0}, maximise, hypograph=t)
        return cls(lower, upper, np.ones(n, np.bool_), terms_of(function), maximise)

    def with_variables(self, count: int, *, integral: bool) -> Self:
        """The new ones come last, and have no bounds."""
        lower, upper = np.append(self.lower, [-np.inf] * count), np.append(self.upper, [np.inf] * count)
        kinds = np.append(self.integral, np.full(count, integral))
        return replace(self, lower=lower, upper=upper, integral=kinds)

    def with_epigraph(self, part: Terms) -> Self:
        """A new last variable stands for this part of the objective, by a new first constraint."""
        t, objective = (len(self.lower),), dict(self.objective)
        add_to(objective, part | {t: -1.0}, -1.0)
        row = Constraint.of(part | {t: -1.0}, *((0.0, np.inf) if self.maximise else (-np.inf, 0.0)), "objective")
        wider = self.with_variables(1, integral=False)
        return replace(wider, objective=nonzero(objective), constraints=[row, *self.constraints])

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is cached."""
        return type(self), tuple(getattr(self, own.name) for own in fields(self))

    def is_same_as(self, other: "Program") -> bool:
        pairs = ((getattr(self, own.name), getattr(other, own.name)) for own in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    @cached_property
    def costs(self) -> Floats:
        """The objective's linear part."""
        terms, costs = self.objective_arrays, np.zeros(len(self.lower))
        costs[terms.monomials.indices[terms.monomials.indptr[:-1][terms.degrees == 1]]] = terms.coefficients[
            terms.degrees == 1
        ]
        return costs

    @cached_property
    def objective_arrays(self) -> TermArrays:
        return TermArrays([self.objective])

    @cached_property
    def polynomial(self) -> Polynomial:
        """The objective times its sign, if all its variables are binary."""
        terms = self.objective_arrays
        return Polynomial.merged(len(self.lower), terms.monomials, self.sign * terms.coefficients, 0.0)

    @cached_property
    def constraint_arrays(self) -> TermArrays:
        return TermArrays([row.terms for row in self.constraints])

    @cached_property
    def sides(self) -> tuple[Floats, Floats]:
        """Of the constraints."""
        return sides_of(self.constraints)

    @cached_property
    def is_continuous(self) -> Mask:
        return self.mask_of(self.continuous)

    def mask_of(self, variables: Collection[int]) -> Mask:
        mask = np.zeros(len(self.lower), np.bool_)
        mask[np.fromiter(variables, np.int64, len(variables))] = True
        return mask

    @cached_property
    def has_products(self) -> Mask:
        """For each constraint, whether it has a product or the result of one."""
        terms = self.constraint_arrays
        return ~terms.is_linear | (terms.sums(terms.counts(self.mask_of(self.definitions))) > 0)

    @property
    def is_binary(self) -> bool:
        """Whether it is a polynomial of binary variables, with only polynomial constraints."""
        return len(self.binary) == len(self.lower) and not (self.products or self.hidden)

    @property
    def offset(self) -> float:
        return float(self.objective.get((), 0.0))

    @property
    def sign(self) -> float:
        """The objective times this is maximised."""
        return 1.0 if self.maximise else -1.0

    @cached_property
    def binary(self) -> set[int]:
        return set(np.flatnonzero(self.integral & (self.lower > -1) & (self.upper < 2)).tolist())

    @cached_property
    def continuous(self) -> set[int]:
        """Without the results of products."""
        return set(np.flatnonzero(~self.integral).tolist()) - self.definitions.keys()

    @cached_property
    def hidden(self) -> set[int]:
        """The variables of constraints that are no polynomials. No reduction may touch them."""
        hidden = self.unread.union(*(members.weights for members in self.sets))
        hidden.update(*({own.switch, *own.constraint.variables} for own in self.indicators))
        return hidden.union(*({own.result, *variables_of(own.argument)} for own in self.unaries))

    @cached_property
    def shifts(self) -> Floats:
        """The lower bound of each variable whose values lie close together and far from 0. It is 0 for the others."""
        far = np.abs(self.lower) > FAR * np.maximum(self.upper - self.lower, 1)
        far[list(self.hidden)] = False
        return np.where(far & (self.hypograph is None), self.lower, 0.0)

    @cached_property
    def units(self) -> list[float]:
        """Of the variables less their `shifts`."""
        if not self.continuous:
            return [1.0] * len(self.lower)
        rows, shifts = [*self.constraints, *(own.constraint for own in self.indicators)], self.shifts
        if moved := {j: {(): exact(shifts[j]), (j,): 1.0} for j in np.flatnonzero(shifts).tolist()}:
            rows = [Constraint.of(substituted(row.terms, moved, ())[0], row.lower, row.upper) for row in paced(rows)]
        terms = TermArrays([row.terms for row in rows]) if moved or self.indicators else self.constraint_arrays
        reach = np.maximum(shifts - self.lower, self.upper - shifts)
        units: list[float] = units_of(terms, sides_of(rows), reach, self.is_continuous).tolist()
        return units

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
        """The constraints that hold each variable that is neither binary nor a product."""
        return self.holding(set(range(len(self.lower))) - self.binary - self.definitions.keys())

    def holding(self, variables: set[int]) -> dict[int, list[Constraint]]:
        if not variables:
            return {}
        terms, count = self.constraint_arrays, len(self.constraints)
        own = self.mask_of(variables)[terms.monomials.indices]
        pairs = np.sort(terms.monomials.indices[own] * count + terms.rows[terms.owners[own]])
        members, numbers = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], max(count, 1))
        starts = np.flatnonzero(np.diff(members, prepend=-1))
        rows = list(map(self.constraints.__getitem__, numbers.tolist()))
        spans = zip(members[starts].tolist(), pairwise([*starts.tolist(), len(rows)]), strict=True)
        return {j: rows[start:stop] for j, (start, stop) in paced(spans)}

    @cached_property
    def in_products(self) -> set[int]:
        """The variables that the objective is not linear in."""
        return self.objective_arrays.in_products()

    @cached_property
    def in_any_product(self) -> set[int]:
        """With those that a constraint is not linear in."""
        return self.in_products | self.constraint_arrays.in_products()


def terms_of(function: Function) -> Terms:
    polynomial = function.polynomial
    terms: Terms = {(): polynomial.constant} | {(j,): a for j, a in enumerate(polynomial.linear.tolist()) if a}
    starts, members, first = polynomial.products.indptr, polynomial.products.indices, 0
    for degree, count in enumerate(np.bincount(polynomial.products.lengths).tolist()):  # They are sorted by degree.
        if count:
            factors = members[starts[first] : starts[first + count]].reshape(count, degree).T.tolist()
            terms.update(
                zip(zip(*factors, strict=True), polynomial.coefficients[first : first + count].tolist(), strict=True)
            )
            first += count
    return terms
