"""Bounds inside SCIP's tree, for a problem that the search cannot finish.

The function is read from the original problem, and only the box from the transformed one. So a reduction that we do
not see only weakens a bound.
"""

import math
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Model, Variable

from intercut.backend.attachment import remaining_seconds
from intercut.backend.plugins.exchange import Exchange
from intercut.link.nodes import NodeBound
from intercut_core.arrays import Indices


class NodeBounds:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._plan, self._tuning = exchange, exchange.plan, exchange.plan.tuning
        self._pays, self._calls, self._closed = exchange.plan.needs_node_bounds, 0, 0
        self.new_run()

    def new_run(self) -> None:
        self._exchange.link.nodes.new_run()
        self._variables: dict[int, Variable] = {}
        self._latest: tuple[int, NodeBound] | None = None

    @property
    def _wanted(self) -> bool:
        poor = self._calls >= self._tuning.patience and self._closed < self._tuning.useful_share * self._calls
        if not self._pays or (poor and not self._plan.needs_node_bounds):
            return False
        return not ((standing := self._exchange.trade()).unfit or standing.can_prove)

    def _box(self) -> tuple[Indices, Indices, float]:
        """The node's box, and the most that the objective's other variables can add in it."""
        model = self._exchange.model
        _, _, units, shifts, *_ = self._exchange.map.scaling
        others = self._plan.others
        columns, originals = self._plan.columns, self._exchange.map.variables
        own = self._variables = self._variables or {
            j: model.getTransformedVar(originals[j]) for j in (*columns, *others)
        }
        lower, upper = (
            np.array([round(end(own[j])) for j in columns]) for end in (Variable.getLbLocal, Variable.getUbLocal)
        )
        ends = [(j, a, own[j].getUbLocal() if a > 0 else own[j].getLbLocal()) for j, a in others.items()]
        most = sum(math.inf if model.isInfinity(abs(end)) else a * (shifts[j] + units[j] * end) for j, a, end in ends)
        return lower, upper, most

    def bound_node(self) -> dict[str, Any]:
        exchange, model, node = self._exchange, self._exchange.model, self._exchange.model.getCurrentNode()
        if not self._wanted or model.getDepth() == 0 or (self._latest and self._latest[0] == node.getNumber()):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        (lower, upper, others), numbers = self._box(), (node.getNumber(), node.getParent().getNumber())
        nodes, seconds = exchange.link.nodes, remaining_seconds(model)
        if not math.isfinite(others) or (found := nodes.bound(*numbers, (lower, upper), others, seconds)) is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        exchange.trade(after_a_call=True)
        closed = nodes.closes(found.bound)
        self._calls, self._closed, self._latest = self._calls + 1, self._closed + closed, (numbers[0], found)
        if closed:
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": exchange.internal(found.bound)}

    def branch(self) -> Any:
        """After the LP: as the source suggests, where its bound is the better one."""
        exchange, model = self._exchange, self._exchange.model
        lp_bound, best = exchange.value_of(Model.getSolObjVal(model, None)), exchange.best
        if model.getDepth() == 0 and not self._pays:
            needed = self._tuning.better_than_the_lp * (lp_bound - best) if best > -math.inf else 1e-3 * abs(lp_bound)
            self._pays = lp_bound - exchange.trade().bound > needed
        if self._latest is not None and self._latest[0] == model.getCurrentNode().getNumber():
            bound, point, choice = self._latest[1]
            if point is not None and bound < lp_bound:
                return self._branch_on_a_variable(point, choice)
        return SCIP_RESULT.DIDNOTRUN

    def _branch_on_a_variable(self, point: Any, choice: int | None) -> Any:
        """The source's choice, or the most fractional one if presolve has removed that."""
        (lower, upper, _), scores = self._box(), -np.abs(point % 1 - 0.5)
        if choice is not None:
            scores[choice] = 1
        for k in np.argsort(-scores, kind="stable").tolist():
            variable = self._variables[self._plan.columns[k]]
            if lower[k] < upper[k] and variable.isActive() and variable.vtype() != "CONTINUOUS":
                self._exchange.model.branchVarVal(variable, int(np.clip(point[k], lower[k], upper[k] - 1)) + 0.5)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.DIDNOTRUN
