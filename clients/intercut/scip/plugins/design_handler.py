"""The constraint t <= logdet(x).

Feasibility is always judged here, by evaluating logdet, so no solution is ever taken on trust.
"""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Variable
from scipy.sparse import csr_array

from intercut.lp.basis import Columns
from intercut.lp.rows import Rows, cleaned
from intercut.scip.lp import add_rows
from intercut.scip.models.declarations import BuiltModel
from intercut.scip.plugins.design_supply import Supply
from intercut.scip.plugins.life import Plugin, callback
from intercut.scip.plugins.link import LAST_SECONDS, remaining_seconds
from intercut_core.arrays import Floats
from intercut_core.functions import LogDet
from intercut_core.reply import Inequality

# A tangent steeper than this was taken near a singular design, and would only upset the LP.
STEEPEST_SLOPE = 1e4
# Tangents are taken this far from the LP point towards the relaxation's optimum, where they are moderate.
TOWARDS_CENTRE = 0.1
# A fractional point is separated only if its t is this much too high. Branching does the rest sooner.
WORTH_SEPARATING = 0.01
ROUNDS_A_NODE = 3


class LogDetHandler(Plugin, Conshdlr):  # type: ignore[misc]
    def __init__(self, function: LogDet, variables: list[Variable], centre: Floats) -> None:
        self._function, self._originals = function, variables
        self._centre = np.append(centre, function.value(centre))
        self._supply = Supply(function)
        self._node_rounds = (-1, 0)

    def _time_is_up(self) -> bool:
        return remaining_seconds(self.model) < LAST_SECONDS

    def _point(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, variable) for variable in self._originals])

    def _is_feasible(self, point: Floats) -> bool:
        return bool(point[-1] <= self._function.value(point[:-1] > 0.5) + self.model.feastol())

    @callback(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if self._is_feasible(self._point(solution)) else SCIP_RESULT.INFEASIBLE}

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce(with_rows=True)}

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce(with_rows=False)}

    @callback(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return {"result": self._separate()}

    @callback()
    def conslock(self, _: Any, locktype: Any, positive: int, negative: int) -> None:
        """Lowering an x or raising t can break the constraint. x is locked both ways, which keeps presolve off it."""
        variables = self._originals  # SCIP passes their locks on to the transformed variables.
        for variable in variables[:-1]:
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)
        self.model.addVarLocksType(variables[-1], locktype, negative, positive)

    def _transformed(self) -> list[Variable]:
        return [self.model.getTransformedVar(variable) for variable in self._originals]

    def _separate(self) -> Any:
        node = self.model.getCurrentNode().getNumber()
        rounds = self._node_rounds[1] + 1 if node == self._node_rounds[0] else 1
        self._node_rounds = (node, rounds)
        if (self.model.getDepth() > 0 and rounds > ROUNDS_A_NODE) or self._time_is_up():
            return SCIP_RESULT.DIDNOTRUN
        point = self._point(None)
        if self.model.getDepth() == 0 and abs(point[-1] - self._centre[-1]) < WORTH_SEPARATING:
            return SCIP_RESULT.DIDNOTRUN  # This is the relaxation's own bound, which no tangent can beat.
        inner = point + TOWARDS_CENTRE * (self._centre - point)
        if inner[-1] - self._function.value(np.clip(inner[:-1], 0, 1)) < WORTH_SEPARATING:
            return SCIP_RESULT.DIDNOTFIND
        return self._add(self._inequalities(inner, ["tangent"]), point) or SCIP_RESULT.DIDNOTFIND

    def _enforce(self, *, with_rows: bool) -> Any:
        """x is integral here. Cut the point off if a row can, and else bound t or have SCIP branch."""
        point = self._point(None)
        if self._is_feasible(point):
            return SCIP_RESULT.FEASIBLE
        rounded = np.append(np.round(point[:-1]), point[-1])
        with_rows &= not self._time_is_up()
        if with_rows and (result := self._add(self._inequalities(rounded, ["base", "tangent"]), point)):
            return result
        *x, t = self._transformed()
        if any(variable.getLbLocal() < variable.getUbLocal() - 0.5 for variable in x):
            return SCIP_RESULT.INFEASIBLE
        infeasible, tightened = self.model.tightenVarUb(t, self._function.value(rounded[:-1]), force=True)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.REDUCEDDOM if tightened else SCIP_RESULT.INFEASIBLE

    def _inequalities(self, point: Floats, families: list[str]) -> list[Inequality]:
        incumbent = [self._point(self.model.getBestSol())] if self.model.getNSols() else []
        return self._supply.inequalities(
            self.life, point, families, [known[:-1] > 0.5 for known in (point, *incumbent)]
        )

    def _add(self, inequalities: list[Inequality], point: Floats) -> Any:
        """None if no row is violated by enough for the LP to notice."""
        usable = [row for row in inequalities if np.abs(row.coefficients).max() <= STEEPEST_SLOPE]
        if not usable:
            return None
        t = self._originals[-1]
        lower, upper = np.zeros(len(point)), np.ones(len(point))
        lower[-1], upper[-1] = t.getLbOriginal(), t.getUbOriginal()
        matrix, local = (
            csr_array(-np.array([row.coefficients for row in usable])),
            np.zeros(len(usable), np.bool_),
        )
        rows = Rows(matrix, -np.array([row.rhs for row in usable]), local)
        rows = cleaned(rows, Columns(point, lower, upper, np.zeros(len(point), np.bool_)))
        margin = 10 * self.model.feastol() * np.maximum(1, np.abs(rows.sides))
        rows = rows.take(np.flatnonzero(rows.sides - rows.matrix @ point > margin))
        if len(rows) == 0:
            return None
        if self.life.link is not None:
            self.life.link.statistics.count_round(len(rows))
        cutoff = add_rows(self.model, partial(self.model.createEmptyRowUnspec, "logdet"), rows, self._transformed())
        return SCIP_RESULT.CUTOFF if cutoff else SCIP_RESULT.SEPARATED


def include(model: BuiltModel, function: LogDet, t: Variable, centre: Floats) -> None:
    handler = LogDetHandler(function, [*model.x, t], centre)
    # Negative priorities put it after integrality, and its check after the cheap ones.
    # It has no constraint object, because PySCIPOpt frees one too early if the model is solved twice.
    model.includeConshdlr(
        handler,
        "logdet",
        "t <= logdet(x)",
        enfopriority=-10,
        chckpriority=-9_000_000,
        sepafreq=1,
        needscons=False,
    )
    handler.join(model)
