"""What passes between the driver's search and SCIP's tree: solutions, one global bound, and the turn.

The search is of the original problem, and no box or fixing passes either way. So whatever SCIP's presolve discards,
each tree is right on its own. Values here are the relaxation's, and are maximised.
"""

import math
import time
import weakref
from typing import Any

import numpy as np
from pyscipopt import Model

from intercut.backend import native
from intercut.backend.attachment import remaining_seconds
from intercut.backend.model_map import ModelMap
from intercut.program.evaluation import Evaluation
from intercut.results.statistics import SCIP_ROUTE
from intercut.search.driver import Driver
from intercut.search.provider import LEAST_SECONDS
from intercut.search.relaxation import Relaxation
from intercut.separation.pacing import ITERATION_WORK
from intercut_core.arrays import Indices


class Exchange:
    def __init__(self, model: Model, model_map: ModelMap, driver: Driver) -> None:
        assert driver.search is not None
        self._reference, self.map, self.driver, self.search = weakref.ref(model), model_map, driver, driver.search
        self._relaxation, self._iterations = self.search.relaxation, 0
        self._accepted = -math.inf  # The exact value of the best solution that SCIP has taken from us.
        self._given = math.inf  # The best bound that SCIP has had from us.
        self._offered: Evaluation | None = None

    @property
    def model(self) -> Any:
        return self._reference()

    def value_of(self, objective: float) -> float:
        """Of a value of SCIP's original objective."""
        objective = self.map.objective(self.model, objective)
        return objective if self.map.relaxed else self._relaxation.value_of(objective)

    def internal(self, value: float) -> float:
        return self.map.internal(self.model, value if self.map.relaxed else self._relaxation.objective_of(value))

    @property
    def best(self) -> float:
        """Of SCIP's best solution, or its objective limit."""
        return max(self._accepted, self.value_of(Model.getPrimalbound(self.model)))

    def held(self, relaxation: Relaxation) -> list[Indices]:
        """SCIP's best solution, if it has one in this relaxation's variables."""
        model, variables = self.model, self.map.variables
        if model.getNSols() == 0 or (relaxation.reduction is not None and not self.map.relaxed):
            return []
        best = model.getBestSol()
        columns = range(relaxation.function.n) if self.map.relaxed else relaxation.columns.tolist()
        return [np.array([round(model.getSolVal(best, variables[j])) for j in columns])]

    def offer(self, x: Indices, found: Evaluation) -> None:
        """A point of a relaxation, and what it is worth."""
        value, point = self._relaxation.value_of(found.value), x.astype(np.float64) if self.map.relaxed else found.point
        if found.feasible and value >= self._relaxation.cutoff(self.best) and self.map.offer(self.model, point):
            self._accepted = value

    @property
    def _error(self) -> float:
        """Of the search's bound, unless the tolerance has room for it."""
        best, error = self._relaxation.objective_of(self.search.best), self.driver.search_proof.error
        allowed = self.driver.judge.precision.allowed(best if math.isfinite(best) else 0.0)
        return 0.0 if error <= allowed else error / abs(self._relaxation.weight)

    @property
    def is_proved(self) -> bool:
        """Whether SCIP holds an optimal solution, or there is none."""
        best = self.search.best
        held = best == -math.inf or (self._relaxation.cutoff(self.best) > best and not self._error)
        return self.search.proved and held

    @property
    def ended(self) -> bool:
        """With effort "bound", the root's LP is still due."""
        return self.is_proved and self.driver.options.effort == "auto"

    def open(self) -> None:
        """The first call, unless it has been made."""
        self._trade()
        if self.search.calls == 0 and math.isfinite(self._relaxation.spare) and not self.search.proved:
            self.driver.call(remaining_seconds(self.model), self.held(self._relaxation))
            self._trade()

    def take_turn(self, *, once: bool = False) -> None:
        """Until the search ends, SCIP's turn comes or SCIP has to stop."""
        calls = self.search.calls

        def between() -> list[Indices] | None:
            self._trade()
            self._give_bound()
            stops = self.search.calls > calls and (once or native.is_stopped(self.model))
            return None if stops or not self.driver.has_the_turn else self.held(self._relaxation)

        if not self.driver.take_turn(lambda: remaining_seconds(self.model), between):
            time.sleep(LEAST_SECONDS)  # Too little time is left for a call.

    def observe(self, *, after_lp: bool) -> None:
        """SCIP has done a round of the root's cuts, or is about to solve a node."""
        model = self.model
        schedule = self.driver.schedule
        tuning = self.search.tuning
        statistics = self.driver.statistics
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        simplex, self._iterations = ITERATION_WORK * max(iterations - self._iterations, 0), iterations
        row_work = tuning.round_row_work if after_lp else tuning.node_row_work
        schedule.work += 1 + model.getNLPRows() * (simplex + row_work)
        # SCIP puts our bound into its LP too, so only one that beats ours is its own.
        for objective in (Model.getDualbound(model), *([Model.getSolObjVal(model, None)] if after_lp else [])):
            if self._relaxation.cutoff(bound := self.value_of(objective)) < self._given:
                schedule.bound = min(schedule.bound, bound)
        both = statistics.bound_method and self.search.calls > 1
        statistics.route = f"{statistics.bound_method} and {SCIP_ROUTE}" if both else SCIP_ROUTE

    def _trade(self) -> None:
        if (found := self.driver.found) is not None and found[1] is not self._offered:
            self._offered = found[1]
            self.offer(*found)
        self.search.accept(self.best)
        self.search.conclude(proved=self.is_proved)

    def _give_bound(self) -> None:
        model, bound = self.model, self.search.bound + self._error
        if math.isfinite(bound) and not self.ended:
            lowest, cutoff, self._given = self.internal(bound), model.getCutoffbound(), bound
            if self.driver.options.effort == "bound" and model.getDepth() == 0:  # The root stays open for its rounds.
                lowest = min(lowest, cutoff - 1e-3 * max(1, abs(cutoff) * 1e-3))
            model.updateNodeLowerbound(model.getCurrentNode(), lowest)
