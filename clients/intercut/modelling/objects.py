"""What `intercut.solve` takes, as a reading and the way back to the user's labels."""

import sys
from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any, NamedTuple

from intercut.modelling.dimod_models import from_bqm, from_constrained, from_polynomial, is_of_spins
from intercut.program.starts import Start
from intercut.readers.objects import from_graph, from_matrix, from_terms, is_graph, is_instance, labels_of_frame
from intercut.readers.problems import Problem, Sense
from intercut.readers.programs import of_function
from intercut.readers.quadratic import Quadratic
from intercut.readers.solutions import read_solution
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Cut, Multilinear


class Labelled(NamedTuple):
    """`names` has the reading's name for each label. A spin s is the binary variable (s + 1) / 2 there."""

    reading: Problem
    names: dict[Hashable, Hashable]
    spins: set[Hashable]

    def solution(self, found: Mapping[Any, float]) -> dict[Hashable, Any]:
        return {
            label: 2 * found[name] - 1 if label in self.spins else found[name] for label, name in self.names.items()
        }

    def start(self, given: Any) -> Start:
        """From an answer, a file's path, values by label, or values in the order of the variables."""
        given = getattr(given, "solution", given)
        if isinstance(given, str | PathLike):
            labels = {str(label): label for label in self.names}
            given = {labels.get(str(name), name): value for name, value in read_solution(given).items()}
        elif not hasattr(given, "keys"):
            if not hasattr(given, "__len__") or len(given) != len(self.names):
                raise InvalidRequest("start", f"must map labels to values, or list all {len(self.names)} values")
            given = dict(zip(self.names, given, strict=True))
        start = {}
        for label, value in dict(given).items():
            if label not in self.names:
                raise InvalidRequest("start", f"has {label!r}, which is no variable of this problem")
            if label in self.spins and value not in (-1, 1):
                raise InvalidRequest("start", f"must give the spin {label!r} -1 or 1, not {value!r}")
            start[self.names[label]] = (value + 1) / 2 if label in self.spins else value
        return start


def labelled(problem: Any, sense: Sense | None) -> Labelled:
    if sense not in (None, "maximize", "minimize"):
        raise InvalidRequest("sense", "must be 'maximize' or 'minimize'")
    if any(is_instance(problem, "dimod", name) for name in ("ConstrainedQuadraticModel", "QuadraticModel")):
        stated, spins = from_constrained(problem, sense or "minimize")
        return Labelled(stated.reading(), dict(zip(problem.variables, stated.names, strict=True)), spins)
    function, labels, usual = _function(problem)
    labels, sense = list(range(function.n)) if labels is None else labels, sense or usual
    spins = set(labels) if is_of_spins(problem) else set()
    program, names = of_function(function, sense, labels)
    return Labelled(Problem(program, names, Quadratic(function, sense)), {label: label for label in labels}, spins)


def _function(problem: Any) -> tuple[Cut | Multilinear, list[Hashable] | None, Sense]:
    library = type(problem).__module__.partition(".")[0]
    if isinstance(problem, Cut | Multilinear):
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
