"""The same problem again, with its objective and each row in a size that suits SCIP's tolerances."""

import math

import numpy as np
from pyscipopt import Expr, ExprCons, Model, Variable, quicksum

from intercut.backend.declared import linearise
from intercut.backend.models.declarations import BuiltModel
from intercut.program.algebra import Monomial, Terms
from intercut.program.data import Program
from intercut.program.precision import SMALL, scale_for
from intercut_core.arrays import Floats


def _units(program: Program) -> Floats:
    """A continuous variable beside tiny or huge binary terms, as t in t <= f(x), is measured in their size."""
    units = np.ones(len(program.lower))
    for j, rows in program.constraints_of.items():
        row = max(rows, key=lambda row: len(row.terms))
        if not program.integral[j] and (j,) in row.terms:
            others = [a for monomial, a in row.terms.items() if program.constraints_of.keys().isdisjoint(monomial)]
            units[j] = 1 / scale_for(a / row.terms[j,] for a in others)
    return units


class Rescaled:
    """`model` has the program's variables first, in order, each divided by its entry of `units`."""

    def __init__(self, program: Program) -> None:
        self.model, self.units, self._binary = BuiltModel("rescaled"), _units(program), program.binary
        model, self._monomials = self.model, dict[Monomial, Variable]()
        kinds = ["B" if j in program.binary else "I" if whole else "C" for j, whole in enumerate(program.integral)]
        for result in program.definitions:
            kinds[result] = "B"
        for kind, lower, upper in zip(kinds, program.lower / self.units, program.upper / self.units, strict=True):
            lower, upper = (max(lower, 0), min(upper, 1)) if kind == "B" else (lower, upper)
            model.x.append(model.addVar("", kind, *(None if math.isinf(side) else side for side in (lower, upper))))
        for result, factors in program.products:
            literals = [model.x[j] if j >= 0 else 1 - model.x[~j] for j in factors]
            linearise(model, [model.x[result], *literals])
        for row in program.constraints:
            form = self._form(row.terms)
            sizes = [abs(value) for value in form.terms.values()]
            scale = scale_for(sizes) if sizes and not SMALL <= max(sizes) <= 1 / SMALL else 1.0
            sides = [None if math.isinf(side) else side * scale for side in (row.lower, row.upper)]
            if sides != [None, None]:
                model.addCons(ExprCons(form * scale, *sides))
        costs = self._form({monomial: cost for monomial, cost in program.objective.items() if monomial and cost})
        model.setObjective(costs + program.offset, "maximize" if program.maximise else "minimize")

    def _form(self, terms: Terms) -> Expr:
        return quicksum(
            a * math.prod(self.units[j] for j in monomial) * self._term(monomial) for monomial, a in terms.items()
        )

    def _term(self, monomial: Monomial) -> Expr:
        factors = [self.model.x[j] for j in monomial]
        if len(monomial) == 1 or not self._binary.issuperset(monomial):
            return math.prod(factors)
        if monomial not in self._monomials:
            self._monomials[monomial] = self.model.add_product("", factors)
        return self._monomials[monomial]


def copy_limits(source: Model, target: Model) -> None:
    """Those that do not depend on the objective's units."""
    for name in ("nodes", "totalnodes", "stallnodes", "gap", "memory"):
        target.setParam(f"limits/{name}", source.getParam(f"limits/{name}"))
    target.setParam("misc/catchctrlc", source.getParam("misc/catchctrlc"))
