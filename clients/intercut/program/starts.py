"""A solution that the user gives, as a point of a program. A start must be feasible, and a hint need not be."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from intercut.program.constraints import TOLERANCE
from intercut.program.evaluation import Evaluation, evaluate
from intercut.program.problem import Problem
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

Start = Mapping[Any, float]

# Variables that SCIP's readers and our builders add. The others decide their values.
_ADDED = re.compile(r"(andresultant|indslack|not)_.*|(quad|nonlin|nl|)objvar|qmatrixvar|objconstant|y\d+(_\d+)+|t")


def evaluated_start(problem: Problem, start: Any) -> Evaluation:
    """From values by name, or in the order of the variables. One that is left out is 0.

    It raises if the start breaks anything that the named variables alone decide.
    """
    program, numbers = problem.program, {name: j for j, name in problem.names.items()}
    if not hasattr(start, "keys"):
        if not hasattr(start, "__len__") or len(start) != len(numbers):
            raise InvalidRequest("start", f"must map labels to values, or list all {len(numbers)} values")
        start = dict(zip(numbers, start, strict=True))
    point = np.full(len(program.lower), np.nan)
    point[list(problem.names)] = 0
    for name, value in dict(start).items():
        if name in numbers:
            point[numbers[name]] = _checked(problem, numbers[name], value)
        elif not (isinstance(name, str) and _ADDED.fullmatch(name)):
            raise InvalidRequest("start", f"has {name!r}, which is not a variable of this problem")
    slack = 10 * TOLERANCE * np.where(program.integral, 1, np.maximum(1, np.abs(point)))
    for j in np.flatnonzero((point < program.lower - slack) | (point > program.upper + slack)).tolist():
        if problem.names[j] in start or program.integral[j]:
            limits = f"its bounds are {program.lower[j]:g} to {program.upper[j]:g}"
            raise InvalidRequest("start", f"is infeasible: {problem.names[j]!r} is {point[j]:g}, and {limits}")
    found = evaluate(program, point)
    decided = {*problem.names, *program.definitions, *(unary.result for unary in program.unaries)}
    if not found.feasible and found.broken_variables <= decided:
        raise InvalidRequest("start", f"is infeasible: it breaks {found.broken}")
    return found


def hinted_point(problem: Problem, hint: Start) -> Floats:
    """With each value moved to the nearest one that its variable may take. Any that is missing or no number is NaN."""
    program, point = problem.program, np.full(len(problem.program.lower), np.nan)
    for j, name in problem.names.items():
        if isinstance(value := hint.get(name), Real | np.bool_) and math.isfinite(value):
            point[j] = float(value) > 0 if j in problem.spins else value
    return np.clip(np.where(program.integral, np.round(point), point), program.lower, program.upper)


def _checked(problem: Problem, j: int, value: Any) -> float:
    name = problem.names[j]
    if j in problem.spins and value not in (-1, 1):
        raise InvalidRequest("start", f"must give the spin {name!r} -1 or 1, not {value!r}")
    if not isinstance(value, Real | np.bool_) or not np.isfinite(number := float(value)):
        raise InvalidRequest("start", f"must give {name!r} a finite number, not {value!r}")
    if problem.program.integral[j] and abs(number - round(number)) > 10 * TOLERANCE:
        raise InvalidRequest("start", f"must give {name!r} an integer value, not {number}")
    return (number + 1) / 2 if j in problem.spins else number
