"""Models for max cut, QUBO and constrained polynomial programs.

Each product is a continuous variable with plain linear rows. SCIP then branches on x alone, which
is faster than with AND constraints, with Intercut's cuts or without.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from pyscipopt import Expr, ExprCons, Variable, quicksum

from intercut.backend.models.declarations import BuiltModel
from intercut.program.precision import scale_for
from intercut.readers.objects import from_graph, from_matrix, is_graph
from intercut.readers.problems import Sense
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear
from intercut_core.functions.function import checked_function
from intercut_core.functions.polynomial import Polynomial
from intercut_core.heuristics.flips import first_solution


class PolynomialConstraint(NamedTuple):
    """lower <= function(x) <= upper."""

    function: Multilinear | Cut
    lower: float = -math.inf
    upper: float = math.inf


def polynomial_model(
    objective: Multilinear | Cut,
    constraints: Sequence[PolynomialConstraint] = (),
    *,
    sense: Sense = "maximize",
    names: Sequence[str] | None = None,
) -> BuiltModel:
    """Optimise a polynomial of binary variables, subject to polynomial constraints.

    With none, the model starts from a solution found by local search.
    """
    if sense not in ("maximize", "minimize"):
        raise InvalidRequest("sense", "must be 'maximize' or 'minimize'")
    functions = [objective, *(constraint.function for constraint in constraints)]
    if not all(checked_function(function).degree < math.inf for function in functions):
        raise InvalidRequest("function", "must be a Multilinear or a Cut")
    model = BuiltModel("polynomial")
    model.add_binaries(max(function.n for function in functions), names)
    monomials: dict[tuple[int, ...], Variable] = {}
    model.setObjective(_linear_form(model, objective.polynomial, monomials), sense)
    for function, lower, upper in constraints:
        if not lower <= upper or (lower == -math.inf and upper == math.inf):
            raise InvalidRequest("constraints", "each needs a finite side, and lower <= upper")
        form, constant = _linear_form(model, function.polynomial, monomials), function.polynomial.constant
        scale = scale_for([*function.polynomial.linear, *function.polynomial.coefficients])
        sides = [None if math.isinf(side) else (side - constant) * scale for side in (lower, upper)]
        model.addCons(ExprCons((form - constant) * scale, *sides))

    if not constraints:
        start = first_solution(objective.polynomial, maximise=sense == "maximize").tolist()
        solution = model.createSol()
        for variable, value in zip(model.x, start, strict=True):
            model.setSolVal(solution, variable, value)
        for factors, variable in monomials.items():
            model.setSolVal(solution, variable, min(start[j] for j in factors))
        model.addSol(solution)
    return model


def _linear_form(model: BuiltModel, polynomial: Polynomial, monomials: dict[tuple[int, ...], Variable]) -> Expr:
    terms = [weight * model.x[j] for j, weight in enumerate(polynomial.linear.tolist()) if weight]
    for factors, weight in zip(map(tuple, polynomial.products.tolist()), polynomial.coefficients.tolist(), strict=True):
        if factors not in monomials:
            name = "y" + "_".join(str(j + 1) for j in factors)
            monomials[factors] = model.add_product(name, [model.x[j] for j in factors])
        terms.append(weight * monomials[factors])
    return quicksum(terms) + polynomial.constant


def maxcut_model(graph: Any, *, weight: Hashable | None = "weight") -> BuiltModel:
    """Maximise the weight of the edges between the vertices with x = 0 and those with x = 1.

    `graph` is an `intercut.Cut`, or a NetworkX graph whose edge attribute `weight` is used, where an edge has it.
    `model.x` then follows `model.labels`, which are its nodes, and `solve` gives the solution under those.
    """
    if not is_graph(graph):
        return polynomial_model(graph)
    function, labels = from_graph(graph, weight)
    model = polynomial_model(function)
    model.labels = labels
    return model


def qubo_model(matrix: Any, *, sense: Sense = "minimize") -> BuiltModel:
    """Optimise x'Qx for a square matrix Q, dense or sparse. It need not be symmetric."""
    return polynomial_model(from_matrix(matrix), sense=sense)
