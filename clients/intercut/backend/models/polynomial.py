"""Models for max cut, QUBO and constrained polynomial programs."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from intercut.backend.models.builder import build
from intercut.backend.models.declarations import BuiltModel
from intercut.program.constraints import Constraint
from intercut.program.data import Program, terms_of
from intercut.program.problem import Sense
from intercut.program.scaling import Scaling
from intercut.readers.objects import from_graph, from_matrix, is_graph
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear
from intercut_core.functions.function import checked_function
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
    n = max(function.n for function in functions)
    if names is not None and len(names) != n:
        raise InvalidRequest("names", f"must have one entry for each of the {n} variables, not {len(names)}")
    if not all(lower <= upper and (lower, upper) != (-math.inf, math.inf) for _, lower, upper in constraints):
        raise InvalidRequest("constraints", "each needs a finite side, and lower <= upper")
    rows = [Constraint.of(terms_of(function), lower, upper) for function, lower, upper in constraints]
    program = Program(np.zeros(n), np.ones(n), np.ones(n, np.bool_), terms_of(objective), sense == "maximize", rows)
    listed = dict[int, Hashable](enumerate(names if names is not None else (f"x{j + 1}" for j in range(n))))
    mapped = build(model := BuiltModel("polynomial"), Scaling.none(program), listed, "linearised")
    model.labels = None
    if not constraints:
        mapped.map.offer(model, first_solution(objective.polynomial, maximise=program.maximise))
    return model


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
