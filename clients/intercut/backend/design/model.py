"""Models for Bayesian D-optimal design: choose k candidates to maximise logdet(prior + sum M_j M_j')."""

from collections.abc import Hashable, Mapping, Sequence
from typing import cast

import numpy as np
from pyscipopt import Variable, log, quicksum

from intercut.backend import settings
from intercut.backend.declared import DeclaredFunction
from intercut.backend.design import heuristic as design_heuristic
from intercut.backend.extraction import read_model_map
from intercut.backend.lifecycle import Lifecycle
from intercut.backend.model_map import Mapped
from intercut.backend.models.builder import build
from intercut.backend.models.declarations import BuiltModel, DesignParts
from intercut.backend.plugins import hypograph
from intercut.program.problem import Form
from intercut.program.scaling import Scaling
from intercut.readers.experiment import design_program, form_of
from intercut.readers.problems import Formulation
from intercut.results.judge import efficiency
from intercut_core.bounds.design.relaxation import relaxed_optimum
from intercut_core.errors import InvalidRequest
from intercut_core.functions import LogDet


class DesignModel(hypograph.HypographModel):
    """A model of `design_model`, which can tell a design's efficiency."""

    builder = "design_model"

    def optimize(self) -> None:
        super().optimize()
        if (attachment := Lifecycle.of(self).attachment) is not None:
            found = self.getNSols() > 0
            attachment.statistics.efficiency = (
                self.efficiency(self.getPrimalbound(), self.getDualbound()) if found else None
            )

    def efficiency(self, value: float | None, bound: float | None) -> float | None:
        """A lower bound on the D-efficiency against the best design. None unless the objective is logdet."""
        return efficiency(read_model_map(self).scaling.source, value, bound)


def design_model(
    function: LogDet,
    choose: int,
    *,
    formulation: Formulation = "compact",
    replicates: int = 1,
    keep: Sequence[int] = (),
) -> DesignModel:
    """`compact` has only x and t, and a handler for t <= logdet. `conic` is the paper's extended model.

    replicates: how often a candidate may be used. x then holds the counts.
    keep: the candidates of runs that are already made, from 0, once for each run. They count towards `choose`.

    Add your own linear constraints on `model.x` before solving.
    """
    if not isinstance(function, LogDet):
        raise InvalidRequest("function", "must be a LogDet")
    names = dict[int, Hashable](enumerate(f"x{j + 1}" for j in range(function.n)))
    form, program = form_of(formulation), design_program(function, choose, replicates, keep)
    model: DesignModel = build_design(Scaling.none(program), names, form).model
    model.labels = None
    return model


def build_design(scaling: Scaling, names: Mapping[int, Hashable], form: Form) -> Mapped:
    """Of a program whose first variables are its logdet's, and the next its t."""
    program, model, compact = scaling.program, DesignModel("design"), form != "conic"
    assert program.hypograph is not None
    function = cast(LogDet, program.hypograph.function)
    n, upper = function.n, program.upper[: function.n]
    if not ((binary := upper.max() == 1) or compact):
        raise InvalidRequest("formulation", "must be 'compact' for replicates")
    mapped = build(model, scaling, {**names, n: "t"}, "linearised")
    t, model.labels = model.x.pop(), list(names.values())
    # f rises with x. The margin keeps rounding from cutting off the empty or the full design.
    model.chgVarLb(t, function.constant - 1)
    model.design = DesignParts(function, t, compact)
    model.functions += [DeclaredFunction(function, model.x, t)] if binary else []
    counts = (row.upper for row in program.constraints if row.lower == row.upper and [*row.terms.values()] == [1] * n)
    choose, centre = int(next(counts, 0)), upper / 2
    if choose:
        centre = relaxed_optimum(function, choose) if binary and compact else np.full(n, choose / n)
    if compact:
        model.setParams(settings.COMPACT_DESIGN)
        if binary and choose:
            design_heuristic.include(model, function, t, choose, centre)
    else:
        model.chgVarUb(t, min(program.upper[n], function.value(upper) + 1))
        stated = model.getNConss()
        _conic(model, function, t)
        model.linearisation.update(cone.ptr() for cone in model.getConss()[stated:])
        # The cones alone are right to SCIP's tolerances, unless the prior is all that a design has in some direction.
        rank = min(choose * int(function.blocks.lengths.max()), np.linalg.matrix_rank(function.columns))
        model.needs_its_handler = bool(rank < function.m)
    hypograph.include(model, centre)
    return mapped


def _conic(model: BuiltModel, function: LogDet, t: Variable) -> None:
    """Sagnol and Harman's cones: sum_j M_j Z_j = J is lower triangular, |Z_j e_i|^2 <= u_ji x_j,
    sum_j u_ji <= J_ii and t <= sum_i log J_ii. Block 0 is a square root of the prior, with x_0 = 1.
    """
    m = function.m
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
