"""A solution that the user gives, as a point of a program."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from intercut.program.data import INTEGRALITY_TOLERANCE, Program, integer_bounds
from intercut.program.evaluation import Evaluation, evaluate
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

Start = Mapping[Any, float]

# Variables that SCIP's readers and our builders add. The others decide their values.
_ADDED = re.compile(r"(andresultant|indslack|not)_.*|(quad|nonlin|nl|)objvar|qmatrixvar|objconstant|y\d+(_\d+)+|t")


def evaluated_start(start: Start, program: Program, names: Mapping[int, Hashable], rows: Sequence[str]) -> Evaluation:
    """A variable that is left out is 0. `rows` says what to call each row.

    It raises if the start breaks anything that the named variables alone decide.
    """
    numbers, point = {name: j for j, name in names.items()}, np.zeros(len(program.lower))
    for name, value in start.items():
        if name not in numbers:
            if not (isinstance(name, str) and _ADDED.fullmatch(name)):
                raise InvalidRequest("start", f"has {name!r}, which is no variable of this problem")
        elif not isinstance(value, Real | np.bool_) or not np.isfinite(number := float(value)):
            raise InvalidRequest("start", f"must give {name!r} a finite number, not {value!r}")
        elif program.integral[numbers[name]] and abs(number - round(number)) > 10 * INTEGRALITY_TOLERANCE:
            raise InvalidRequest("start", f"must give {name!r} a whole number, not {number}")
        else:
            point[numbers[name]] = number
    unnamed = set(range(len(point))) - names.keys() - program.definitions.keys()
    exact = evaluate(program, _completed(program, point, unnamed), unnamed - program.binary)
    if (j := exact.variable) is not None and j in names:
        limits = f"{program.lower[j]:g} to {program.upper[j]:g}"
        raise InvalidRequest("start", f"is infeasible: {names[j]!r} is {exact.point[j]:g}, and its bounds are {limits}")
    if (r := exact.row) is not None and all(map(unnamed.isdisjoint, program.constraints[r].terms)):
        raise InvalidRequest("start", f"is infeasible: it breaks {rows[r] if r < len(rows) else f'row {r + 1}'}")
    return exact


def _completed(program: Program, point: Floats, unnamed: set[int]) -> Floats:
    """Each further variable is set by the rows in which it is the only one left, as a slack or a violation is."""
    x, left = (evaluate(program, point).point if unnamed else point).tolist(), set(unnamed)
    while left:
        limits: dict[int, tuple[float, float]] = {}
        for terms, *sides in program.constraints:
            match [monomial for monomial in terms if not left.isdisjoint(monomial)]:
                case [(j,)]:
                    rest = math.fsum(math.prod((x[i] for i in own), start=a) for own, a in terms.items() if own != (j,))
                    low, high = sorted((side - rest) / terms[j,] for side in sides)
                    lower, upper = limits.get(j, (program.lower[j], program.upper[j]))
                    limits[j] = max(lower, low), min(upper, high)
        for j, (lower, upper) in limits.items():
            lower, upper = integer_bounds(lower, upper) if program.integral[j] else (lower, upper)
            push = program.sign * program.costs[j]
            best = upper if push > 0 else lower if push < 0 else math.inf
            x[j] = float(best if math.isfinite(best) else min(max(0.0, lower), upper))
        left = left - limits.keys() if limits else set()
    return np.array(x)
