"""Bounds on the nodes of SCIP's tree. A bound is for exactly the node's box, and no fixing is ever exported."""

import math
import time
from typing import NamedTuple

from intercut.link.turns import Turns
from intercut.program.evaluation import evaluate
from intercut.search import trials
from intercut.search.driver import Driver
from intercut.search.provider import BoundProvider, Call
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.reply import Part

MOST_STATES = 5000


class NodeBound(NamedTuple):
    """With the relaxation's point, if there is one to branch at, and the variable that the source would choose."""

    bound: float
    point: Floats | None
    choice: int | None


class Nodes:
    """The `relaxation` is in the user's own variables."""

    def __init__(self, driver: Driver, turns: Turns, relaxation: Relaxation) -> None:
        assert driver.connection is not None
        self._driver, self._turns, self._relaxation = driver, turns, relaxation
        own = BoundProvider(driver.connection, relaxation, driver.options)
        self._provider = turns.search.provider if turns.search.relaxation is relaxation else own
        self._states: dict[int, bytes | None] = {}

    def new_run(self) -> None:
        """A restart numbers its nodes afresh."""
        self._states = {}

    def bound(
        self, number: int, parent: int, box: tuple[Indices, Indices], others: float, seconds: float
    ) -> NodeBound | None:
        """`others` is the most that the objective's other variables can add in this node."""
        turns, relaxation, statistics = self._turns, self._relaxation, self._driver.statistics
        started, tuning = time.monotonic(), turns.search.tuning
        part = Part(*box, math.inf, self._states.get(parent, turns.search.tree.state))
        work = tuning.node_share * trials.call_work(relaxation.function, tuning)
        call = trials.within(Call(self._driver.options.bounds, work, split=False), seconds, tuning)
        cutoff = relaxation.cutoff(turns.best) - others
        if (reply := self._provider.reply(part, call, cutoff, turns.held(relaxation), started + seconds)) is not None:
            statistics.count_bound(reply)
        statistics.bound_seconds += time.monotonic() - started
        if reply is None or reply.status == "skipped":
            return None
        if reply.solution is not None:
            turns.unsent = reply.solution, evaluate(relaxation.program, relaxation.point_of(reply.solution))
        highest = reply.value if reply.status == "optimal" else reply.bound
        if not self.closes(bound := -math.inf if highest is None else highest + others):
            if len(self._states) >= MOST_STATES:
                del self._states[next(iter(self._states))]
            self._states[number] = reply.state or part.state
        return NodeBound(bound, reply.point if reply.status == "bounded" else None, reply.branch)

    def closes(self, bound: float) -> bool:
        return bound == -math.inf or bound < self._relaxation.cutoff(self._turns.best)
