"""Takes up a tree's best open nodes, call by call."""

import math
import time
from dataclasses import replace
from functools import partial

from intercut.options import Options
from intercut.search.provider import BoundProvider, Call
from intercut.search.relaxation import Relaxation
from intercut.search.schedule import BoundHistory
from intercut.search.tree import Tree
from intercut.search.trials import Trials
from intercut.search.workers import Workers
from intercut.sources.connection import Connection
from intercut_core.arrays import Indices
from intercut_core.bounds.reply import BoundReply

CALL_WORK = 2e6  # What a call costs beside its own work.


class TreeSearch:
    """Values are the relaxation's. Whoever holds the problem says through `accept` what a solution is really worth."""

    def __init__(self, relaxation: Relaxation, connection: Connection, options: Options) -> None:
        self.relaxation, self._options, self._statistics = relaxation, options, connection.statistics
        self.provider, self.tuning = BoundProvider(connection, relaxation, options), connection.source.tuning
        self.tree, self.history = Tree(self.tuning.tree_bytes), BoundHistory()
        self.tree.add(relaxation.box)
        self.trials = Trials(relaxation, options, self.history, self.tuning)
        self.best, self.calls, self.unfit = -math.inf, 0, False
        self._trial_bound, self._has_noted = math.inf, False
        self.broken_rows = 0  # By the tree's solution.
        self.given_up = -math.inf  # A bound on what was discarded only because it is within the user's gap.
        self._workers = Workers(options.workers, options.workers * connection.source.calls_a_worker)

    def accept(self, value: float) -> None:
        """The problem has a solution of this value."""
        self.best = max(self.best, value)
        if math.isfinite(self.relaxation.spare):
            self.tree.prune(self.relaxation.cutoff(self.best) - self.relaxation.spare)

    def adopt(self, x: Indices) -> None:
        """A point of the relaxation that was found elsewhere."""
        if self.relaxation.allows(x):
            self._keep(BoundReply("bounded", solution=x, value=self.relaxation.function.value(x)))
            self._prune()

    def settle_for(self, level: float) -> None:
        """A value below `level` is not worth finding."""
        if level > self.tree.cutoff:
            self.given_up = min(level, self.relaxation.function.grid.floor(level))
            self.tree.prune(level)

    def _prune(self) -> None:
        if self.tree.solution is not None:
            self.history.has_solution = True
            self.tree.prune(self.relaxation.function.grid.beating(self.tree.value))

    @property
    def bound(self) -> float:
        bound = self.relaxation.reachable(min(max(self.tree.bound, self.given_up), self._trial_bound))
        return self.best if bound < self.relaxation.cutoff(self.best) else bound

    @property
    def proved(self) -> bool:
        """That `best` is optimal, or that there is no solution."""
        return self.bound <= self.best

    @property
    def can_prove(self) -> bool:
        """Not once the relaxation has a better point than the problem bears out: what it leaves out then matters."""
        relaxation, value = self.relaxation, self.relaxation.reachable(self.tree.value)
        borne_out = value < relaxation.cutoff(self.best) or value == -math.inf
        wanted = self._options.effort == "auto" and (relaxation.complete or self.best > -math.inf)
        return wanted and borne_out and len(self.tree) > 0 and not (self.unfit or relaxation.others)

    def step(self, seconds: float, known: list[Indices]) -> bool:
        """One more reply. False if `seconds` leave no time for one. `known` points may disprove it."""
        tree, started = self.tree, time.monotonic()
        known = known if tree.solution is None else [tree.solution, *known]
        self.history.awaits_a_solution &= self.best == -math.inf
        if self.trials.turns_to_exact_method(self.best, seconds):
            self.rest()
            tree.start_again(self.relaxation.box)
        try:
            if (trial := self.trials.trial(seconds)) is not None:
                return self._try_challenger(trial, known, started + seconds)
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
        self.calls, busy = self.calls + 1, min(1 + len(self._workers), self._options.workers)
        if reply.status == "skipped":
            self.unfit = True
            self.rest()
        else:
            self._note(reply)
            if self.trials.resumes(box := tree.taken[number], call, reply, tree.cutoff):
                reply = replace(reply, parts=[box._replace(bound=reply.bound or 0.0, state=reply.state)])
            tree.replace(number, reply)
            self._prune()
            self.history.record((reply.work + CALL_WORK) / busy, tree.bound)
        return True

    def _note(self, reply: BoundReply) -> None:
        """A reply that the tree goes on with."""
        if not self._has_noted:
            self._statistics.note(*self.relaxation.notes, *reply.reductions)
        self._has_noted = True
        self._keep(reply)

    def _keep(self, reply: BoundReply) -> None:
        if reply.value is not None and reply.value > self.tree.value:
            self.broken_rows = reply.broken_rows
        self.tree.keep(reply)

    def _try_challenger(self, call: Call, known: list[Indices], deadline: float) -> bool:
        """Its solution and its bound are kept either way."""
        tree, statistics = self.tree, self._statistics
        if (reply := self.provider.reply(self.relaxation.box, call, tree.cutoff, known, deadline)) is None:
            return False
        self.calls += 1
        self._trial_bound = min(self._trial_bound, math.inf if reply.bound is None else reply.bound)
        if self.trials.turns_to_challenger(reply, self.best):
            self.rest()
            statistics.count_bound(reply)
            self._note(reply)
            tree.start_again(self.relaxation.box)
            tree.replace(tree.take()[0], reply)
        else:
            statistics.count_bound(replace(reply, status="bounded", method=statistics.bound_method or reply.method))
            self._keep(reply)
        self._prune()
        self.history.works[-1] += reply.work + CALL_WORK
        return True

    def _next_reply(self, known: list[Indices], deadline: float) -> tuple[int, Call, BoundReply | None]:
        tree, workers, count, seconds = self.tree, self._workers, self._options.workers, deadline - time.monotonic()
        call = self.trials.next_call(seconds, short=count > 1 and len(tree) < self.tuning.nodes_a_worker * count)
        ask = partial(self.provider.reply, call=call, cutoff=tree.cutoff, known=known, deadline=deadline)
        workers.keep_only(tree.taken)
        if count == 1 or (len(tree) == 1 and not tree.taken):
            number, part = tree.take()
            return number, call, ask(part)
        while len(tree) > len(tree.taken) and workers.has_room:
            number, part = tree.take()
            workers.submit(number, call, partial(ask, part))
        return workers.oldest()

    @property
    def rows_broken_by_the_best(self) -> int:
        """Of those found in penalties. It is 0 if the best solution is not the tree's."""
        return self.broken_rows if self.broken_rows and self.relaxation.cutoff(self.tree.value) > self.best else 0

    def rest(self) -> None:
        """Give up the calls that are under way. Their nodes stay open."""
        self._workers.dismiss()
        self.tree.put_back()
