"""Branch and bound within one request's work, for any method that can bound a box."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds import row_lp
from intercut_core.bounds.methods import Unfit, kernels_of
from intercut_core.bounds.propagation import tighten
from intercut_core.bounds.reply import BoundReply, Part, Status
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import Budget
from intercut_core.compiled.sparse import Sparse
from intercut_core.errors import DeadlineExceeded

NODE_WORK = 1e5  # What a node costs in Python, whatever the method.
# The work stops with this share of its time left, so that the reply is on time.
TIME_RESERVE = 0.25
# With more open nodes than this the search goes depth first, which bounds its memory.
MOST_OPEN = 200
REPLY_COPIES = 4  # A part is held as a node, as a state, and twice in its encoding.
# What the last share of the work leaves open is joined again, if it is more nodes than this. Each would cost a call.
LAST_SHARE, MOST_FRAGMENTS = 0.05, 4


class Node(NamedTuple):
    lower: Indices
    upper: Indices
    bound: float
    hint: Any


class Visit(NamedTuple):
    """What a method found out about a node, whose box it may have narrowed as long as a best point stays in it.

    Without a variable to branch on, the node is finished: its best point has been offered, or is below `bound`.
    """

    bound: float
    branch: int | None = None
    point: Floats | None = None
    hint: Any = None
    total_work: float | None = None
    children: list[Node] | None = None  # What is left open, if the method has branched by itself.


class Method(Protocol):
    name: str

    def visit(self, node: Node) -> Visit: ...

    def state_of(self, hint: Any) -> bytes: ...

    def hint_of(self, state: bytes) -> Any:
        """None if the state is not one of this method's, or does not fit."""


class _Stopped:
    """In the place of a method that had no time to start."""

    def __init__(self, name: str) -> None:
        self.name = name

    def visit(self, node: Node) -> Visit:
        raise DeadlineExceeded("no time is left")

    def state_of(self, hint: Any) -> bytes:
        return b""

    def hint_of(self, state: bytes) -> None:
        return None


class Search:
    def __init__(self, request: BoundRequest, budget: Budget) -> None:
        function, own = request.function, request.function.grid
        self.request, self.budget, (self._lowest, self._highest) = request, budget, function.span(request.upper)
        self.grid = grid = own if request.values is None else request.values.allowing(own.error)
        budget.check_deadline()
        self._compiles = bool(kernels_of(request))  # A method that needs no kernel is spared that of propagation.
        self.random = np.array([request.seed], np.int64)
        self.rows = Sparse(*request.constraints.matrix)
        self.node_bytes = 16.0 * request.function.n  # Of an open node. A method adds that of its hints.
        self._visit_bytes, self._unsettled = 0.0, dict[bytes, Node]()
        self.solution: Indices | None = None
        self.step = own.step  # Of the coefficients, if they have one. That of `grid` is of the feasible values.
        self.total_work = math.inf  # Of another method, which was found to need more than there is.
        self.value, self._closed, self.spent, self.nodes = -math.inf, -math.inf, 0.0, 0
        self.work = min(request.tuning.default_work, budget.max_work) if request.work is None else request.work
        now = time.monotonic()
        self._stop = now + (1 - TIME_RESERVE) * (budget.deadline - now)
        self._last_moment = now + (1 - TIME_RESERVE / 2) * (budget.deadline - now)
        # A box whose bound is below this is of no further interest.
        self.target = max(self._lowest, -math.inf if request.cutoff is None else grid.reaching(request.cutoff))

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.work or self.late

    @property
    def late(self) -> bool:
        return time.monotonic() > self._stop or bool(self.budget.halt[0])

    def charge(self, work: float) -> None:
        self.spent += work
        self.budget.check_deadline()

    def reserve_for_visits(self, size: float) -> None:
        """Memory that a visit works in, and that is free again for the reply."""
        self.budget.reserve("function", size)
        self._visit_bytes += size

    def close(self, bound: float) -> None:
        """A part of the box with this bound will not be looked at again."""
        self._closed = max(self._closed, bound)

    def leave_open(self, x: Indices, bound: float) -> None:
        """A point whose value a solver computes, and whose bound could not be brought down to that."""
        self._unsettled[x.tobytes()] = Node(x.copy(), x.copy(), bound, None)

    def offer(self, x: Indices) -> None:
        """A whole point of the box. Its feasibility and value are not taken on trust."""
        if self.request.allows(x) and (value := self.request.function.value(x)) > self.value:
            self.solution, self.value = x, value
            self.target = max(self.target, self.grid.beating(value))

    def run(self, choose: Callable[["Search"], Method]) -> BoundReply:
        """A step that is still at work shortly before the deadline is given up. Its box keeps the bound that it had."""
        whole, request = self.budget, self.request
        self.budget = replace(whole, deadline=self._last_moment)
        try:
            with self.budget:
                method = choose(self)
        except DeadlineExceeded:
            self._require_a_caller()
            method = _Stopped(request.method)
        hint = None if request.state is None else method.hint_of(request.state)
        waiting = [Node(request.lower.copy(), request.upper.copy(), self._highest, hint)]
        first, settled = None, 0  # Nodes past `settled` descend from one that was taken up near the end of the work.
        while waiting and (first is None or self._may_go_on(waiting)):
            deep = request.split or len(waiting) > MOST_OPEN
            node = waiting.pop(-1 if deep else max(range(len(waiting)), key=lambda k: (waiting[k].bound, k)))
            visit = Visit(node.bound) if first is not None and node.bound < self.target else self._tried(method, node)
            first = first or visit
            bound = min(visit.bound, node.bound)
            if visit.branch is None or bound < self.target:
                self.close(bound)
            else:
                if self.spent < (1 - LAST_SHARE) * self.work or len(waiting) < settled:
                    settled = len(waiting)
                children = visit.children or _children(node, visit, bound)
                waiting += [child._replace(bound=min(child.bound, bound)) for child in children]
        if request.split and settled > 0 and len(waiting) > settled + MOST_FRAGMENTS:
            waiting[settled:] = [_hull(waiting[settled:])]
        assert first is not None
        waiting[:0] = (node for node in self._unsettled.values() if node.bound >= self.target)
        if request.split and waiting and (request.lower == request.upper).all():
            raise Unfit("the continuous problem at this point could not be solved precisely enough")
        whole.free_bytes = self.budget.free_bytes + self._visit_bytes
        return self._reply(method, first, max([self._closed, *(node.bound for node in waiting)]), waiting)

    def _may_go_on(self, waiting: list[Node]) -> bool:
        """A node that the budget cuts short is branched too early, so none is begun that is likely to be."""
        if (len(waiting) + 2) * self.node_bytes * (REPLY_COPIES if self.request.split else 1) > self.budget.free_bytes:
            return False
        return self.request.work is not None and not self.exhausted and self.spent * (1 + 1 / self.nodes) < self.work

    def _tried(self, method: Method, node: Node) -> Visit:
        try:
            with self.budget:
                return self._visit(method, node)
        except DeadlineExceeded:
            self._require_a_caller()
            self._stop = -math.inf
        if len(free := np.flatnonzero(node.lower < node.upper)):
            return Visit(node.bound, int(free[0]), hint=node.hint)
        if (node.lower == node.upper).all():
            self.offer(node.lower)
            if self.grid.share:
                self.leave_open(node.lower, node.bound)
        return Visit(-math.inf)

    def _require_a_caller(self) -> None:
        if self.budget.halt[0]:
            raise DeadlineExceeded("the request was cancelled before its answer was ready")

    def _visit(self, method: Method, node: Node) -> Visit:
        self.nodes += 1
        self.charge(NODE_WORK + 10 * (len(node.lower) + len(self.rows.values)))
        if (node.lower > node.upper).any():
            return Visit(-math.inf)
        propagates = len(self.request.constraints) and self._compiles
        if propagates and not tighten(self.rows, *self.request.constraints.sides, node.lower, node.upper):
            return Visit(-math.inf)
        for row in self.request.polynomial_constraints:
            self.charge(5e4 + 30 * len(row.function.polynomial.products.indices))
            if not row.may_hold(node.lower, node.upper):
                return Visit(-math.inf)
        visit = method.visit(node)
        return Visit(-math.inf) if visit.branch is not None and self._rows_contradict(node) else visit

    def _rows_contradict(self, node: Node) -> bool:
        """Their LP is worth its time only while no solution is known."""
        rows, seconds = self.request.constraints, self._stop - time.monotonic()
        known = self.solution is not None or self.request.cutoff is not None
        if known or len(rows) < 2 or len(rows.owners) + len(node.lower) > row_lp.MOST_ENTRIES or self.late:
            return False
        self.charge(row_lp.LEAST_WORK + row_lp.ENTRY_WORK * len(rows.owners))
        return row_lp.contradict(rows, node.lower, node.upper, min(seconds, 1e6))

    def _reply(self, method: Method, first: Visit, bound: float, waiting: list[Node]) -> BoundReply:
        waiting = [node for node in waiting if node.bound >= self.target]
        status: Status = "bounded"
        if self.solution is None and bound < self._lowest:
            status = "infeasible"
        elif self.solution is not None and bound < self.grid.beating(self.value):
            status = "optimal"
        hints = {id(hint): hint for hint in (first.hint, *(node.hint for node in waiting if self.request.split))}
        states = {key: None if hint is None else method.state_of(hint) for key, hint in hints.items()}
        parts = [
            Part(*node[:2], float(self.grid.floor(node.bound)), states[id(node.hint)])
            for node in waiting
            if self.request.split
        ]
        return BoundReply(
            status=status,
            bound=None if status == "infeasible" else float(self.grid.floor(max(bound, self.value))),
            method=method.name,
            solution=self.solution,
            value=None if self.solution is None else self.value,
            point=first.point if status != "optimal" or self.solution is None else self.solution.astype(np.float64),
            branch=first.branch if status == "bounded" else None,
            state=states[id(first.hint)],
            parts=parts[::-1] if self.request.split else None,
            nodes=self.nodes,
            work=float(self.spent),
            total_work=first.total_work or (self.total_work if self.total_work < math.inf else None),
        )


def _hull(nodes: list[Node]) -> Node:
    lower, upper = np.min([node.lower for node in nodes], axis=0), np.max([node.upper for node in nodes], axis=0)
    return Node(lower, upper, max(node.bound for node in nodes), nodes[0].hint)


def _children(node: Node, visit: Visit, bound: float) -> list[Node]:
    """The one that the relaxation leans to comes last, and so is taken first."""
    j = visit.branch
    assert j is not None
    at = (node.lower[j] + node.upper[j]) / 2 if visit.point is None else visit.point[j]
    below = int(np.clip(np.floor(at), node.lower[j], node.upper[j] - 1))
    down = Node(node.lower.copy(), node.upper.copy(), bound, visit.hint)
    up = Node(node.lower.copy(), node.upper.copy(), bound, visit.hint)
    down.upper[j], up.lower[j] = below, below + 1
    return [down, up] if at - below > 0.5 else [up, down]
