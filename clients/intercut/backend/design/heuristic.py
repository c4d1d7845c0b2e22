"""Feeds the exchange search's designs to SCIP, which checks them against any constraints of the user's."""

from itertools import islice
from typing import Any

import numpy as np
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur, Variable

from intercut.backend.attachment import remaining_seconds
from intercut.backend.lifecycle import Plugin, callback
from intercut.backend.models.declarations import BuiltModel
from intercut.backend.plugins.bounds import searches
from intercut_core.arrays import Floats, Mask
from intercut_core.bounds.design.exchange import IMPROVEMENT, exchange_steps, swap_work
from intercut_core.functions import LogDet

# Each call takes this many steps for each chosen candidate, unless they would exceed this many multiply-adds.
STEPS_A_CHOICE = 8
CALL_WORK = 5e9
# The search goes on each time the tree has grown by this factor, so it takes an ever smaller share.
TREE_GROWTH = 1.2


class ExchangeHeuristic(Plugin, Heur):  # type: ignore[misc]
    def __init__(self, function: LogDet, variables: list[Variable], choose: int, centre: Floats) -> None:
        self._function, self._variables, self._choose, self._centre = function, variables, choose, centre
        self._steps_a_call = 2 + min(STEPS_A_CHOICE * choose, int(CALL_WORK / swap_work(function, choose)))

    @callback()
    def heurinit(self) -> None:
        self._search = exchange_steps(self._function, self._choose, self._centre)
        self._next_node, self._best = 0.0, -np.inf
        self._solutions_seen = 0

    @callback(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: Any) -> dict[str, Any]:
        model = self.model
        if searches(self.lifecycle):  # The service has the same search, compiled.
            return {"result": SCIP_RESULT.DIDNOTRUN}
        found = self._lift_incumbent()
        if model.getNTotalNodes() >= self._next_node:
            self._next_node = TREE_GROWTH * model.getNTotalNodes() + 2
            for value, chosen in islice(self._search, self._steps_a_call):
                found |= self._offer(value, chosen)
                if remaining_seconds(model) < 0:
                    break
        return {"result": SCIP_RESULT.FOUNDSOL if found else SCIP_RESULT.DIDNOTFIND}

    def _lift_incumbent(self) -> bool:
        """Another heuristic may have left t below the value of its design."""
        model = self.model
        if model.getNBestSolsFound() == self._solutions_seen or model.getNSols() == 0:
            return False
        self._solutions_seen, best = model.getNBestSolsFound(), model.getBestSol()
        chosen = np.array([round(model.getSolVal(best, variable)) for variable in self._variables[:-1]])
        return self._offer(self._function.value(chosen), chosen)

    def _offer(self, value: float, chosen: Mask) -> bool:
        model = self.model
        if value <= self._best + IMPROVEMENT:
            return False
        solution = model.createOrigSol(self)
        for variable, entry in zip(self._variables, [*chosen.astype(float), value], strict=True):
            model.setSolVal(solution, variable, entry)
        stored = bool(model.trySol(solution, printreason=False))
        self._best = value if stored else self._best
        return stored


def include(model: BuiltModel, function: LogDet, t: Variable, choose: int, centre: Floats) -> None:
    heuristic = ExchangeHeuristic(function, [*model.x, t], choose, centre)
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.AFTERLPNODE
    model.includeHeur(heuristic, "exchange", "swaps candidates", "X", priority=100_000, timingmask=timing)
    heuristic.join(model)
