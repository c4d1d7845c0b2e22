"""Bounds inside SCIP's tree, for a problem that the search cannot finish.

A bound is for exactly the node's box, and the source's fixings are never exported. The function is read from the
original problem, and only the box from the transformed one: a reduction that we do not see only weakens a bound.
"""

import math
import time
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Model, Variable

from intercut.backend.attachment import Attachment, remaining_seconds
from intercut.backend.plugins.exchange import Exchange
from intercut.program.evaluation import evaluate
from intercut.search import trials
from intercut.search.provider import BoundProvider, Call
from intercut.search.relaxation import Relaxation
from intercut_core.bounds.reply import BoundReply, Part

MOST_STATES = 5000


class NodeBounds:
    def __init__(self, exchange: Exchange, relaxation: Relaxation, attachment: Attachment) -> None:
        self._exchange, self._relaxation, self._attachment = exchange, relaxation, attachment
        self._search, self._tuning = exchange.search, exchange.search.tuning
        self._required = attachment.options.bounds != "auto" or relaxation.function.degree == math.inf
        self._pays, self._calls, self._closed = self._required, 0, 0
        own = BoundProvider(attachment.connection, relaxation, attachment.options)
        self._provider = self._search.provider if self._search.relaxation is relaxation else own
        self.new_run()

    def new_run(self) -> None:
        """A restart numbers its nodes afresh."""
        self._variables: dict[int, Variable] = {}
        self._states: dict[int, bytes | None] = {}
        self._latest: tuple[int, BoundReply, float] | None = None

    @property
    def _wanted(self) -> bool:
        poor = self._calls >= self._tuning.patience and self._closed < self._tuning.useful_share * self._calls
        return self._pays and not ((poor and not self._required) or self._search.unfit or self._search.can_prove)

    def _box(self) -> tuple[Part, float]:
        """The node's box, and the most that the objective's other variables can add in it."""
        model = self._exchange.model
        _, _, units, shifts, *_ = self._exchange.map.scaling
        others = self._relaxation.others
        columns, originals = self._relaxation.columns.tolist(), self._exchange.map.variables
        own = self._variables = self._variables or {
            j: model.getTransformedVar(originals[j]) for j in (*columns, *others)
        }
        lower, upper = (
            np.array([round(end(own[j])) for j in columns]) for end in (Variable.getLbLocal, Variable.getUbLocal)
        )
        ends = [(j, a, own[j].getUbLocal() if a > 0 else own[j].getLbLocal()) for j, a in others.items()]
        most = sum(math.inf if model.isInfinity(abs(end)) else a * (shifts[j] + units[j] * end) for j, a, end in ends)
        parent = model.getCurrentNode().getParent()
        state = self._states.get(parent and parent.getNumber(), self._search.tree.state)
        return Part(lower, upper, math.inf, state), most

    def bound_node(self) -> dict[str, Any]:
        exchange = self._exchange
        relaxation = self._relaxation
        number = self._exchange.model.getCurrentNode().getNumber()
        if not self._wanted or exchange.model.getDepth() == 0 or (self._latest and self._latest[0] == number):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        box, others = self._box()
        if not math.isfinite(others) or (reply := self._reply(box, others)) is None or reply.status == "skipped":
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if reply.solution is not None:
            exchange.offer(reply.solution, evaluate(relaxation.program, relaxation.point_of(reply.solution)))
        highest = reply.value if reply.status == "optimal" else reply.bound
        bound = -math.inf if highest is None else highest + others
        closed = bound == -math.inf or bound < relaxation.cutoff(exchange.best)
        self._calls, self._closed, self._latest = self._calls + 1, self._closed + closed, (number, reply, bound)
        if closed:
            return {"result": SCIP_RESULT.CUTOFF}
        if len(self._states) >= MOST_STATES:
            del self._states[next(iter(self._states))]
        self._states[number] = reply.state or box.state
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": exchange.internal(bound)}

    def _reply(self, box: Part, others: float) -> BoundReply | None:
        exchange, relaxation, statistics = self._exchange, self._relaxation, self._attachment.statistics
        started, seconds = time.monotonic(), remaining_seconds(exchange.model)
        work = self._tuning.node_share * trials.call_work(relaxation.function, self._tuning)
        call = trials.within(Call(self._attachment.options.bounds, work, split=False), seconds, self._tuning)
        cutoff = relaxation.cutoff(exchange.best) - others
        if (reply := self._provider.reply(box, call, cutoff, exchange.held(relaxation), started + seconds)) is not None:
            statistics.count_bound(reply)
        statistics.bound_seconds += time.monotonic() - started
        return reply

    def branch(self) -> Any:
        """After the LP: as the source suggests, where its bound is the better one."""
        exchange, model = self._exchange, self._exchange.model
        lp_bound, best = exchange.value_of(Model.getSolObjVal(model, None)), exchange.best
        if model.getDepth() == 0 and not self._pays:
            needed = self._tuning.better_than_the_lp * (lp_bound - best) if best > -math.inf else 1e-3 * abs(lp_bound)
            self._pays = lp_bound - self._search.bound > needed
        if self._latest is not None and self._latest[0] == model.getCurrentNode().getNumber():
            _, reply, bound = self._latest
            if reply.point is not None and reply.status == "bounded" and bound < lp_bound:
                return self._branch_on_a_variable(reply.point, reply.branch)
        return SCIP_RESULT.DIDNOTRUN

    def _branch_on_a_variable(self, point: Any, choice: int | None) -> Any:
        """The source's choice, or the most fractional one if presolve has removed that."""
        box, scores = self._box()[0], -np.abs(point % 1 - 0.5)
        if choice is not None:
            scores[choice] = 1
        for k in np.argsort(-scores, kind="stable").tolist():
            variable = self._variables[int(self._relaxation.columns[k])]
            if box.lower[k] < box.upper[k] and variable.isActive() and variable.vtype() != "CONTINUOUS":
                self._exchange.model.branchVarVal(
                    variable, int(np.clip(point[k], box.lower[k], box.upper[k] - 1)) + 0.5
                )
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.DIDNOTRUN
