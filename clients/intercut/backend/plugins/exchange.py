"""SCIP's side of the search's turns: it trades solutions with the search, and takes its global bound.

Values here are the search's, and are maximised.
"""

import math
import time
import weakref
from typing import Any

from pyscipopt import Model

from intercut.backend import native
from intercut.backend.attachment import remaining_seconds
from intercut.backend.model_map import ModelMap
from intercut.link.link import Link
from intercut.link.turns import Standing
from intercut.options import Effort
from intercut.results.statistics import SCIP_ROUTE
from intercut.search.provider import LEAST_SECONDS
from intercut.separation.pacing import ITERATION_WORK


class Exchange:
    standing: Standing  # As of the last trade.

    def __init__(self, model: Model, model_map: ModelMap, link: Link, effort: Effort) -> None:
        self._reference, self.map, self.link, self._effort = weakref.ref(model), model_map, link, effort
        self.plan = link.plan()
        self._accepted = -math.inf  # The exact value of the best solution that SCIP has taken from us.
        self._given = math.inf  # The best bound that SCIP has had from us.
        self._traded: tuple[float, bool] | None = None  # SCIP's primal bound then, and whether it had a solution.
        self._iterations, self._work, self._bound = 0, 0.0, math.inf  # The last two are SCIP's, since that trade.

    @property
    def model(self) -> Any:
        return self._reference()

    def value_of(self, objective: float) -> float:
        """Of a value of SCIP's original objective."""
        return (self.map.objective(self.model, objective) - self.plan.shift) / self.plan.weight

    def internal(self, value: float) -> float:
        return self.map.internal(self.model, self.plan.shift + self.plan.weight * value)

    @property
    def best(self) -> float:
        """Of SCIP's best solution, or its objective limit."""
        return max(self._accepted, self.value_of(Model.getPrimalbound(self.model)))

    def trade(self, *, after_a_call: bool = False) -> Standing:
        """It asks only if the answer may have changed."""
        model = self.model
        now = Model.getPrimalbound(model), model.getNSols() > 0
        if now != self._traded or after_a_call or (self._work and self.standing.can_prove):
            incumbent = self.map.point(model, model.getBestSol()) if now != self._traded and now[1] else None
            progress = (self._work, self._bound, self._given) if self._work else None
            self._traded, self._work, self._bound = now, 0.0, math.inf
            self.standing = self.link.turns.trade(self.best, incumbent, progress)
            if self.standing.point is not None and self.map.offer(model, self.standing.point):
                self._accepted = self.standing.value
                self.trade(after_a_call=True)
        return self.standing

    @property
    def ended(self) -> bool:
        """With effort "bound", the root's LP is still due."""
        return self.trade().is_proved and self._effort == "auto"

    def open(self) -> None:
        """The first call, unless it has been made."""
        if self.trade().calls == 0 and self.link.turns.open(remaining_seconds(self.model)):
            self.trade(after_a_call=True)

    def take_turn(self, *, once: bool = False) -> None:
        """Until the search ends, SCIP's turn comes or SCIP has to stop."""
        self.trade()
        self._give_bound()
        while self.standing.has_the_turn:
            answered = self.link.turns.call(remaining_seconds(self.model))
            self.trade(after_a_call=True)
            self._give_bound()
            if not answered:
                time.sleep(LEAST_SECONDS)  # Too little time is left for a call.
            if once or not answered or native.is_stopped(self.model):
                break

    def observe(self, *, after_lp: bool) -> None:
        """SCIP has done a round of the root's cuts, or is about to solve a node."""
        model, tuning, statistics = self.model, self.plan.tuning, self.link.statistics
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        simplex, self._iterations = ITERATION_WORK * max(iterations - self._iterations, 0), iterations
        row_work = tuning.round_row_work if after_lp else tuning.node_row_work
        self._work += 1 + model.getNLPRows() * (simplex + row_work)
        bounds = (Model.getDualbound(model), *([Model.getSolObjVal(model, None)] if after_lp else []))
        self._bound = min(self._bound, *map(self.value_of, bounds))
        both = statistics.bound_method and self.standing.calls > 1
        statistics.route = f"{statistics.bound_method} and {SCIP_ROUTE}" if both else SCIP_ROUTE

    def _give_bound(self) -> None:
        model, bound = self.model, self.standing.bound
        if math.isfinite(bound) and not self.ended:
            lowest, cutoff, self._given = self.internal(bound), model.getCutoffbound(), bound
            if self._effort == "bound" and model.getDepth() == 0:  # The root stays open for its rounds.
                lowest = min(lowest, cutoff - 1e-3 * max(1, abs(cutoff) * 1e-3))
            model.updateNodeLowerbound(model.getCurrentNode(), lowest)
