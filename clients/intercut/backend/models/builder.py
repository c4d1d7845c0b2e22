"""A SCIP model that states a program, variable by variable and constraint by constraint."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import pyscipopt
from pyscipopt import Expr, ExprCons, Variable
from pyscipopt.scip import Term, buildGenExprObj

from intercut.backend.declared import linearise
from intercut.backend.lifecycle import scip_errors
from intercut.backend.model_map import Mapped, ModelMap
from intercut.backend.models.declarations import BuiltModel
from intercut.collector import collector_paused
from intercut.program.algebra import Monomial, Terms
from intercut.program.constraints import Constraint
from intercut.program.precision import scale_for
from intercut.program.problem import Form
from intercut.program.scaling import Scaling


@scip_errors()
@collector_paused()
def build(model: BuiltModel, scaling: Scaling, names: Mapping[int, Hashable], form: Form) -> Mapped:
    """The objective must be linear, but for products that the `form` replaces. `model.x` gets the named variables."""
    builder, program = _Builder(model, scaling, names, form), scaling.program
    model.setObjective(builder.expression(program.objective), "maximize" if program.maximise else "minimize")
    for row in program.constraints:
        builder.add(row)
    for result, factors in program.products:
        if min(factors) >= 0 and program.binary.issuperset([result, *factors]):
            model.addConsAnd([builder.x[j] for j in factors], builder.x[result])
        else:
            linearise(model, [builder.x[result], *(builder.x[j] if j >= 0 else 1 - builder.x[~j] for j in factors)])
    for switch, value, row in program.indicators:
        for sign, side in ((1, row.upper), (-1, -row.lower)):
            if side < math.inf:
                excess = {monomial: sign * a for monomial, a in row.terms.items()} | {(): -side}
                made = model.addConsIndicator(
                    builder.expression(excess) <= 0, builder.x[switch], activeone=bool(value), name=row.name
                )
                builder.extras.append((model.getSlackVarIndicator(made), excess))
    for name, size, weights in program.sets:
        add = model.addConsSOS1 if size == 1 else model.addConsSOS2
        add([builder.x[j] for j in weights], list(weights.values()), name=name)
    model.x, model.labels = [builder.x[j] for j in names], list(names.values())
    return Mapped(
        model, ModelMap(scaling._replace(factor=scaling.factor * model.objective_scale), builder.x, builder.extras)
    )


def _finite(side: float) -> float | None:
    return None if math.isinf(side) else float(side)


class _Builder:
    def __init__(self, model: BuiltModel, scaling: Scaling, names: Mapping[int, Hashable], form: Form) -> None:
        self._model, self._form, program = model, form, scaling.program
        self._binary, results = program.binary, {unary.result for unary in program.unaries}
        self.x: dict[int, Variable] = {}
        self.extras: list[tuple[Variable, Terms]] = []
        self._products: dict[Monomial, Variable] = {}
        self._unaries: dict[int, Any] = {}
        for j, (lower, upper) in enumerate(zip(program.lower.tolist(), program.upper.tolist(), strict=True)):
            kind = "B" if j in program.binary or j in program.definitions else "I" if program.integral[j] else "C"
            limits = (max(lower, 0), min(upper, 1)) if kind == "B" else (_finite(lower), _finite(upper))
            if j not in results:
                self.x[j] = model.addVar(str(names.get(j, f"added_{j}")), kind, *limits)
        for result, argument, function in program.unaries:
            inner = buildGenExprObj(self.expression(argument))
            named = abs if function == "abs" else getattr(pyscipopt, str(function), None)
            self._unaries[result] = inner**function if named is None else named(inner)

    def add(self, row: Constraint) -> None:
        if row.sides:
            scale = scale_for(row.terms.values(), highest=1000)
            terms = row.terms if scale == 1 else {monomial: scale * a for monomial, a in row.terms.items()}
            sides = _finite(scale * row.lower), _finite(scale * row.upper)
            self._model.addCons(ExprCons(self.expression(terms), *sides), name=row.name)

    def expression(self, terms: Terms) -> Any:
        plain, general = dict[Term, float](), []
        for monomial, a in terms.items():
            if self._unaries and not self._unaries.keys().isdisjoint(monomial):
                general.append(
                    math.prod([self._unaries[j] if j in self._unaries else self.x[j] for j in monomial], start=float(a))
                )
            elif len(monomial) > 1 and self._form in ("linearised", "and") and self._binary.issuperset(monomial):
                plain[Term(self._product(monomial))] = float(a)
            elif a:
                plain[Term(*(self.x[j] for j in monomial))] = float(a)
        return sum(general, Expr(plain))

    def _product(self, monomial: Monomial) -> Variable:
        """A continuous variable with linear constraints is faster than an AND, since SCIP then branches on x alone."""
        if monomial not in self._products:
            model, factors = self._model, [self.x[j] for j in monomial]
            if self._form == "and":
                model.addConsAnd(factors, result := model.addVar(f"andresultant_{len(self._products)}", "B"))
            else:
                result = model.add_product("y" + "_".join(str(j + 1) for j in monomial), factors)
            self._products[monomial] = result
            self.extras.append((result, {monomial: 1.0}))
        return self._products[monomial]
