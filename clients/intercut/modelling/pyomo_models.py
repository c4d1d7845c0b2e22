"""A Pyomo model as a problem, and Pyomo's own check of a solution."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

from pyomo import environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core import expr
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from intercut.modelling.stated import Kind, Stated
from intercut.program.algebra import NotPolynomial, Terms, multiplied, nonzero, summands
from intercut.program.constraints import Constraint, OrderedSet
from intercut.program.evaluation import Evaluation, allowance
from intercut.program.nesting import Reading, added, terms_of_tree
from intercut.program.problem import Number, Problem, precisely
from intercut.readers.models.algebraic import MOST_EXPONENT
from intercut_core.errors import InvalidRequest

_UNDERSTOOD = (pyo.Block, pyo.Objective, pyo.Constraint, pyo.SOSConstraint, pyo.Suffix)
# With more constraints, Pyomo does not check those that are plain sums, which the program holds just as they are.
MOST_CHECKED = 5000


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
        raise InvalidRequest("model", f"has {len(objectives)} active objectives, but only one is supported")
    return next(iter(objectives), None)


def kind_of(variable: Any) -> Kind:
    first, last, step = variable.domain.get_interval()
    if step not in (0, 1) or (step and any(end % 1 for end in (first, last) if end is not None)):
        raise InvalidRequest("model", f"the domain of {variable.name!r} is neither an interval nor its integers")
    return "integer" if step else "continuous"


class Check(NamedTuple):
    """`variables` are the problem's, in the order of its names. Each constraint comes with its translation."""

    objective: Any
    variables: list[Any]
    constraints: Sequence[tuple[Any, Constraint]] = ()

    def of(self, problem: Problem) -> Problem:
        return replace(problem, check=partial(self._evaluated, problem))

    def _evaluated(self, problem: Problem, found: Evaluation) -> Evaluation:
        before, x = [(variable.value, variable.stale) for variable in self.variables], found.point.tolist()
        try:
            for variable, value in zip(self.variables, problem.solution(found.point).values(), strict=True):
                variable.set_value(value, skip_validation=True)
            for row, own in self.constraints:
                lower, upper = _sides(row.lb, row.ub)
                if (miss := max(lower - (body := pyo.value(row.body)), body - upper)) > 0:
                    rounding = 1e-14 * sum(map(abs, [*summands(own.terms, x), body]))
                    if miss > allowance(problem.program, own, x) + rounding:
                        return found.refused(f"the constraint {row.name!r}", problem.program)
            own_value = None if self.objective is None else pyo.value(self.objective, exception=False)
            return found._replace(value=float(own_value)) if isinstance(own_value, Real) else found
        finally:
            for variable, (value, stale) in zip(self.variables, before, strict=True):
                variable.set_value(value, skip_validation=True)
                variable.stale = stale


class Translation:
    """It raises NotPolynomial. `variables` has those that are used and not fixed, by number."""

    def __init__(self, model: Any, objective: Any, number: Number) -> None:
        self.stated, self.variables, self._monomials = Stated(number), list[Any](), dict[int, tuple[int]]()
        if any(suffix.local_name == "sosno" for suffix in model.component_objects(pyo.Suffix, active=True)):
            raise NotPolynomial
        if objective is not None:
            self.stated.set_objective(
                self._terms(objective.expr), "minimize" if objective.is_minimizing() else "maximize"
            )
        rows, checked = list(_named_constraints(model)), []
        for row, name in rows:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            lower, upper = _sides(lower, upper)
            plain = self._plain_sum(body)
            terms = self._terms(body) if plain is None else plain
            self.stated.add_constraint(Constraint.of(terms, self._constant(lower), self._constant(upper), name))
            if plain is None or len(plain) < 2 or len(rows) <= MOST_CHECKED:
                checked.append((row, self.stated.constraints[-1]))
        for members in model.component_data_objects(pyo.SOSConstraint, active=True):
            if members.level > 2:
                raise InvalidRequest("model", f"{members.name!r} is an SOS of level {members.level}, above 2")
            weights = {self._number(variable): float(pyo.value(weight)) for variable, weight in members.get_items()}
            self.stated.model.sets.append(OrderedSet(members.name, members.level, weights))
        self.check = Check(objective if number is float else None, self.variables, checked)

    def _number(self, variable: Any) -> int:
        if id(variable) not in self._monomials:
            limits = (variable.value,) * 2 if variable.fixed else _sides(*variable.bounds)
            self._monomials[id(variable)] = (self.stated.add_variable(variable.name, kind_of(variable), *limits),)
            self.variables.append(variable)
        return self._monomials[id(variable)][0]

    def _constant(self, node: Any) -> float:
        value = node if type(node) in (int, float) else pyo.value(node)
        return self.stated.number(value if isinstance(value, int) else float(value))

    def _plain_sum(self, node: Any) -> Terms | None:
        """Most constraints are sums of numbers times variables that have been met before."""
        if type(node) is not expr.LinearExpression:
            return None
        total, number = Terms(), self.stated.number
        for term in node.args:
            a, variable = term.args if type(term) is expr.MonomialTermExpression else (1, term)
            if (monomial := self._monomials.get(id(variable))) is None or type(a) not in (int, float) or variable.fixed:
                return None
            total[monomial] = total.get(monomial, 0.0) + number(a)
        return total

    def _terms(self, root: Any) -> Terms:
        return terms_of_tree(root, self._read)

    def _read(self, node: Any) -> Terms | Reading:
        if not pyo.is_potentially_variable(node) or (node.is_variable_type() and node.fixed):
            return {(): self._constant(node)}
        if node.is_variable_type():
            return {(self._number(node),): self.stated.number(1.0)}
        return self._operation(node)

    def _operation(self, node: Any) -> Reading:
        if node.is_named_expression_type():
            return (yield node.expr)
        total: Terms = {}
        if isinstance(node, expr.SumExpression | expr.NegationExpression):
            for argument in node.args:
                total = added(total, (yield argument), 1.0 if isinstance(node, expr.SumExpression) else -1.0)
            return total
        if isinstance(node, expr.ProductExpression):
            return multiplied((yield node.args[0]), (yield node.args[1]), self.stated.binary)
        if isinstance(node, expr.DivisionExpression | expr.PowExpression) and pyo.is_fixed(node.args[1]):
            base, number = nonzero((yield node.args[0])), float(pyo.value(node.args[1]))
            if isinstance(node, expr.DivisionExpression):
                return {monomial: a / number for monomial, a in base.items()}
            if number in range(MOST_EXPONENT + 1):
                total = {(): 1.0}
                for _ in range(int(number)):
                    total = multiplied(total, base, self.stated.binary)
                return total
        if node.is_fixed():
            return {(): self._constant(node)}
        raise NotPolynomial


def _named_constraints(model: Any) -> Iterator[tuple[Any, str]]:
    """The active ones. Pyomo takes long to make a name."""
    component, prefix = None, ""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if row.parent_component() is not component:
            component, prefix = row.parent_component(), row.parent_component().name
        yield row, f"{prefix}[{index}]" if type(index := row.index()) is int else row.name


def translated(model: Any, objective: Any) -> tuple[Problem, list[Any]]:
    """With its variables. It raises NotPolynomial."""
    variables: list[Any] = []

    def translate(number: Number) -> Problem:
        translation = Translation(model, objective, number)
        variables[:] = translation.variables
        return translation.check.of(translation.stated.problem())

    return precisely(translate), variables


def broken_by_fixed_variables(model: Any, objective: Any) -> Problem | None:
    """A problem of just the first constraint that is a constant outside its sides. Pyomo writes no file with one."""
    for row, name in _named_constraints(model):
        body, (lower, upper) = generate_standard_repn(row.body), _sides(row.lb, row.ub)
        if lower > upper or (body.is_constant() and not lower <= body.constant <= upper):
            stated = Stated(float)
            stated.set_objective({}, "minimize" if objective is None or objective.is_minimizing() else "maximize")
            stated.add_constraint(Constraint({}, 1.0, math.inf, name))
            return stated.problem()
    return None


def require_sets_that_nl_can_state(model: Any) -> None:
    """There a variable can be in one set only, and a fixed one is in none."""
    seen = ComponentSet()
    for members in model.component_data_objects(pyo.SOSConstraint, active=True):
        for variable in members.get_variables():
            if variable in seen or (variable.fixed and (variable.value or members.level > 1)):
                cause = (
                    f"{variable.name!r} in {members.name!r} is {'fixed' if variable.fixed else 'in another SOS too'}"
                )
                raise InvalidRequest("model", f"{cause}, which a model with functions such as abs or exp cannot have")
            seen.add(variable)


def _sides(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
