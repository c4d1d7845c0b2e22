"""Runs Intercut's own search on behalf of a model. SCIP gets its solutions and one global bound, and nothing else.

The search is of the original problem, and no box or fixing passes either way. So whatever SCIP's presolve discards,
each tree is right on its own.
"""

import math
import time

from pyscipopt import Model

from intercut.backend import native
from intercut.backend.attachment import Attachment, remaining_seconds
from intercut.backend.plugins.ledger import Ledger
from intercut.results.statistics import SCIP_ROUTE, Reason
from intercut.search.provider import LEAST_SECONDS
from intercut.search.schedule import Schedule
from intercut.search.tree_search import TreeSearch
from intercut.separation.pacing import ITERATION_WORK


class Host:
    def __init__(self, ledger: Ledger, attachment: Attachment) -> None:
        self._ledger, self._options, self._statistics = ledger, attachment.options, attachment.statistics
        if attachment.handover is None:
            self.search = TreeSearch(ledger.relaxation, attachment.connection, attachment.options)
            self._schedule = Schedule(
                ledger.relaxation, self.search.history, self.search.tuning, rival=attachment.options.bounds == "auto"
            )
        else:
            self.search, self._schedule = attachment.handover.search, attachment.handover.schedule
        self._given = math.inf  # The best bound that SCIP has had from us.
        self._iterations = 0

    @property
    def ended(self) -> bool:
        """Whether SCIP holds an optimal solution, or there is none. With effort "bound", the root's LP is still due."""
        return self.search.proved and self._options.effort == "auto"

    @property
    def has_the_turn(self) -> bool:
        return self.search.can_prove and not self.search.proved and not self._schedule.is_scips_turn(self.search.best)

    @property
    def needs_presolve(self) -> bool:
        return not self.ended and (self._schedule.starts_soon or not self.has_the_turn)

    @property
    def objective_bound(self) -> float:
        return self._ledger.relaxation.objective_of(self.search.bound)

    def open(self) -> None:
        """The first call, unless it has been made."""
        self._settle()
        if self.search.calls == 0 and math.isfinite(self.search.relaxation.spare) and not self.search.proved:
            self._step()

    def take_turn(self, *, once: bool = False) -> None:
        """Until the search ends, SCIP's turn comes or SCIP has to stop."""
        self._settle()
        self._give_bound()
        while self.has_the_turn:
            if not self._step():
                time.sleep(LEAST_SECONDS / 4)  # Too little time is left for a call.
            self._give_bound()
            if once or native.is_stopped(self._ledger.model):
                break

    def observe(self, *, after_lp: bool) -> None:
        """SCIP has done a round of the root's cuts, or is about to solve a node."""
        model, schedule = self._ledger.model, self._schedule
        iterations = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        simplex, self._iterations = ITERATION_WORK * max(iterations - self._iterations, 0), iterations
        schedule.work += 1 + model.getNLPRows() * (
            simplex + (self.search.tuning.round_row_work if after_lp else self.search.tuning.node_row_work)
        )
        # SCIP puts our bound into its LP too, so only one that beats ours is its own.
        for objective in (Model.getDualbound(model), *([Model.getSolObjVal(model, None)] if after_lp else [])):
            if self._ledger.relaxation.cutoff(bound := self._ledger.value_of(objective)) < self._given:
                schedule.bound = min(schedule.bound, bound)
        method = self._statistics.bound_method
        self._statistics.route = f"{method} and {SCIP_ROUTE}" if method and self.search.calls > 1 else SCIP_ROUTE

    def _step(self) -> bool:
        answered = self.search.step(remaining_seconds(self._ledger.model), self._ledger.held())
        self._settle()
        if self._schedule.work == 0 and (self.ended or self.search.can_prove):
            self._statistics.explain(Reason.BOUNDS)
            self._statistics.route = self._statistics.bound_method
        return answered

    def _settle(self) -> None:
        self._ledger.offer(self.search.tree.solution)
        self.search.accept(self._ledger.best)
        self.search.conclude(proved=self.search.proved)

    def _give_bound(self) -> None:
        model, bound = self._ledger.model, self.search.bound
        if math.isfinite(bound) and not self.ended:
            lowest, cutoff, self._given = self._ledger.internal(bound), model.getCutoffbound(), bound
            if self._options.effort == "bound" and model.getDepth() == 0:  # The root stays open until its rounds end.
                lowest = min(lowest, cutoff - 1e-3 * max(1, abs(cutoff) * 1e-3))
            model.updateNodeLowerbound(model.getCurrentNode(), lowest)
