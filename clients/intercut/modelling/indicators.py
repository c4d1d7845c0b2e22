"""An `IndicatorQuadratic` as a problem with both kinds of variable, which SCIP and the judge can read."""

from functools import partial

import numpy as np

from intercut.program.algebra import Terms, nonzero
from intercut.program.constraints import Constraint, Indicator, linear_terms
from intercut.program.data import Program
from intercut.program.problem import Problem
from intercut_core.functions import IndicatorQuadratic
from intercut_core.functions.indicators.problem import ALWAYS, bounds_on_or_off


def of_indicator_quadratic(function: IndicatorQuadratic) -> Problem:
    """The binary variables come first, and then the continuous ones."""
    n, matrix, rows = function.n, function.matrix, function.constraints
    costs = np.append(function.linear, function.gains).tolist()
    objective: Terms = {(): function.constant} | {(j,): a for j, a in enumerate(costs)}
    first, second = np.nonzero(np.triu(matrix))
    products = -matrix[first, second] * (1 + (first < second))
    objective.update(zip(zip((n + first).tolist(), (n + second).tolist(), strict=True), products.tolist(), strict=True))
    constraints = [
        Constraint(terms, float(rows.lower[r]), float(rows.upper[r]), f"function.constraints[{r}]")
        for r, terms in enumerate(linear_terms(*rows.matrix))
    ]
    indicators = [
        Indicator(int(function.switches[i]), value, Constraint({(n + i,): 1.0}, *sides, f"variable {n + i}"))
        for i in np.flatnonzero(function.switches != ALWAYS).tolist()
        for value, sides in enumerate([(0.0, 0.0), (float(function.lower[i]), float(function.upper[i]))])
    ]
    box, is_binary = bounds_on_or_off(function.lower, function.upper, function.switches, n), np.arange(len(costs)) < n
    program = Program(*box, is_binary, nonzero(objective), True, constraints, indicators=indicators)
    # A program's fingerprint leaves its indicator constraints out, but has all of a hypograph's function.
    identity = partial(Program.of, function, 0, 1)
    return Problem(program, {j: j for j in range(len(costs))}, "nonlinear", identity=identity)
