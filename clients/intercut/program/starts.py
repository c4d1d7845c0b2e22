"""A solution that the user gives, as a point of a program."""

import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real

import numpy as np

from intercut.program.data import WHOLE_TOLERANCE, Program
from intercut.program.evaluation import Evaluation, evaluate
from intercut_core.errors import InvalidRequest

Start = Mapping[Hashable, float]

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
        elif program.integral[numbers[name]] and abs(number - round(number)) > 10 * WHOLE_TOLERANCE:
            raise InvalidRequest("start", f"must give {name!r} a whole number, not {number}")
        else:
            point[numbers[name]] = number
    unnamed = set(range(len(point))) - names.keys() - program.definitions.keys()
    exact = evaluate(program, point, unnamed - program.binary)
    if (j := exact.variable) is not None and j in names:
        limits = f"{program.lower[j]:g} to {program.upper[j]:g}"
        raise InvalidRequest("start", f"is infeasible: {names[j]!r} is {exact.point[j]:g}, and its bounds are {limits}")
    if (r := exact.row) is not None and all(map(unnamed.isdisjoint, program.rows[r].terms)):
        raise InvalidRequest("start", f"is infeasible: it breaks {rows[r] if r < len(rows) else f'row {r + 1}'}")
    return exact
