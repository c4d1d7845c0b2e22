"""Reads a model's original problem as a `Program`. A constraint is read in full, or else its variables are `unread`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Model, Variable

from intercut.backend import settings
from intercut.backend.declared import DeclaredFunction
from intercut.backend.expressions import ExpressionReader
from intercut.backend.lifecycle import Lifecycle
from intercut.backend.model_map import ModelMap
from intercut.backend.models.declarations import BuiltModel, standing
from intercut.backend.models.scaled import objective_scale
from intercut.program.algebra import NotPolynomial, Terms, add_to, literal
from intercut.program.constraints import Constraint, Product, integer_bounds
from intercut.program.data import Hypograph, Program
from intercut.program.problem import Number
from intercut.program.scaling import Scaling
from intercut_core.arrays import Floats

EXACT_HANDLER, DESIGN_HANDLER = "intercut_exact", "logdet"
_LINEAR = ("linear", "setppc", "logicor", "knapsack", "varbound")


def strange_plugins(model: Model) -> set[str]:
    """The user's own, of the kinds that can constrain a problem without a constraint in it."""
    if Lifecycle.of(model).is_ours:
        return set()
    names = [name.split("/") for name in model.getParams().keys() - settings.default_names()]
    return {
        kind
        for kind, name, *_ in names
        if kind in ("constraints", "pricers", "benders") and name not in (EXACT_HANDLER, DESIGN_HANDLER)
    }


def current_map(model: Model) -> ModelMap:
    """That of the solve under way, or else of the model as it stands."""
    attachment = (lifecycle := Lifecycle.of(model)).attachment
    return lifecycle.map or read_model_map(model, *((attachment.products, attachment.functions) if attachment else ()))


def read_model_map(
    model: Model,
    products: Sequence[Sequence[Variable]] = (),
    functions: Sequence[DeclaredFunction] = (),
    number: Number = float,
) -> ModelMap:
    """`products` and `functions` are those that the user declared. A builder's are added."""
    variables, built = model.getVars(), isinstance(model, BuiltModel)
    numbers, design = {variable.ptr(): j for j, variable in enumerate(variables)}, model.design if built else None

    def each(getter: Any) -> Floats:
        values = np.fromiter(map(getter, variables), np.float64, len(variables))
        return np.where(np.abs(values) >= model.infinity(), np.copysign(np.inf, values), values)

    def numbered(own: Sequence[Variable]) -> list[int]:
        return [numbers[variable.ptr()] for variable in own]

    lower, upper, costs = each(Variable.getLbOriginal), each(Variable.getUbOriginal), each(Variable.getObj)
    integral = np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in variables], np.bool_)
    lower[integral], upper[integral] = integer_bounds(lower[integral], upper[integral])
    objective: Terms = {(): Model.getObjoffset(model)} | {(j,): a for j, a in enumerate(costs.tolist()) if a}
    program = Program(lower, upper, integral, objective, model.getObjectiveSense() == "maximize")
    declared = len(products) + (len(model.products) if built else 0)
    program.products.extend(Product(y, tuple(x)) for y, *x in map(numbered, standing(model, products, ())[0]))
    skipped = model.linearisation if built and len(program.products) == declared else set()
    for promised in (*functions, *(model.functions if built and design is None else ())):
        program.unread.update(numbered(promised.variables))
    if design is not None:
        program = replace(program, hypograph=Hypograph(design.function, numbered(model.x), *numbered([design.t])))
        program.unread.update(() if design.compact else set(numbers.values()) - set(numbered([design.t])))
    program.unread.update(numbers.values() if strange_plugins(model) else ())
    constraints = [c for c in model.getConss(transformed=False) if c.isChecked() or c.isEnforced()]
    reader = ExpressionReader(numbers, program.binary, number)
    checked = {constraint.ptr() for constraint in constraints}
    for constraint in constraints:
        try:
            if constraint.ptr() not in skipped:
                _add(model, reader, program, constraint, checked)
        except NotPolynomial:
            # Only these kinds can list their variables before the problem is transformed.
            listed = constraint.getConshdlrName() in (*_LINEAR, "and", "or", "xor", "SOS1", "SOS2", "cardinality")
            own = [numbers.get(variable.ptr(), -1) for variable in model.getConsVars(constraint)] if listed else []
            program.unread.update(own if own and min(own) >= 0 else numbers.values())
    program = replace(program.with_variables(len(reader.unaries), integral=False), unaries=reader.unaries)
    scale = objective_scale(model)
    source = program if scale == 1 else replace(program, objective={m: a / scale for m, a in objective.items()})
    return ModelMap(
        Scaling.none(program)._replace(source=source, factor=scale),
        dict(enumerate(variables)),
        declared=(products, functions),
    )


def _add(model: Model, reader: ExpressionReader, program: Program, constraint: Any, checked: set[int]) -> None:
    kind, terms = constraint.getConshdlrName(), Terms()
    if constraint.isModifiable() or kind not in (*_LINEAR, "nonlinear", "and", "pseudoboolean"):
        raise NotPolynomial
    if kind == "pseudoboolean":  # A hard one's linear constraint and products are constraints of the problem too.
        if reader.hard_row(model, constraint) not in checked:
            raise NotPolynomial
    elif kind == "and":
        result, *factors = map(reader.literal, [model.getResultantAnd(constraint), *model.getVarsAnd(constraint)])
        if result < 0:
            raise NotPolynomial
        program.products.append(Product(result, tuple(factors)))
    else:
        if kind == "nonlinear":
            terms = reader.polynomial(constraint)
        else:
            for variable, value in zip(model.getConsVars(constraint), model.getConsVals(constraint), strict=True):
                add_to(terms, literal(reader.literal(variable)), value)
        sides = model.getLhs(constraint), model.getRhs(constraint)
        lower, upper = (math.copysign(math.inf, side) if model.isInfinity(abs(side)) else side for side in sides)
        program.constraints.append(Constraint.of(terms, lower, upper, constraint.name))
