"""Takes up a tree's best parts, call by call.

Replies are taken in the order of their calls, and work is counted and never timed. So a solve repeats exactly.
"""

import math
import time
import warnings
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from intercut.errors import PenaltyWarning
from intercut.options import Options
from intercut.search.goal import Goal
from intercut.search.race import Course
from intercut.search.supply import Call, Supply
from intercut.search.tree import Tree
from intercut.search.trials import Trials
from intercut.sources.line import Line
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply

# This many calls are queued for each that runs, so that one that ends early leaves no worker idle.
QUEUED = 2
CALL_WORK = 2e6  # What a call costs beside its own work.


class Search:
    """Values are the goal's. Whoever holds the problem says through `accept` what a solution is really worth."""

    def __init__(self, goal: Goal, line: Line, options: Options) -> None:
        self.goal, self._options, self._statistics = goal, options, line.statistics
        self.supply, self.tree, self.course = Supply(line, goal, options), Tree(), Course()
        self.tree.add(goal.box)
        self._trials = Trials(goal, options, self.course)
        self.best, self.calls, self.unfit = -math.inf, 0, False
        self._broken_rows = 0
        self.state: bytes | None = None  # That of the first call.
        self._under_way: deque[tuple[int, Call, Future[BoundReply | None]]] = deque()
        self._pool: ThreadPoolExecutor | None = None

    def accept(self, value: float) -> None:
        """The problem has a solution of this value."""
        self.best = max(self.best, value)
        if math.isfinite(self.goal.spare):
            self.tree.prune(self.goal.cutoff(self.best) - self.goal.spare)

    @property
    def bound(self) -> float:
        bound = self.goal.reachable(self.tree.bound)
        return self.best if bound < self.goal.cutoff(self.best) else bound

    @property
    def proved(self) -> bool:
        """That `best` is optimal, or that there is no solution."""
        return self.bound <= self.best

    @property
    def can_prove(self) -> bool:
        """Not once the goal has a better point than the problem bears out: what the goal leaves out then matters."""
        goal, value = self.goal, self.goal.reachable(self.tree.value)
        borne_out = value < goal.cutoff(self.best) or value == -math.inf
        wanted = self._options.effort == "auto" and (goal.whole or self.best > -math.inf)
        return wanted and borne_out and self.tree.is_open and not (self.unfit or goal.others)

    def step(self, seconds: float, known: list[Indices]) -> bool:
        """One more reply. False if `seconds` leave no time for one. `known` points of the goal may disprove it."""
        tree, started = self.tree, time.monotonic()
        known = known if tree.solution is None else [tree.solution, *known]
        if self._trials.turns_to_elimination(self.best, seconds):
            self.rest()
            tree.start_again(self.goal.box)
        try:
            if self.calls and (trial := self._trials.backtracking_trial(seconds)) is not None:
                return self._try_backtracking(trial, known, started + seconds)
            number, call, reply = self._next_reply(known, started + seconds)
        except BaseException:
            self.rest()
            raise
        finally:
            self._statistics.bound_seconds += time.monotonic() - started
        if reply is None:
            self.rest()
            return False
        self._statistics.count_bound(reply)
        self.calls, self.state = self.calls + 1, self.state or reply.state
        if reply.status == "skipped":
            self.unfit = True
            self.rest()
        else:
            if self.calls == 1:
                self._statistics.note(*self.goal.notes, *reply.reductions)
            if reply.value is not None and reply.value > tree.value:
                self._broken_rows = reply.broken_rows
            if self._trials.resumes(box := tree.taken[number], call, reply, tree.cutoff):
                reply = replace(reply, parts=[box._replace(bound=reply.bound or 0.0, state=reply.state)])
            tree.replace(number, reply)
            tree.prune(self.goal.grid.beating(tree.value) if tree.solution is not None else -math.inf)
            self.course.record(reply.work + CALL_WORK, tree.bound)
        return True

    def _try_backtracking(self, call: Call, known: list[Indices], deadline: float) -> bool:
        """Its solution is kept either way."""
        tree, statistics = self.tree, self._statistics
        if (reply := self.supply.reply(self.goal.box, call, tree.cutoff, known, deadline)) is None:
            return False
        self.calls += 1
        if self._trials.turns_to_backtracking(reply, self.best):
            self.rest()
            statistics.count_bound(reply)
            tree.start_again(self.goal.box)
            tree.replace(tree.take()[0], reply)
        else:
            statistics.count_bound(replace(reply, status="bounded", method=statistics.bound_method))
            tree.keep(reply)
        tree.prune(self.goal.grid.beating(tree.value) if tree.solution is not None else -math.inf)
        self.course.works[-1] += reply.work + CALL_WORK
        return True

    def _next_reply(self, known: list[Indices], deadline: float) -> tuple[int, Call, BoundReply | None]:
        tree, parallel = self.tree, self._options.parallel
        call = self._trials.next_call(deadline - time.monotonic())
        ask = partial(self.supply.reply, call=call, cutoff=tree.cutoff, known=known, deadline=deadline)
        if parallel == 1:
            number, part = tree.take()
            return number, call, ask(part)
        self._pool = self._pool or ThreadPoolExecutor(parallel, thread_name_prefix="intercut-bound")
        for number, _, future in self._under_way:
            if number not in tree.taken:
                future.cancel()
        self._under_way = deque(entry for entry in self._under_way if entry[0] in tree.taken)
        while tree.waiting and len(self._under_way) < QUEUED * parallel - 1:
            number, part = tree.take()
            self._under_way.append((number, call, self._pool.submit(ask, part)))
        number, call, future = self._under_way.popleft()
        return number, call, future.result()

    def conclude(self, *, proved: bool) -> None:
        """Tell the user, once, if the optimum breaks rows that its QUBO holds as penalties."""
        if proved and (count := self._broken_rows) and self.goal.cutoff(self.tree.value) > self.best:
            self._broken_rows = 0
            message = f"the optimum breaks {count} of the rows that were found in penalties"
            self._statistics.note(message)
            warnings.warn(f"A penalty is too small: {message}. Raise its weight.", PenaltyWarning, stacklevel=2)

    def rest(self) -> None:
        """Give up the calls that are under way. Their parts stay open."""
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool, self._under_way = None, deque()
        self.tree.put_back()
