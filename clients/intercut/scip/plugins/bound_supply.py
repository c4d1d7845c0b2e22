"""Where a solve gets its bounds: from the link's source while that answers soundly, and else from this process."""

import sys
import time
from collections.abc import Callable

from pyscipopt import Model

from intercut.errors import BadReply, NotOffered
from intercut.interruptions import raise_if_interrupted
from intercut.scip.plugins.link import Link, NoAnswer, remaining_seconds
from intercut.search.audit import audited
from intercut.search.frontier import Frontier
from intercut.search.goal import Goal
from intercut.search.plan import Call
from intercut.sources.base import CutSource
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply, Part
from intercut_core.errors import IntercutError

# Near the time limit a call gets this much work for each second that is left, which is about a third of it.
WORK_A_SECOND = 2e8
WORK_OF_ONE_BOX = 5e8  # With less to spare than this, a call that names no work would be stopped by its deadline.
LEAST_SECONDS = 0.02


class BoundSupply:
    def __init__(self, link: Link, goal: Goal) -> None:
        self._link, self._goal = link, goal
        self.frontier = Frontier(link.options.parallel)
        self._trusted = True

    def reply(
        self,
        model: Model,
        node: int,
        part: Part,
        known: list[Indices],
        *,
        cutoff: float | None,
        call: Call,
        split: bool,
    ) -> BoundReply | None:
        """None if there is no time for one."""
        link, goal, started = self._link, self._goal, time.perf_counter()
        if (remaining := remaining_seconds(model)) < LEAST_SECONDS:
            return None
        work, spare = call.work, WORK_A_SECOND * remaining
        work = min(work, spare) if work is not None else spare if spare < WORK_OF_ONE_BOX else None

        def asking(source: CutSource, timeout: float) -> Callable[[Part], BoundReply]:
            return lambda part: source.bound(
                function=goal.function,
                lower=part.lower,
                upper=part.upper,
                constraints=goal.constraints,
                method=call.method,
                cutoff=cutoff,
                work=work,
                state=part.state,
                split=split,
                seed=link.options.seed % 2**63,
                timeout=timeout,
            )

        def from_the_source(timeout: float) -> BoundReply:
            try:
                asked, reply = self.frontier.answer(node, part, asking(link.source, timeout))
                return audited(reply, goal, asked.lower, asked.upper, known)
            except IntercutError as error:
                self.frontier.drop_calls()
                self._trusted = not isinstance(error, BadReply | NotOffered)
                raise

        handled = sys.exception()
        try:
            if self._trusted and not link.outage.ongoing:
                try:
                    return self._counted(link.call(model, from_the_source))
                except NoAnswer as failure:
                    if failure.hurried and link.statistics.bound_calls:
                        return None  # Loading the kernels here would overrun the time limit.
            try:
                local = link.local
                return self._counted(self.frontier.answer(node, part, asking(local, remaining_seconds(model)))[1])
            except IntercutError as error:
                raise_if_interrupted(error, since=handled)
                return None if isinstance(error, TimeoutError) else BoundReply("skipped", reason=str(error))
        finally:
            link.statistics.bound_seconds += time.perf_counter() - started

    def _counted(self, reply: BoundReply) -> BoundReply:
        statistics = self._link.statistics
        statistics.bound_calls += 1
        statistics.bound_nodes += reply.nodes
        statistics.bound_method = reply.method or statistics.bound_method
        return reply
