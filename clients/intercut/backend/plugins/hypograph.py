"""The constraint t <= f(x), for a function that is no polynomial.

Feasibility is always judged here, by evaluating f, so no solution is ever taken on trust.
In a compact model nothing else bounds t, so a copy without this handler is unbounded, and never wrongly optimal.
"""

import time
from functools import partial
from typing import Any, ClassVar

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Eventhdlr, Variable, quicksum
from scipy.sparse import csr_array

from intercut.backend import settings
from intercut.backend.attachment import remaining_seconds
from intercut.backend.extraction import DESIGN_HANDLER
from intercut.backend.lifecycle import Plugin, callback
from intercut.backend.lp import add_rows
from intercut.backend.models.declarations import BuiltModel, DesignParts
from intercut.lp.basis import Columns
from intercut.lp.rows import Rows, cleaned
from intercut.sources.connection import LAST_SECONDS
from intercut.sources.local import Local
from intercut_core.arrays import Floats
from intercut_core.cuts.reply import CutReply, Inequality
from intercut_core.errors import InvalidRequest

# Slopes and heights below are in the function's `unit`.
# A tangent steeper than this was taken near a singular design, and would only upset the LP.
STEEPEST_SLOPE = 1e4
# Tangents are taken this far from the LP point towards the relaxation's optimum, where they are moderate.
TOWARDS_CENTRE = 0.1
# A fractional point is separated only if its t is this much too high. Branching does the rest sooner.
WORTH_SEPARATING = 0.01
ROUNDS_A_NODE = 3
SMALLEST_SLOPE = 1e-7  # SCIP would drop a much smaller one, and so tighten the row.
ROUNDING = 2e-9  # SCIP tells no two bounds apart that differ by less than this share.
WOULD_BE_LOST = "its constraint t <= f(x) lives in Python, and would be lost. Build another with {builder}"


def _inequalities_of(reply: CutReply) -> list[Inequality]:
    return [cut.inequality for cut in reply.cuts if cut.inequality is not None]


class HypographHandler(Plugin, Conshdlr):  # type: ignore[misc]
    """Tangents are taken towards the `centre`, a point well inside the relaxation."""

    def __init__(self, design: DesignParts, x: list[Variable], centre: Floats) -> None:
        self._function, self._originals, self._compact = design.function, [*x, design.t], design.compact
        self._centre = np.append(centre, self._height(centre))
        self._changes = settings.Changes()
        self._node_rounds, self._started = (-1, 0), False
        self._upper, self._lowest = np.ones(len(self._originals)), -np.inf
        self._overrated: list[tuple[Variable, float]] = []

    @callback()
    def consinit(self, _: Any) -> None:
        """The user may have changed any variable or setting since the model was built."""
        x, self._started, self._overrated = self._originals[:-1], False, []
        most = self._function.largest_count
        if not all(v.vtype() != "CONTINUOUS" and v.getLbOriginal() >= 0 and v.getUbOriginal() <= most for v in x):
            raise InvalidRequest("model", f"its variables x must stay integers from 0 to {most}")
        upper = np.array([variable.getUbOriginal() for variable in x])
        self._lowest, highest = self._function.span(upper.astype(np.int64))
        self._upper = np.append(upper, highest + self._function.unit)
        self._changes.force(self.model, settings.BLIND_TO_THE_DESIGN if self._compact else {})

    @callback()
    def consexit(self, _: Any) -> None:
        self._changes.undo(self.model)

    @callback()
    def consinitpre(self, _: Any) -> None:
        """One tangent at the centre gives the LP a first bound."""
        if self._compact and not self._started:
            self._started, (*x, t), centre = True, self._transformed(), self._centre[:-1]
            self.model.addCons(t <= self._upper[-1], name="highest")
            constant, slopes = self._function.tangent(centre)
            if centre.any():
                kept = np.where(np.abs(slopes) < SMALLEST_SLOPE, SMALLEST_SLOPE, slopes)  # Safe, as x >= 0.
                tangent = quicksum(slope * variable for slope, variable in zip(kept.tolist(), x, strict=True))
                self.model.addCons(t - tangent <= constant, name="tangent")

    def _height(self, x: Floats) -> float:
        """Of the relaxation."""
        constant, slopes = self._function.tangent(x)
        return constant + float(slopes @ x)

    def _time_is_up(self) -> bool:
        return remaining_seconds(self.model) < LAST_SECONDS

    def _point(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, variable) for variable in self._originals])

    def _is_feasible(self, point: Floats) -> bool:
        return bool(
            point[-1] - ROUNDING * abs(point[-1]) <= self._function.value(np.round(point[:-1])) + self.model.feastol()
        )

    @callback(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        if self._is_feasible(point := self._point(solution)):
            return {"result": SCIP_RESULT.FEASIBLE}
        self._keep_with_a_lower_t(solution, point)
        return {"result": SCIP_RESULT.INFEASIBLE}

    def _keep_with_a_lower_t(self, solution: Any, point: Floats) -> None:
        """Within SCIP's tolerances, the conic model's t can be well above its design's value."""
        if not self._compact:
            t, value = self._originals[-1].ptr(), self._function.value(np.round(point[:-1]).clip(0))
            self._overrated = [
                (v, value if v.ptr() == t else self.model.getSolVal(solution, v)) for v in self.model.getVars()
            ]

    def _offer_what_was_kept(self) -> None:
        entries, self._overrated = self._overrated, []
        if entries:
            solution = self.model.createOrigSol()
            for variable, value in entries:
                self.model.setSolVal(solution, variable, value)
            self.model.trySol(solution, printreason=False)

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce(with_rows=True)}

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce(with_rows=False)}

    @callback(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> dict[str, Any]:
        self._offer_what_was_kept()
        return {"result": self._separate() if self._compact else SCIP_RESULT.DIDNOTRUN}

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
        point, worth = self._point(None), WORTH_SEPARATING * self._function.unit
        if self.model.getDepth() == 0 and abs(point[-1] - self._centre[-1]) < worth:
            return SCIP_RESULT.DIDNOTRUN  # This is the relaxation's own bound, which no tangent can beat.
        inner = point + TOWARDS_CENTRE * (self._centre - point)
        if inner[-1] - self._height(inner[:-1].clip(0, self._upper[:-1])) < worth:
            return SCIP_RESULT.DIDNOTFIND
        return self._add(self._inequalities(inner, ["tangent"]), point) or SCIP_RESULT.DIDNOTFIND

    def _enforce(self, *, with_rows: bool) -> Any:
        """x is integral here. Cut the point off if a row can, and else bound t or have SCIP branch."""
        point = self._point(None)
        if self._is_feasible(point):
            return SCIP_RESULT.FEASIBLE
        self._keep_with_a_lower_t(None, point)
        self._offer_what_was_kept()
        rounded = np.append(np.round(point[:-1]), point[-1])
        with_rows &= not self._time_is_up()
        if with_rows and (result := self._add(self._inequalities(rounded, ["base", "tangent"]), point)):
            return result
        *x, t = self._transformed()
        if any(variable.getLbLocal() < variable.getUbLocal() - 0.5 for variable in x):
            return SCIP_RESULT.INFEASIBLE
        if (value := self._function.value(rounded[:-1])) == -np.inf:
            return SCIP_RESULT.CUTOFF
        infeasible, tightened = self.model.tightenVarUb(t, value, force=True)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.REDUCEDDOM if tightened else SCIP_RESULT.INFEASIBLE

    def _inequalities(self, point: Floats, families: list[str]) -> list[Inequality]:
        if self._upper[:-1].max() > 1:  # The cut families are for binary x.
            constant, slopes = self._function.tangent(point[:-1].clip(0))
            return [Inequality(np.append(-slopes, 1), constant)]
        request: dict[str, Any] = {"function": self._function, "point": point, "families": families}
        attachment, started = self.lifecycle.attachment, time.perf_counter()
        if attachment is None or self.lifecycle.error is not None:
            return _inequalities_of(Local(threads=1).cuts(**request))
        near = (point, *([self._point(self.model.getBestSol())] if self.model.getNSols() else []))
        known = [np.append(design := np.round(own[:-1]), self._function.value(design)) for own in near]
        known = [own for own in known if own[-1] > -np.inf]
        try:
            return _inequalities_of(attachment.connection.inequalities(remaining_seconds(self.model), request, known))
        finally:
            attachment.statistics.seconds += time.perf_counter() - started

    def _add(self, inequalities: list[Inequality], point: Floats) -> Any:
        """None if no row is violated by enough for the LP to notice."""
        steepest = STEEPEST_SLOPE * max(self._function.unit, 1)
        usable = [row for row in inequalities if np.abs(row.coefficients).max() <= steepest]
        if not usable:
            return None
        lower, upper = np.append(np.zeros(len(point) - 1), self._lowest), self._upper
        matrix = csr_array(-np.array([row.coefficients for row in usable]))
        local = np.zeros(len(usable), np.bool_)
        rows = Rows(matrix, -np.array([row.rhs for row in usable]), local)
        rows = cleaned(rows, Columns(point, lower, upper, np.zeros(len(point), np.bool_)))
        margin = 10 * self.model.feastol() * np.maximum(1, np.abs(rows.sides))
        rows = rows.take(np.flatnonzero(rows.sides - rows.matrix @ point > margin))
        if len(rows) == 0:
            return None
        if self.lifecycle.attachment is not None:
            self.lifecycle.attachment.statistics.count_round(len(rows))
        cutoff = add_rows(
            self.model, partial(self.model.createEmptyRowUnspec, self._function.kind), rows, self._transformed()
        )
        return SCIP_RESULT.CUTOFF if cutoff else SCIP_RESULT.SEPARATED


class CopyGuard(Plugin, Eventhdlr):  # type: ignore[misc]
    """PySCIPOpt cannot copy a handler, and tells only event handlers that a copy is being made."""

    def __init__(self, builder: str) -> None:
        self._builder = builder

    @callback()
    def eventcopy(self) -> None:
        if not self.lifecycle.awaited:  # Within a solve, SCIP's heuristics make copies whose solutions are checked.
            raise InvalidRequest("model", f"cannot be copied: {WOULD_BE_LOST.format(builder=self._builder)}")


class HypographModel(BuiltModel):
    """What would take the model away from its handler is either done with the handler, or refused."""

    design: DesignParts
    builder: ClassVar[str]
    needs_its_handler = True

    def solveConcurrent(self) -> None:
        """Concurrent solvers work on copies, so this is `optimize`."""
        self.optimize()

    def writeProblem(self, *arguments: Any, **options: Any) -> None:
        if self.needs_its_handler:
            raise InvalidRequest("model", f"cannot be written to a file: {WOULD_BE_LOST.format(builder=self.builder)}")
        super().writeProblem(*arguments, **options)


def include(model: HypographModel, centre: Floats) -> None:
    handler = HypographHandler(design := model.design, model.x, centre)
    # Negative priorities put it after integrality and the cones, and its check after the others.
    # It has no constraint object, because PySCIPOpt frees one too early if the model is solved twice.
    priorities = {"enfopriority": -10 if design.compact else -9_000_000, "chckpriority": -9_000_000}
    model.includeConshdlr(handler, DESIGN_HANDLER, "t <= f(x)", **priorities, sepafreq=1, needscons=False)
    handler.join(model)
    if model.needs_its_handler:
        model.includeEventhdlr(guard := CopyGuard(model.builder), "intercut_copy_guard", "refuses copies")
        guard.join(model)
