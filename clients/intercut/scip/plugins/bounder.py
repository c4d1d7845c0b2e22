"""One solve's use of bounds: a plan, a first call before presolve, and then a bound and a branching at each node.

Values here are the goal's, and are maximised. The function is read from the original problem, and only the
box from the transformed one. So presolve may do as it likes: a reduction that we do not see only weakens a bound.
"""

import math
import weakref
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Model, Variable

from intercut.results.statistics import Reason
from intercut.scip import settings
from intercut.scip.original import Original
from intercut.scip.plugins.bound_supply import BoundSupply
from intercut.scip.plugins.link import Link
from intercut.search import plan
from intercut.search.goal import Goal
from intercut.search.plan import Call, Payoff, Plan
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part

BEFORE_THE_TREE = 0  # SCIP counts nodes from 1.


class _Finding(NamedTuple):
    """`parts` are the children to make, if the source's branching may stand for SCIP's."""

    reply: BoundReply
    bound: float
    closed: bool
    parts: list[Part] | None


class Bounder:
    def __init__(self, model: Model, link: Link, original: Original, goal: Goal) -> None:
        self._reference, self._link, self._original, self._goal = weakref.ref(model), link, original, goal
        self._supply, self._payoff = BoundSupply(link, goal), Payoff()
        self._changes, self._without_lp = settings.Changes(), settings.Changes()
        self.whole = goal.whole and bool(model.getParam("misc/allowstrongdualreds"))
        self._transformed: dict[int, Variable] = {}
        self._accepted = -math.inf  # The exact value of the best solution that SCIP has taken from us.
        self._state: bytes | None = None
        self._first: _Finding | None = None
        self._latest: tuple[int, _Finding | None] = (-1, None)
        self.plan = plan.first_plan(goal, link.options, whole=self.whole)
        self._first_call: Call | None = plan.first_call(goal, link.options)
        self._in_the_tree, self._compared, self._unfit = self.plan is not Plan.CUT, False, False

    @property
    def _model(self) -> Any:
        return self._reference()

    @property
    def may_cut(self) -> bool:
        return self.plan is Plan.CUT or (self.plan is Plan.BOUND and self._link.options.bounds == "auto")

    @property
    def dual_bound(self) -> float | None:
        """From before presolve, when SCIP has no node to keep it in. In SCIP's original objective."""
        if self._first is None or not math.isfinite(self._first.bound):
            return None
        return self._goal.objective_of(max(self._first.bound, self._best()))

    def first_call(self) -> bool:
        """On the original box, unless it has been made or is not wanted. True if the solve may end with it."""
        program, columns, for_the_root = self._goal.program, self._goal.columns, self._link.options.effort == "bound"
        call, self._first_call = self._first_call, None
        if call is not None:
            lower, upper = np.ceil(program.lower[columns]).astype(np.int64), program.upper[columns].astype(np.int64)
            others = sum(max(a * program.lower[j], a * program.upper[j]) for j, a in self._goal.others.items())
            box = Part(lower, upper, math.inf, None)
            self._first = self._find(BEFORE_THE_TREE, box, others, call)
            if self._first is not None and not plan.is_quadratic(self._goal):
                self.plan = plan.first_plan(
                    self._goal, self._link.options, whole=self.whole, total_work=self._first.reply.total_work
                )
                self._in_the_tree = self.plan is not Plan.CUT
            if self._unfit:
                self.plan, self._in_the_tree = Plan.CUT, False
            if self.may_cut and not self._can_do_without_lp():
                self.plan, self._in_the_tree = Plan.CUT, False  # The constraints that we left out matter.
        ended = self._first is not None and self._first.closed and not for_the_root
        if ended or self._in_the_tree:
            self._link.statistics.explain(Reason.BOUNDS)
        return ended

    @property
    def leads(self) -> bool:
        return self.plan is Plan.LEAD

    def start_run(self) -> None:
        """After presolve. Further calls do nothing."""
        if self._transformed:
            return
        model, variables = self._model, self._original.variables
        self._transformed = {
            j: model.getTransformedVar(variables[j]) for j in (*self._goal.columns.tolist(), *self._goal.others)
        }
        self._changes.make(model, settings.BEST_FIRST if self.plan is Plan.LEAD else {})
        if self.plan is Plan.LEAD or (self._in_the_tree and self._can_do_without_lp()):
            self._without_lp.make(model, settings.without_lp())

    def end_run(self) -> None:
        """A restart numbers its nodes afresh."""
        self._without_lp.undo(self._model)
        self._changes.undo(self._model)
        self._supply.frontier.clear()
        self._transformed, self._latest = {}, (-1, None)

    def close(self) -> None:
        self._supply.frontier.close()

    def _can_do_without_lp(self) -> bool:
        """The function is all of the objective, and the source's solutions have been feasible."""
        return not self._goal.others and self._accepted > -math.inf

    def _best(self) -> float:
        best = Model.getPrimalbound(self._model)
        return max(self._accepted, -math.inf if self._model.isInfinity(abs(best)) else self._goal.value_of(best))

    def _box(self) -> tuple[Part, float]:
        """The node's box, and the most that the objective's other variables can add in it."""
        variables = [self._transformed[j] for j in self._goal.columns.tolist()]
        lower = np.round(np.fromiter(map(Variable.getLbLocal, variables), np.float64))
        upper = np.round(np.fromiter(map(Variable.getUbLocal, variables), np.float64))
        ends = [
            (a, (Variable.getUbLocal if a > 0 else Variable.getLbLocal)(self._transformed[j]))
            for j, a in self._goal.others.items()
        ]
        others = sum(math.inf if self._model.isInfinity(abs(end)) else a * end for a, end in ends)
        return Part(lower.astype(np.int64), upper.astype(np.int64), math.inf, None), others

    def _cutoff(self, others: float) -> float:
        return self._goal.cutoff(self._best() - others)

    def _find(self, node: int, box: Part, others: float, call: Call) -> _Finding | None:
        if not math.isfinite(others) or self._unfit:
            return None
        cutoff, frontier = self._cutoff(others), self._supply.frontier
        box = box._replace(state=frontier.state_of(node) or self._state)
        frontier.forget_below(cutoff)
        asked = cutoff if math.isfinite(cutoff) else None
        reply = self._supply.reply(
            self._model, node, box, self._held(), cutoff=asked, call=call, split=self.plan is Plan.LEAD
        )
        if reply is None or reply.status == "skipped":
            self._unfit = reply is not None
            self._link.statistics.bound_reason = None if reply is None else reply.reason
            return None
        self._state, self._link.statistics.bound_reason = reply.state or self._state, None
        if reply.solution is not None and (reply.value or 0) >= cutoff:
            exact = self._goal.completed(reply.solution)
            if exact.feasible and self._original.offer(self._model, exact.point):
                self._accepted = max(self._accepted, self._goal.value_of(exact.value))
        cutoff, bound = self._cutoff(others), -math.inf if reply.bound is None else reply.bound
        # What the source left out is no better than its solution, so SCIP must hold one as good.
        matched = reply.value is None or reply.value < cutoff
        closed = bound < cutoff or (matched and reply.status == "optimal") or bound == -math.inf
        return _Finding(reply, bound + others, closed, reply.parts if matched else None)

    def _held(self) -> list[Indices]:
        model = self._model
        if model.getNSols() == 0:
            return []
        best, variables = model.getBestSol(), self._original.variables
        return [np.array([round(model.getSolVal(best, variables[j])) for j in self._goal.columns.tolist()])]

    def _internal(self, value: float) -> float:
        """In SCIP's transformed objective, which it negates, shifts and scales. A solution of that value tells it."""
        model, program = self._model, self._goal.program
        j, probe = int(np.abs(program.costs).argmax()), model.createOrigSol()
        model.setSolVal(
            probe, self._original.variables[j], (self._goal.objective_of(value) - program.offset) / program.costs[j]
        )
        internal = Model.getSolObjVal(model, probe, False)
        model.freeSol(probe)
        rounding = 1e-15 * (abs(internal) + abs(program.offset))
        return float(internal - rounding if rounding > model.epsilon() else internal)

    def bound_node(self) -> dict[str, Any]:
        model = self._model
        node = model.getCurrentNode()
        if self._latest[0] != node.getNumber():
            self._latest = (node.getNumber(), self._finding_at(node))
        if (finding := self._latest[1]) is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        if self._link.options.effort == "bound" and model.getDepth() == 0 and finding.bound > -math.inf:
            # The root's LP rounds are wanted too, so the node stays open until they end.
            cutoff = model.getCutoffbound()
            return {
                "result": SCIP_RESULT.SUCCESS,
                "lowerbound": min(self._internal(finding.bound), cutoff - 1e-3 * max(1, abs(cutoff) * 1e-3)),
            }
        if finding.closed:
            return {"result": SCIP_RESULT.CUTOFF}
        if not self._in_the_tree and self._goal.function.n <= plan.MOST_FOR_THE_TREE:
            return {
                "result": SCIP_RESULT.DIDNOTRUN
            }  # Under a better bound, SCIP would see no gain from the root's cuts.
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": self._internal(finding.bound)}

    def _finding_at(self, node: Any) -> _Finding | None:
        self.start_run()
        self.first_call()
        if node.getDepth() == 0 and self._first is not None:
            return self._first
        if not self._in_the_tree:
            return None
        work = plan.call_work(self._goal) / (1 if self.plan is Plan.LEAD else 4)
        finding = self._find(node.getNumber(), *self._box(), Call(str(self._link.options.bounds), work))
        if self._unfit or (finding is not None and finding.reply.status == "optimal" and not finding.closed):
            self._without_lp.undo(self._model)  # What is left of this node is for constraints that only SCIP knows.
        if finding is not None and not self._without_lp and self._link.options.bounds == "auto":
            self._payoff.count(useful=finding.closed)
            self._in_the_tree = not self._payoff.poor
        return finding

    def branch(self, *, after_lp: bool) -> Any:
        model = self._model
        number, finding = self._latest
        if after_lp and self.plan is Plan.CUT and not self._compared:
            number, finding = model.getCurrentNode().getNumber(), self._compare_with_the_lp()
        if finding is None or number != model.getCurrentNode().getNumber():
            return SCIP_RESULT.DIDNOTRUN
        if finding.closed:
            return SCIP_RESULT.CUTOFF
        if self.plan is Plan.LEAD and finding.parts is not None:
            return self._make_children(finding.parts)
        if not self._in_the_tree or finding.reply.point is None or finding.reply.status != "bounded":
            return SCIP_RESULT.DIDNOTRUN
        if (
            after_lp
            and not self._without_lp
            and (self._link.options.bounds == "auto" or model.getLPObjVal() > self._internal(finding.bound))
        ):
            return SCIP_RESULT.DIDNOTRUN
        return self._branch_on_a_variable(finding.reply)

    def _compare_with_the_lp(self) -> _Finding | None:
        """Once the root's rounds have ended."""
        model, self._compared = self._model, True
        finding = self._first
        if self._link.options.effort == "auto" and plan.is_worth_comparing(self._goal):
            finding = self._find(
                model.getCurrentNode().getNumber(), *self._box(), Call("auto", plan.call_work(self._goal))
            )
        if finding is not None and not finding.closed:
            model.updateNodeLowerbound(model.getCurrentNode(), self._internal(finding.bound))
            lp_bound = self._goal.value_of(Model.getSolObjVal(model, None))
            self._in_the_tree = plan.beats_the_lp(self._goal, finding.bound, lp_bound, self._best())
            if self._in_the_tree and self._can_do_without_lp():
                self._without_lp.make(model, settings.without_lp())
        return finding

    def _make_children(self, parts: list[Part]) -> Any:
        model, (box, others) = self._model, self._box()
        cutoff = self._cutoff(others)
        parts = [p._replace(lower=np.maximum(p.lower, box.lower), upper=np.minimum(p.upper, box.upper)) for p in parts]
        parts = [part for part in parts if part.bound >= cutoff and (part.lower <= part.upper).all()]
        bounds = [self._internal(part.bound + others) for part in parts]
        # All children come first. If an interrupt ends this early, each is then too large, and none is missing.
        children = [model.createChild(-rank, bound) for rank, bound in enumerate(bounds)]
        for child, part, bound in zip(children, parts, bounds, strict=True):
            for k in np.flatnonzero(part.lower > box.lower).tolist():
                model.chgVarLbNode(child, self._transformed[self._goal.columns[k]], part.lower[k])
            for k in np.flatnonzero(part.upper < box.upper).tolist():
                model.chgVarUbNode(child, self._transformed[self._goal.columns[k]], part.upper[k])
            self._supply.frontier.add(child.getNumber(), part)
            model.updateNodeLowerbound(child, bound)
        return SCIP_RESULT.BRANCHED if children else SCIP_RESULT.CUTOFF

    def _branch_on_a_variable(self, reply: BoundReply) -> Any:
        """The source's choice, or the most fractional one if presolve has removed that."""
        assert reply.point is not None
        assert reply.bound is not None
        box, scores = self._box()[0], -np.abs(reply.point % 1 - 0.5)
        if reply.branch is not None:
            scores[reply.branch] = 1
        for k in np.argsort(-scores, kind="stable").tolist():
            variable = self._transformed[int(self._goal.columns[k])]
            if box.lower[k] < box.upper[k] and variable.isActive() and variable.vtype() != "CONTINUOUS":
                below = int(np.clip(reply.point[k], box.lower[k], box.upper[k] - 1))
                down, _, up = self._model.branchVarVal(variable, below + 0.5)
                for child, limits in ((down, (box.lower[k], below)), (up, (below + 1, box.upper[k]))):
                    part = Part(box.lower.copy(), box.upper.copy(), reply.bound, reply.state)
                    part.lower[k], part.upper[k] = limits
                    self._supply.frontier.add(child.getNumber(), part)
                return SCIP_RESULT.BRANCHED
        return SCIP_RESULT.DIDNOTRUN
