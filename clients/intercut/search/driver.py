"""The one driver of a solve. It reduces the problem, gives the search its turns, and tells the judge the results.

Those turns are the same whether it is called directly, or by SCIP from within a model.
"""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from typing import Any

import numpy as np

from intercut.errors import PenaltyWarning, ServiceError
from intercut.options import Options
from intercut.program.evaluation import Evaluation, evaluate
from intercut.program.problem import Problem
from intercut.results.judge import Judge, Proof
from intercut.results.outcome import Progress
from intercut.results.statistics import Reason, Statistics
from intercut.search.clock import Clock
from intercut.search.planning import GIVEN_UP, planned_search
from intercut.search.relaxation import Relaxation
from intercut.search.schedule import Schedule
from intercut.search.tree_search import TreeSearch
from intercut.sources.connection import Connection
from intercut_core.arrays import Floats, Indices
from intercut_core.kernel_groups import cut_group
from intercut_core.tuning import TUNING, Tuning

TARGET_SHARE = 1e-12


class Driver:
    """Without a `connection`, SCIP solves alone. Each of `listeners` gets every entry of `history`."""

    def __init__(self, problem: Problem, options: Options, connection: Connection | None) -> None:
        self.problem, self.options, self.connection = problem, options, connection
        self.statistics = Statistics(reason=Reason.OFF) if connection is None else connection.statistics
        self.clock = Clock(options.time_limit, lambda: connection.source.loading_seconds if connection else 0.0)
        self.judge = Judge(problem, options.gap)
        self.history: list[Progress] = []
        self.keeps_history = False  # Nobody reads it after a bare `attach`.
        self.listeners: list[Callable[[Progress], object]] = []
        self.on_solution: Callable[[dict[Any, float], float], object] | None = None
        self.starts: list[Evaluation] = []
        self.hints: list[Floats] = []  # Those that only SCIP can check or complete.
        self.found: tuple[Indices, Evaluation] | None = None  # The search's best point, and what that is worth.
        self.first_answer: Evaluation | None = None
        self.scip_nodes = 0
        self.first_lp_bound: float | None = None
        self.root_bound: float | None = None
        self.first_call_bound: float | None = None
        self.on_search: Callable[[], object] | None = None  # Once it is made, unless reductions were given up.
        self.after_call: Callable[[float], object] | None = None  # It gets the call's deadline.
        self._search: TreeSearch | None = None
        self.is_planned, self._taken = False, list[Evaluation]()
        self.message: str | None = None  # What went wrong with SCIP, if anything did.
        self.warnings: list[str] = []
        self.stopped: str | None = None  # The status, if the target or the user has ended the solve.
        self.target = math.inf  # The objective times its sign, less the rounding in a value.
        if options.target is not None:
            self.target = problem.program.sign * options.target - TARGET_SHARE * abs(options.target)

    def stop(self, status: str) -> None:
        """Every part of the solve then ends as it does at the time limit."""
        self.stopped = self.stopped or status
        self.clock.end_at(0.0)

    def resume(self) -> None:
        """For all of the time limit, and with no target."""
        self.stopped, self.target = None, math.inf
        self.clock.end_at(math.inf)

    def warn(self, message: str, category: type[Warning]) -> None:
        self.warnings.append(message)
        warnings.warn(message, category, stacklevel=5)

    def _tell(self, listener: Callable[..., object], *news: Any) -> None:
        try:
            listener(*news)
        except StopIteration:
            self.stop("userinterrupt")

    @property
    def search(self) -> TreeSearch | None:
        """None if bounds are off, or there is nothing to bound, or no time to find out."""
        if not self.is_planned:
            self.is_planned = True
            if self.connection is not None and self.options.bounds != "none" and self.problem.form != "conic":
                self._plan(self.connection)
        return self._search

    def _plan(self, connection: Connection) -> None:
        self._search = planned_search(self.problem.program, self.options, connection, self.clock)
        if self._search is not None:
            if self.problem.form != "given" and (limit := self.problem.objective_limit) is not None:
                self._search.accept(self._search.relaxation.at_most(self._search.relaxation.value_of(limit)))
            for start in self._taken:
                self._tell_search(start)
            if GIVEN_UP not in self.statistics.reductions and self.on_search is not None:
                self.on_search()

    @cached_property
    def schedule(self) -> Schedule:
        program, search = self.problem.program, self.search
        assert search is not None
        return Schedule(program, search.relaxation, search.history, search.tuning, rival=self.options.bounds == "auto")

    @property
    def searches_alone(self) -> bool:
        """Whether the search can take all of the problem, and the options leave the solve to it."""
        if self.options.effort != "auto" or self.options.standalone or self.search is None:
            return False
        relaxation = self.search.relaxation
        return relaxation.complete and (relaxation.suits_bounds or not relaxation.constraint_count)

    def compile(self) -> None:
        """What the solve is likely to start with, so that compiling it does not eat into a time limit."""
        options, program = self.options, self.problem.program
        if self.connection is None or self.clock.remaining() == 0 or not self.connection.source.uncompiled:
            return
        if options.bounds != "none" and options.effort == "auto":
            groups = self.search.trials.kernels if self.search and self.search.relaxation.suits_bounds else set()
        elif program.hypograph is not None:
            groups = {cut_group(program.hypograph.function)} if self.search is None else self.search.trials.kernels
        else:
            groups = {"product", "cycle"} if options.cuts and (program.products or program.in_products) else set()
        with suppress(ServiceError), self.clock.paused():  # The solve meets it again, and goes on.
            self.connection.source.compile(groups)

    @property
    def tuning(self) -> Tuning:
        return TUNING if self.connection is None else self.connection.source.tuning

    @property
    def is_risky(self) -> bool:
        """Whether SCIP may be wrong on the problem's numbers as they are."""
        return self.judge.precision.risk is not None

    def target_in(self, relaxation: Relaxation | None) -> float:
        """As a value of the relaxation, or without one of the program."""
        return self.target if relaxation is None else relaxation.value_of(self.problem.program.sign * self.target)

    def rest(self) -> None:
        """Give up the search's calls that are under way."""
        if self._search is not None:
            self._search.rest()

    def conclude(self, *, proved: bool) -> None:
        """Tell the user, once, if the optimum breaks constraints that their QUBO holds as penalties."""
        if proved and (search := self._search) is not None and (count := search.rows_broken_by_the_best):
            search.broken_rows = 0
            if not self.problem.has_our_penalties and search.relaxation.keeps_products_of(self.problem.program):
                self.statistics.note(
                    message := f"the optimum breaks {count} of the constraints that its penalties stand for"
                )
                self.warn(f"A penalty is too small: {message}. Raise its weight.", PenaltyWarning)

    def load(self) -> None:
        """The kernels that are compiled already."""
        if self.connection is not None:
            with self.clock.paused():
                self.connection.source.prepare()

    def checking(self, relaxation: Relaxation | None = None) -> AbstractContextManager[None]:
        """A point of a `relaxation` that leaves constraints out may be no solution at all."""
        doubtful = relaxation is not None and not relaxation.complete
        return self.clock.checking(dispensable=doubtful or self.judge.incumbent is not None)

    @property
    def polishes(self) -> bool:
        """Whether SCIP's solutions get their continuous variables from us, since its own miss constraints by 1e-6."""
        if self._search is None or self.problem.form == "given":
            return False
        return self._search.relaxation.complete and bool(self._search.relaxation.function.grid.share)

    def _polished(self, point: Floats) -> Floats | Evaluation:
        """If that is infeasible, the point counts as it is, unless the search has a solution and needs no help."""
        if not self.polishes or (search := self._search) is None or (x := search.relaxation.translated(point)) is None:
            return point
        found = search.relaxation.evaluated(self.problem.program, x)
        manages = self.judge.incumbent is not None and (search.can_prove or search.proved)
        return found if found.feasible or manages else point

    def offer(self, point: Floats | Evaluation) -> Evaluation:
        """The point must keep any constraints that only SCIP knows."""
        found = self.judge.offer(point if isinstance(point, Evaluation) else self._polished(point))
        if found is self.judge.incumbent and self.on_solution is not None:
            self._tell(self.on_solution, self.problem.solution(found.point), found.value)
        if self.judge.value >= self.target:
            self.stop("primallimit")
        if found is self.judge.incumbent and self._search is not None and self._search.calls:
            self._tell_search()
        return found

    def _tell_search(self, start: Evaluation | None = None) -> None:
        """The incumbent's value. It also gets the point of a `start`, if that is in its variables."""
        if (search := self._search) is not None and self.judge.incumbent is not None:
            search.accept(search.relaxation.value_of(self.judge.incumbent.value))
            if self.options.gap:
                search.settle_for(search.relaxation.value_of(self.problem.program.sign * self.judge.enough))
            if start is not None and (x := search.relaxation.translated(start.point)) is not None:
                search.adopt(x)

    def start_from(self, start: Evaluation) -> None:
        """Before the search is made."""
        self.starts.append(start)
        if not self.problem.program.unread and self.offer(start.point).feasible:
            self._taken.append(start)

    def try_hint(self, point: Floats) -> None:
        """Before the search is made. Values that are NaN are left open."""
        program, is_open = self.problem.program, np.isnan(point)
        if is_open.all():
            return
        if not program.unread and (found := self.offer(evaluate(program, point))).feasible:
            self._taken.append(found)
        elif program.unread or is_open.any() or program.continuous:
            self.hints.append(point)

    @property
    def search_proof(self) -> Proof:
        assert self.search is not None
        relaxation, bound = self.search.relaxation, self.search.bound
        error = relaxation.resolution(self.search.best) + (relaxation.reduction.error if relaxation.reduction else 0.0)
        doubt = (
            None
            if error <= self.judge.allowed
            else "the objective's values are too close for the search to tell them apart"
        )
        return Proof(
            self.problem.program.sign * relaxation.objective_of(bound),
            abs(relaxation.weight) * error,
            self.search.proved,
            doubt,
        )

    def collect(self) -> None:
        """The search's solution and bound."""
        if (search := self._search) is not None:
            if (x := search.tree.solution) is not None and (self.found is None or x is not self.found[0]):
                with self.checking(search.relaxation):
                    found = search.relaxation.evaluated(self.problem.program, x)
                    self.found = x, found if self.problem.program.unread else self.offer(found)
            self._tell_search()
            self.judge.proofs["search"] = self.search_proof

    @property
    def has_the_turn(self) -> bool:
        if self.stopped or (search := self.search) is None:
            return False
        return search.can_prove and not (search.proved or self.schedule.is_scips_turn(search.best))

    def call(self, seconds: float, known: list[Indices]) -> bool:
        """False if `seconds` leave no time for one. `known` points of the relaxation may disprove its reply."""
        assert self.search is not None
        deadline = time.monotonic() + seconds
        answered = self.search.step(seconds, known)
        self.collect()
        if answered and self.after_call is not None:
            self.after_call(deadline)
        if self.schedule.work == 0 and (
            self.search.can_prove or (self.search.proved and self.options.effort == "auto")
        ):
            self.statistics.explain(Reason.BOUNDS)
            self.statistics.route = self.statistics.bound_method
        if answered and self.keeps_history:
            now = self.report()
            self.first_call_bound = now.dual if self.first_call_bound is None else self.first_call_bound
        return answered

    @property
    def is_over(self) -> bool:
        """Whether to stop SCIP, since the search may have a solution that it has not.

        A user's own model must come to its end by itself, unless the solve is stopped.
        """
        is_ours = self.problem.form != "given" and self.options.effort == "auto"
        return self.stopped is not None or (is_ours and self.judge.status is not None)

    @property
    def nodes(self) -> int:
        return self.scip_nodes + (max(self._search.calls - 1, 0) if self._search else 0)

    @property
    def progress(self) -> Progress:
        judge, sign = self.judge, self.problem.program.sign
        primal, dual = (
            None if math.isinf(value) else float(sign * value) + 0.0 for value in (judge.value, judge.bound)
        )
        return Progress(self.clock.seconds, primal, dual, self.nodes, self.statistics.cuts)

    def report(self) -> Progress:
        self.history.append(now := self.progress)
        for listener in self.listeners:
            self._tell(listener, now)
        return now
