"""A Pyomo model as a stated one."""

import math
from typing import Any

from pyomo import environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core import expr
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent

from intercut.modelling.stated import Stated
from intercut.program.algebra import NotPolynomial, Terms, add_to, multiplied, nonzero
from intercut.readers.models.algebraic import MOST_EXPONENT, OrderedSet
from intercut_core.errors import InvalidRequest

_UNDERSTOOD = (pyo.Block, pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Suffix)


def objective_of(model: Any) -> Any:
    """The active one, if any. Raises if the model has anything that would otherwise be ignored."""
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        raise InvalidRequest("model", "must be a ConcreteModel, an instance or a Block of pyomo.environ")
    for component in model.component_objects(active=True):
        kind = component.ctype
        if isinstance(component, ActiveComponent) and kind not in _UNDERSTOOD and len(component):
            raise InvalidRequest("model", f"{component.name!r} is a {kind.__name__}: transform the model first")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InvalidRequest("model", f"has {len(objectives)} active objectives, and may have one")
    return next(iter(objectives), None)


class Translation:
    """It raises NotPolynomial. `variables` has those that are used and not fixed, by number."""

    def __init__(self, model: Any, objective: Any) -> None:
        self.stated, self.variables = Stated(), ComponentMap()
        if any(suffix.local_name == "sosno" for suffix in model.component_objects(pyo.Suffix, active=True)):
            raise NotPolynomial
        if objective is not None:
            self.stated.set_objective(
                self._terms(objective.expr), "minimize" if objective.is_minimizing() else "maximize"
            )
        for row in model.component_data_objects(pyo.Constraint, active=True):
            self.stated.add_row(row.name, self._terms(row.body), *_sides(row.lb, row.ub))
        for members in model.component_data_objects(pyo.SOSConstraint, active=True):
            if members.level > 2:
                raise InvalidRequest("model", f"{members.name!r} is an SOS of level {members.level}, above 2")
            weights = {self._number(variable): float(pyo.value(weight)) for variable, weight in members.get_items()}
            self.stated.model.sets.append(OrderedSet(members.name, members.level, weights))

    def _number(self, variable: Any) -> int:
        if variable not in self.variables:
            if (step := variable.domain.get_interval()[2]) not in (0, 1):
                raise InvalidRequest(
                    "model", f"the domain of {variable.name!r} is neither an interval nor its integers"
                )
            limits = (variable.value,) * 2 if variable.fixed else _sides(*variable.bounds)
            self.variables[variable] = self.stated.add_variable(
                variable.name, "integer" if step else "continuous", *limits
            )
        return int(self.variables[variable])

    def _terms(self, node: Any) -> Terms:
        if not pyo.is_potentially_variable(node) or (node.is_variable_type() and node.fixed):
            return {(): float(pyo.value(node))}
        if node.is_variable_type():
            return {(self._number(node),): 1.0}
        if node.is_named_expression_type():
            return self._terms(node.expr)
        total: Terms = {}
        if isinstance(node, expr.SumExpression | expr.NegationExpression):
            for argument in node.args:
                add_to(total, self._terms(argument), 1.0 if isinstance(node, expr.SumExpression) else -1.0)
            return total
        if isinstance(node, expr.ProductExpression):
            left, right = map(self._terms, node.args)
            return multiplied(left, right, self.stated.binary)
        if node.is_fixed():
            return {(): float(pyo.value(node))}
        if isinstance(node, expr.DivisionExpression | expr.PowExpression) and pyo.is_fixed(node.args[1]):
            base, number = nonzero(self._terms(node.args[0])), pyo.value(node.args[1])
            if isinstance(node, expr.DivisionExpression):
                return {monomial: a / number for monomial, a in base.items()}
            if number in range(MOST_EXPONENT + 1):
                total = {(): 1.0}
                for _ in range(int(number)):
                    total = multiplied(total, base, self.stated.binary)
                return total
        raise NotPolynomial


def _sides(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
