"""Holds what SCIP reports against the original problem."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from pyscipopt import Model

from intercut.backend.extraction import Original
from intercut.program.evaluation import Evaluation, evaluate
from intercut_core.arrays import Floats

# SCIP solves for continuous variables that depend on each other only to about this share of the objective.
CONTINUOUS_TOLERANCE = 1e-5


class Verdict(NamedTuple):
    """`best` is the best stored solution that survives rounding. `doubt` says why the status cannot stand."""

    best: Evaluation | None
    doubt: str | None


def judge(original: Original, status: str, points: Iterable[Floats], bound: float) -> Verdict:
    """`points` are the stored solutions, best first. `bound` is the dual bound, in the program's units."""
    program, best, doubt = original.program, None, None
    for point in points:
        exact = evaluate(program, point)
        if exact.feasible:
            best = exact
            break
        doubt = "SCIP's solution breaks a constraint once it is rounded"
    if status != "optimal" or best is None:
        return Verdict(best, doubt if status == "optimal" else None)
    allowed = original.precision.resolution + 4 * math.ulp(best.value)
    if not best.settled:
        allowed = max(allowed, CONTINUOUS_TOLERANCE * abs(best.value))
    if abs(bound - best.value) <= allowed:
        return Verdict(best, None)
    return Verdict(best, doubt or "the value of SCIP's solution, once it is rounded, disagrees with its bound")


def dual_bound(model: Model) -> float:
    """In SCIP's own units, which are the program's."""
    return float(Model.getDualbound(model))
