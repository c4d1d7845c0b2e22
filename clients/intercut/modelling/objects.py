"""Graphs, matrices, functions and dimod's models, as problems."""

import math
import sys
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from intercut.collector import collector_paused
from intercut.modelling.dimod_models import from_bqm, from_constrained, from_polynomial, is_of_spins
from intercut.modelling.indicators import of_indicator_quadratic
from intercut.program.problem import Problem, Sense, precisely
from intercut.readers.objects import from_graph, from_matrix, from_terms, is_graph, is_instance, labels_of_frame
from intercut.readers.programs import of_function
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Function, IndicatorQuadratic


@collector_paused()
def problem_of_object(given: Any, sense: Sense | None) -> Problem:
    if sense not in (None, "maximize", "minimize"):
        raise InvalidRequest("sense", "must be 'maximize' or 'minimize'")
    if any(is_instance(given, "dimod", name) for name in ("ConstrainedQuadraticModel", "QuadraticModel")):
        return precisely(partial(from_constrained, given, sense or "minimize"))
    function, labels, usual = _function(given)
    if sense == "minimize" and function.degree == math.inf:
        raise InvalidRequest("sense", f"must be 'maximize' for {function.kind}")
    if isinstance(function, IndicatorQuadratic):
        return of_indicator_quadratic(function)
    problem = of_function(function, sense or usual, range(function.n) if labels is None else labels)
    return replace(problem, spins=frozenset(problem.names if is_of_spins(given) else ()))


def _function(problem: Any) -> tuple[Function, list[Hashable] | None, Sense]:
    library = type(problem).__module__.partition(".")[0]
    if isinstance(problem, Function):
        return problem, None, "maximize"
    if is_instance(problem, "dimod", "BinaryQuadraticModel"):
        return *from_bqm(problem), "minimize"
    if is_instance(problem, "dimod", "BinaryPolynomial"):
        return *from_polynomial(problem), "minimize"
    if library == "dimod" or ((isinstance(problem, Mapping) or is_graph(problem)) and hasattr(problem, "vartype")):
        kinds = "a BinaryQuadraticModel, a ConstrainedQuadraticModel or a BinaryPolynomial"
        raise InvalidRequest("problem", f"is a {type(problem).__name__} of dimod's: give {kinds}")
    if is_graph(problem):
        return *from_graph(problem, "weight"), "maximize"
    if isinstance(problem, Mapping) and not (
        "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(problem)
    ):
        return *from_terms(problem), "minimize"
    if library in ("pyomo", "cvxpy", "pyscipopt"):
        raise InvalidRequest("problem", f"is a model of {library}: use intercut.{library.replace('pyscipopt', 'scip')}")
    return from_matrix(problem), labels_of_frame(problem), "minimize"
