"""Models for Bayesian D-optimal design: choose k candidates to maximise logdet(prior + sum M_j M_j')."""

from numbers import Integral
from typing import Literal

import numpy as np
from pyscipopt import Variable, log, quicksum

from intercut.scip import settings
from intercut.scip.models.declarations import BuiltModel, DeclaredFunction
from intercut.scip.plugins import design_handler, design_heuristic
from intercut_core.bounds.design_relaxation import relaxed_optimum
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet

Formulation = Literal["compact", "conic"]
SMALLEST_SLOPE = 1e-7  # SCIP would drop a much smaller one, and so tighten the row.


def design_model(function: LogDet, choose: int, *, formulation: Formulation = "compact") -> BuiltModel:
    """`compact` has only x and t, and a handler for t <= logdet. `conic` is the paper's extended model.

    Add your own linear constraints on `model.x` before solving.
    """
    if not isinstance(function, LogDet):
        raise InvalidRequest("function", "must be a LogDet")
    if not isinstance(choose, Integral) or not 0 <= choose <= function.n:
        raise InvalidRequest("choose", f"must be a whole number from 0 to the number of candidates, {function.n}")
    if formulation not in ("compact", "conic"):
        raise InvalidRequest("formulation", "must be 'compact' or 'conic'")
    model = BuiltModel("design")
    model.add_binaries(function.n)
    # f rises with x. The margin keeps rounding from cutting off the empty or the full design.
    t = model.addVar("t", lb=function.constant - 1, ub=function.value(np.ones(function.n)) + 1)
    model.setObjective(t, "maximize")
    model.addCons(quicksum(model.x) == choose, name="choose")
    model.functions.append(DeclaredFunction(function, model.x, t))
    if formulation == "compact":
        _compact(model, function, choose, t)
    else:
        _conic(model, function, t)
    return model


def _compact(model: BuiltModel, function: LogDet, choose: int, t: Variable) -> None:
    centre = relaxed_optimum(function, choose)
    if choose > 0:
        value, slopes = function.value_and_gradient(centre)
        kept = np.maximum(slopes, SMALLEST_SLOPE)  # Raising a slope is safe, as x >= 0.
        tangent = quicksum(slope * x for slope, x in zip(kept.tolist(), model.x, strict=True))
        model.addCons(t - tangent <= value - float(slopes @ centre), name="tangent")
    model.setParams(settings.COMPACT_DESIGN)
    design_handler.include(model, function, t, centre)
    design_heuristic.include(model, function, t, choose, centre)


def _conic(model: BuiltModel, function: LogDet, t: Variable) -> None:
    """Sagnol and Harman's cones: sum_j M_j Z_j = J is lower triangular, |Z_j e_i|^2 <= u_ji x_j,
    sum_j u_ji <= J_ii and t <= sum_i log J_ii. Block 0 is a square root of the prior, with x_0 = 1.
    """
    model.objective_function, m = function, function.m
    prior = function.prior if function.epsilon is None else function.epsilon * np.eye(m)
    assert prior is not None
    blocks = [np.linalg.cholesky(prior).T, *np.split(function.columns, function.blocks.indptr[1:-1])]
    columns, weights = np.concatenate(blocks), [1, *model.x]
    # J_ii is the i-th pivot of the information matrix, which lies between the prior's and its own diagonal.
    lowest, highest = np.diag(blocks[0]) ** 2, (columns**2).sum(axis=0)
    pivots = [model.addVar(f"J{i + 1}", lb=lowest[i] / 2, ub=2 * highest[i]) for i in range(m)]
    for i, pivot in enumerate(pivots):
        reach = float(np.sqrt(2 * highest[i]))
        z = [
            [model.addVar(f"Z{j}_{r}_{i + 1}", lb=-reach, ub=reach) for r in range(len(b))]
            for j, b in enumerate(blocks)
        ]
        u = [model.addVar(f"u{j}_{i + 1}", ub=2 * highest[i]) for j in range(len(blocks))]
        for entries, bound, weight in zip(z, u, weights, strict=True):
            model.addCons(quicksum(entry * entry for entry in entries) <= bound * weight)
        model.addCons(quicksum(u) <= pivot)
        flat = [entry for entries in z for entry in entries]
        for row in range(i + 1):
            total = quicksum(a * entry for a, entry in zip(columns[:, row].tolist(), flat, strict=True) if a)
            model.addCons(total == (pivot if row == i else 0))
    model.addCons(t <= quicksum(log(pivot) for pivot in pivots))
