"""For models whose numbers defeat SCIP's tolerances: a solution counts only for what its rounded point is worth."""

from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, Model

from intercut.backend import settings
from intercut.backend.extraction import EXACT_HANDLER, current_map
from intercut.backend.lifecycle import Lifecycle, Plugin, callback
from intercut.backend.model_map import ModelMap
from intercut.program.evaluation import Evaluation, evaluate

LAST = -9_999_999  # After every other handler, so that it sees only what SCIP would accept.


class ExactCheck(Plugin, Conshdlr):  # type: ignore[misc]
    def __init__(self, model: Model) -> None:
        self._map: ModelMap | None = None
        description = "checks rounded solutions exactly"
        model.includeConshdlr(self, EXACT_HANDLER, description, enfopriority=LAST, chckpriority=LAST, needscons=False)
        self.join(model)

    def release(self) -> None:
        self._map = None

    @property
    def map(self) -> ModelMap:
        self._map = self._map or current_map(self.model)
        return self._map

    @callback()
    def consexit(self, _: Any) -> None:
        self.release()

    def _flaw(self, solution: Any) -> Evaluation | None:
        """The rounded point, if it is infeasible or worth less than SCIP thinks."""
        scaling, precision = self.map.scaling, self.map.precision
        found = evaluate(scaling.source, self.map.point(self.model, solution))
        value, claimed = (found.value - scaling.offset) * scaling.factor, Model.getSolObjVal(self.model, solution)
        allowed = precision.allowed(value, settled=False) / 2
        if found.settled:  # Far finer than the tolerance, since a penalty makes the value large beside its differences.
            allowed = min(allowed, max(precision.step / 8, 2e-3)) + 1e-14 * precision.largest * len(precision.terms)
        return found if not found.feasible or scaling.source.sign * (claimed - value) > allowed else None

    @callback(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, _: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.FEASIBLE if self._flaw(solution) is None else SCIP_RESULT.INFEASIBLE}

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce()}

    @callback(SCIP_RESULT.INFEASIBLE)
    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": self._enforce()}

    def _enforce(self) -> Any:
        """Keep the rounded point for what it is worth, and have SCIP branch until the node holds no other."""
        if (exact := self._flaw(None)) is None:
            return SCIP_RESULT.FEASIBLE
        kept = exact.feasible and self.map.offer(self.model, exact.point)
        if self.model.getPseudoBranchCands()[1]:
            return SCIP_RESULT.INFEASIBLE
        return SCIP_RESULT.CUTOFF if exact.settled and kept == exact.feasible else SCIP_RESULT.FEASIBLE

    @callback()
    def conslock(self, _: Any, locktype: Any, positive: int, negative: int) -> None:
        """What SCIP takes for redundant may not be, so no variable may be moved on the strength of that."""
        if positive + negative > 0:
            self._locked = [v for j, v in self.map.variables.items() if self.map.scaling.program.integral[j]]
        for variable in self._locked:
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)


def check_exactly(model: Model) -> None:
    if ExactCheck not in Lifecycle.of(model).plugins:
        ExactCheck(model)
        settings.Changes().make(model, settings.CAREFUL)
