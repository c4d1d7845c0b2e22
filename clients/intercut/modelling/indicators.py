"""An `IndicatorQuadratic` as a problem with both kinds of variable, which SCIP and the judge can read."""

import hashlib
from itertools import pairwise

import numpy as np

from intercut.program.algebra import Terms, nonzero
from intercut.program.constraints import Constraint, Indicator
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut_core.functions import IndicatorQuadratic
from intercut_core.functions.indicators.problem import ALWAYS


def of_indicator_quadratic(function: IndicatorQuadratic) -> Problem:
    """The binary variables come first, and then the continuous ones."""
    n, matrix, rows = function.n, function.matrix, function.constraints
    costs = np.append(function.linear, function.gains).tolist()
    objective: Terms = {(): function.constant} | {(j,): a for j, a in enumerate(costs)}
    first, second = np.nonzero(np.triu(matrix))
    products = -matrix[first, second] * (1 + (first < second))
    objective.update(zip(zip((n + first).tolist(), (n + second).tolist(), strict=True), products.tolist(), strict=True))
    (starts, columns, values), constraints = (own.tolist() for own in rows.matrix), []
    for r, (start, stop) in enumerate(pairwise(starts)):
        terms: Terms = dict(zip(zip(columns[start:stop]), values[start:stop], strict=True))
        constraints.append(Constraint(terms, float(rows.lower[r]), float(rows.upper[r]), f"function.constraints[{r}]"))
    indicators = [
        Indicator(int(function.switches[i]), value, Constraint({(n + i,): 1.0}, *sides, f"variable {n + i}"))
        for i in np.flatnonzero(function.switches != ALWAYS).tolist()
        for value, sides in enumerate([(0.0, 0.0), (float(function.lower[i]), float(function.upper[i]))])
    ]
    off = np.where(function.switches == ALWAYS, np.nan, 0.0)
    lower, upper = (
        np.append(np.zeros(n), np.fmin(function.lower, off)),
        np.append(np.ones(n), np.fmax(function.upper, off)),
    )
    program = Program(
        lower, upper, np.arange(len(costs)) < n, nonzero(objective), True, constraints, indicators=indicators
    )

    def identity() -> bytes:
        return b"".join(hashlib.sha256(np.asarray(own, "<f8").tobytes()).digest() for own in function.fingerprint)

    return Problem(program, {j: j for j in range(len(costs))}, "nonlinear", identity=identity)
