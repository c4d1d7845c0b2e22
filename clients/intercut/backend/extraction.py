"""A model's original problem as a `Program`, and points to and from it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from intercut.backend import settings
from intercut.backend.declared import DeclaredFunction
from intercut.backend.expressions import ExpressionReader
from intercut.backend.models.declarations import BuiltModel, standing
from intercut.program.algebra import NotPolynomial, Terms, add_to, literal, nonzero
from intercut.program.data import Constraint, Hypograph, Product, Program, integer_bounds
from intercut.program.precision import Precision
from intercut_core.arrays import Floats

EXACT_HANDLER, DESIGN_HANDLER = "intercut_exact", "logdet"
_LINEAR = ("linear", "setppc", "logicor", "knapsack", "varbound")
# SCIP checks a nonlinear row to an absolute 1e-6, which rounding can exceed in large sums. A continuous variable
# in the objective then gives way by these shares of its size, until the solution is accepted.
_RETREATS = (0.0, 1e-15, 1e-13, 1e-11)


def _strange_plugins(model: Model) -> set[str]:
    """The user's own, of the kinds that can constrain a problem without a constraint in it."""
    names = [name.split("/") for name in model.getParams().keys() - settings.default_names()]
    return {
        kind
        for kind, name, *_ in names
        if kind in ("constraints", "pricers", "benders") and name not in (EXACT_HANDLER, DESIGN_HANDLER)
    }


class Original:
    """`products` and `functions` are those that the user declared. A builder's are added.

    A constraint is read in full, or else its variables are marked as hidden.
    """

    def __init__(
        self, model: Model, products: Sequence[Sequence[Variable]] = (), functions: Sequence[DeclaredFunction] = ()
    ) -> None:
        self.variables: list[Variable] = model.getVars()
        self._numbers = {variable.ptr(): j for j, variable in enumerate(self.variables)}
        self.rows: list[str] = []  # What a message calls each.
        built = isinstance(model, BuiltModel)
        declared = len(products) + (len(model.products) if built else 0)
        products = standing(model, products, ())[0]
        skipped = model.linearisation if built and len(products) == declared else set()
        strangers, design = _strange_plugins(model), model.design if built else None
        self.may_grow = bool(strangers - {"constraints"})  # By pricing, or by Benders.

        def each(getter: Any) -> Floats:
            values = np.fromiter(map(getter, self.variables), np.float64, len(self.variables))
            return np.where(np.abs(values) >= model.infinity(), np.copysign(np.inf, values), values)

        lower, upper, costs = each(Variable.getLbOriginal), each(Variable.getUbOriginal), each(Variable.getObj)
        integral = np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in self.variables], np.bool_)
        lower[integral], upper[integral] = integer_bounds(lower[integral], upper[integral])
        self.program = program = Program(
            lower,
            upper,
            integral,
            objective={(): Model.getObjoffset(model)} | {(j,): a for j, a in enumerate(costs.tolist()) if a},
            maximise=model.getObjectiveSense() == "maximize",
            constraints=[],
            products=[Product(self.number(y), tuple(map(self.number, x))) for y, *x in products],
            hidden=np.full(len(self.variables), bool(strangers)),
            hypograph=design and Hypograph(design.function, list(map(self.number, model.x)), self.number(design.t)),
        )
        promised = [*functions, *(model.functions if built and design is None else ())]
        program.hidden[[self.number(variable) for function in promised for variable in function.variables]] = True
        reader = ExpressionReader(self._numbers, program.binary)
        constraints = [c for c in model.getConss(transformed=False) if c.isChecked() or c.isEnforced()]
        self._constraints = {constraint.ptr() for constraint in constraints}
        for constraint in constraints:
            if constraint.ptr() not in skipped:
                try:
                    self._add(model, reader, constraint)
                except NotPolynomial:
                    self._hide(model, constraint)

    @cached_property
    def precision(self) -> Precision:
        return Precision(self.program)

    def number(self, variable: Variable) -> int:
        return self._numbers[variable.ptr()]

    def _add(self, model: Model, reader: ExpressionReader, constraint: Any) -> None:
        def literals(variables: list[Variable]) -> list[int]:
            return [self._numbers[v.ptr()] if v.ptr() in self._numbers else reader.negated(v) for v in variables]

        kind = constraint.getConshdlrName()
        if constraint.isModifiable():
            raise NotPolynomial
        if kind == "pseudoboolean":  # A hard one's linear row and products are constraints of the problem too.
            if reader.hard_row(model, constraint) not in self._constraints:
                raise NotPolynomial
            return
        if kind == "and":
            result, *factors = literals([model.getResultantAnd(constraint), *model.getVarsAnd(constraint)])
            if result < 0:
                raise NotPolynomial
            self.program.products.append(Product(result, tuple(factors)))
            return
        terms: Terms = {}
        if kind in _LINEAR:
            for number, value in zip(
                literals(model.getConsVars(constraint)), model.getConsVals(constraint), strict=True
            ):
                add_to(terms, literal(number), value)
        elif kind == "nonlinear":
            terms = reader.polynomial(constraint)
        else:
            raise NotPolynomial
        constant, sides = terms.pop((), 0.0), (model.getLhs(constraint), model.getRhs(constraint))
        lower, upper = (np.copysign(np.inf, side) if model.isInfinity(abs(side)) else side - constant for side in sides)
        self.program.constraints.append(Constraint(nonzero(terms), float(lower), float(upper)))
        self.rows.append(f"the row {constraint.name!r}")

    def _hide(self, model: Model, constraint: Any) -> None:
        """Only these kinds can list their variables before the problem is transformed."""
        listed = constraint.getConshdlrName() in (*_LINEAR, "and", "or", "xor", "SOS1", "SOS2", "cardinality")
        addresses = [variable.ptr() for variable in model.getConsVars(constraint)] if listed else []
        if addresses and all(address in self._numbers for address in addresses):
            self.program.hidden[[self._numbers[address] for address in addresses]] = True
        else:
            self.program.hidden[:] = True

    def point(self, model: Model, solution: Any) -> Floats:
        """Of a solution, or with None of the LP or the pseudo solution."""
        return np.array([model.getSolVal(solution, variable) for variable in self.variables])

    def offer(self, model: Model, point: Floats) -> bool:
        """Whether SCIP finds the point feasible. If so, it is stored."""
        program = self.program
        pushes = np.where(program.integral, 0.0, np.sign(program.costs) * program.sign * np.abs(point))
        pushes[list(program.definitions)] = 0
        for retreat in _RETREATS if pushes.any() else _RETREATS[:1]:
            values, solution = point - retreat * pushes, model.createOrigSol()
            for j in np.flatnonzero(values).tolist():
                model.setSolVal(solution, self.variables[j], float(values[j]))
            if model.checkSol(solution, printreason=False, original=True):
                model.addSol(solution)
                return True
            model.freeSol(solution)
        return False
