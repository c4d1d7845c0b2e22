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
from intercut.backend.plugins.ledger import Ledger
from intercut.search import trials
from intercut.search.provider import BoundProvider, Call
from intercut.search.tree_search import TreeSearch
from intercut_core.bounds.reply import BoundReply, Part

MOST_STATES = 5000


class NodeBounds:
    def __init__(self, ledger: Ledger, attachment: Attachment, search: TreeSearch) -> None:
        self._ledger, self._attachment, self._search = ledger, attachment, search
        self._required = attachment.options.bounds != "auto" or ledger.relaxation.function.degree == math.inf
        self._pays, self._calls, self._closed = self._required, 0, 0
        self._provider = (
            search.provider
            if search.relaxation is ledger.relaxation
            else BoundProvider(attachment.connection, ledger.relaxation, attachment.options)
        )
        self.new_run()

    def new_run(self) -> None:
        """A restart numbers its nodes afresh."""
        self._variables: dict[int, Variable] = {}
        self._states: dict[int, bytes | None] = {}
        self._latest: tuple[int, BoundReply, float] | None = None

    @property
    def _wanted(self) -> bool:
        poor = (
            self._calls >= self._search.tuning.patience
            and self._closed < self._search.tuning.useful_share * self._calls
            and not self._required
        )
        return self._pays and not (poor or self._search.unfit or self._search.can_prove)

    def _box(self) -> tuple[Part, float]:
        """The node's box, and the most that the objective's other variables can add in it."""
        model, relaxation = self._ledger.model, self._ledger.relaxation
        columns, originals = relaxation.columns.tolist(), self._ledger.original.variables
        self._variables = self._variables or {
            j: model.getTransformedVar(originals[j]) for j in (*columns, *relaxation.others)
        }
        lower, upper = (
            np.array([round(end(self._variables[j])) for j in columns])
            for end in (Variable.getLbLocal, Variable.getUbLocal)
        )
        ends = [(a, self._variables[j]) for j, a in relaxation.others.items()]
        ends = [(a, variable.getUbLocal() if a > 0 else variable.getLbLocal()) for a, variable in ends]
        others = sum(math.inf if model.isInfinity(abs(end)) else a * end for a, end in ends)
        parent = model.getCurrentNode().getParent()
        return Part(
            lower, upper, math.inf, self._states.get(parent and parent.getNumber(), self._search.tree.state)
        ), others

    def bound_node(self) -> dict[str, Any]:
        ledger, number = self._ledger, self._ledger.model.getCurrentNode().getNumber()
        if not self._wanted or ledger.model.getDepth() == 0 or (self._latest and self._latest[0] == number):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        box, others = self._box()
        if not math.isfinite(others) or (reply := self._reply(box, others)) is None or reply.status == "skipped":
            return {"result": SCIP_RESULT.DIDNOTRUN}
        ledger.offer(reply.solution)
        highest = reply.value if reply.status == "optimal" else reply.bound
        bound = -math.inf if highest is None else highest + others
        closed = bound == -math.inf or bound < ledger.relaxation.cutoff(ledger.best)
        self._calls, self._closed, self._latest = self._calls + 1, self._closed + closed, (number, reply, bound)
        if closed:
            return {"result": SCIP_RESULT.CUTOFF}
        if len(self._states) >= MOST_STATES:
            del self._states[next(iter(self._states))]
        self._states[number] = reply.state or box.state
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": ledger.internal(bound)}

    def _reply(self, box: Part, others: float) -> BoundReply | None:
        ledger, statistics, started = self._ledger, self._attachment.statistics, time.monotonic()
        call = Call(
            str(self._attachment.options.bounds),
            self._search.tuning.node_share * trials.call_work(ledger.relaxation.function, self._search.tuning),
            split=False,
        )
        call = trials.within(call, remaining_seconds(ledger.model), self._search.tuning)
        cutoff, deadline = ledger.relaxation.cutoff(ledger.best) - others, started + remaining_seconds(ledger.model)
        if (reply := self._provider.reply(box, call, cutoff, ledger.held(), deadline)) is not None:
            statistics.count_bound(reply)
        statistics.bound_seconds += time.monotonic() - started
        return reply

    def branch(self) -> Any:
        """After the LP: as the source suggests, where its bound is the better one."""
        ledger, model = self._ledger, self._ledger.model
        lp_bound, best = ledger.value_of(Model.getSolObjVal(model, None)), ledger.best
        if model.getDepth() == 0 and not self._pays:
            needed = (
                self._search.tuning.better_than_the_lp * (lp_bound - best) if best > -math.inf else 1e-3 * abs(lp_bound)
            )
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
            variable = self._variables[int(self._ledger.relaxation.columns[k])]
            if box.lower[k] < box.upper[k] and variable.isActive() and variable.vtype() != "CONTINUOUS":
                self._ledger.model.branchVarVal(variable, int(np.clip(point[k], box.lower[k], box.upper[k] - 1)) + 0.5)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.DIDNOTRUN
