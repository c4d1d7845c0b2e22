"""A model that a library states, variable by variable and constraint by constraint."""

import math
from collections.abc import Hashable
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Literal

from intercut.program.algebra import Exact, Monomial, Terms
from intercut.program.constraints import Constraint, integer_bounds
from intercut.program.data import Program
from intercut.program.problem import Number, Problem, Sense
from intercut.readers.models import algebraic
from intercut.readers.models.algebraic import INFINITY, AlgebraicModel, Column, Powers, Sum, unbounded
from intercut.readers.programs import of_model
from intercut_core.errors import InvalidRequest

Kind = Literal["continuous", "integer", "binary"]


class Stated:
    """`constraints` has each as it was given, even if it became a bound."""

    def __init__(self, number: Number) -> None:
        self.model, self.binary, self.number = AlgebraicModel("minimize"), set[int](), number
        self.constraints: list[Constraint] = []
        self._declared: dict[int, Column] = {}  # Variables as they were before constraints became their bounds.
        self._bounding: list[algebraic.Constraint] = []  # Those constraints.
        self._powers = cache(_powers)  # Terms share them, which saves time and memory.

    def add_variable(self, label: Hashable, kind: Kind, lower: float, upper: float, *, added: bool = False) -> int:
        """One that is `added` is none of the user's."""
        j, name = len(self.model.columns), str(label)
        if math.isnan(lower) or math.isnan(upper):
            raise InvalidRequest("model", f"a bound of {name!r} is not a number")
        while name in self.model.numbers:
            name += f"#{j}"
        self.model.numbers[name] = j
        self.model.columns.append(Column(name, kind, unbounded(float(lower)), unbounded(float(upper)), added=added))
        self.binary |= {j} if self.model.columns[j].is_binary else set()
        return j

    def add_constraint(self, row: Constraint) -> None:
        """One of a single variable becomes its bounds, which reductions need, if those say exactly the same."""
        written, lower, upper = self._written(row.terms, row.name), row.lower, row.upper
        if math.isnan(lower) or math.isnan(upper):
            raise InvalidRequest("model", f"a side of the constraint {row.name!r} is not a number")
        if INFINITY <= abs(lower) < math.inf or INFINITY <= abs(upper) < math.inf:
            far = INFINITY * max([1, *map(abs, row.terms.values())])
            lower, upper = (math.copysign(math.inf, side) if abs(side) >= far else side for side in (lower, upper))
            row = replace(row, lower=lower, upper=upper)
        self.constraints.append(row)
        line = len(self.model.constraints) + 1
        stated = algebraic.Constraint(row.name, written, lower, upper, line, tolerance=row.tolerance)
        match list(row.terms.items()) if len(row.terms) == 1 else None:
            case [((j,), slope)] if j not in self.binary and lower <= upper:
                column, ends = self.model.columns[j], row.interval(slope, (0, 0), integer=False)
                if column.kind == "continuous" or integer_bounds(*ends) == row.interval(slope, (0, 0), integer=True):
                    self._declared.setdefault(j, copy(column))
                    self._bounding.append(stated)
                    column.lower, column.upper = max(column.lower, ends[0]), min(column.upper, ends[1])
                    return
        self.model.constraints.append(stated)

    def set_objective(self, terms: Terms, sense: Sense) -> None:
        self.model.objective, self.model.sense = self._written(terms, None), sense

    def problem(self) -> Problem:
        if not self.model.columns:
            self.add_variable("none", "binary", 0, 0, added=True)
        return replace(of_model(self.model, "", self.number), as_stated=self._as_stated if self._bounding else None)

    def _as_stated(self) -> Program:
        columns = [self._declared.get(j, column) for j, column in enumerate(self.model.columns)]
        model = replace(self.model, columns=columns, constraints=[*self._bounding, *self.model.constraints])
        return of_model(model, "", self.number).program

    def _written(self, terms: Terms, row: str | None) -> Sum:
        if not all(map(math.isfinite, terms.values())):
            owner = "the objective" if row is None else f"the row {row!r}"
            raise InvalidRequest("model", f"{owner} has a coefficient that is not a finite number")
        return {
            self._powers(monomial): a if type(a) in (float, Exact) else float(a) for monomial, a in terms.items() if a
        }


def _powers(monomial: Monomial) -> Powers:
    return tuple([(j, monomial.count(j)) for j in dict.fromkeys(monomial)])
