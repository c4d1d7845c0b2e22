"""A whole solve by the search. SCIP is loaded only if the schedule gives it a turn."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intercut.checkpoints.checkpointer import Checkpointer
from intercut.checkpoints.trees import TreeStore
from intercut.errors import ServiceError
from intercut.options import Options
from intercut.program.data import Program
from intercut.program.evaluation import Evaluation
from intercut.program.starts import Start
from intercut.results.designs import with_efficiency
from intercut.results.outcome import Outcome, Progress, solution_of
from intercut.results.statistics import Reason
from intercut.search.provider import SECONDS_A_WORK
from intercut.search.relaxation import Relaxation, best_relaxation
from intercut.search.schedule import Schedule
from intercut.search.tree_search import TreeSearch
from intercut.sources.connection import Connection
from intercut_core.arrays import Indices


class Handover(NamedTuple):
    """What a solver needs to join a search that is under way."""

    search: TreeSearch
    schedule: Schedule
    connection: Connection
    options: Options
    seconds: float
    on_progress: Callable[[Progress], object]
    on_solution: Callable[[Start, float], object]
    enough: float  # A bound at which the solve may stop.


class Solver(NamedTuple):
    """`join` answers in the relaxation's values and variables. `solve` starts afresh, with seconds and a solution."""

    join: Callable[[Handover], Outcome]
    solve: Callable[[float, Start | None], Outcome]


def searchable(program: Program | None, options: Options) -> Relaxation | None:
    """The program's relaxation, if that is all of it and the options leave the solve to bounds."""
    wanted = program is not None and options.bounds != "none" and options.effort == "auto"
    relaxation = best_relaxation(program, reduce=options.reduce) if program is not None and wanted else None
    return (
        relaxation
        if relaxation is not None and relaxation.whole and (relaxation.suits_bounds or not relaxation.constraint_count)
        else None
    )


class WholeSolve:
    """`names` has the variables that the solution lists, by number."""

    def __init__(
        self,
        relaxation: Relaxation,
        names: Mapping[int, Hashable],
        connection: Connection,
        options: Options,
        on_progress: Callable[[Progress], object] | None = None,
        checkpointer: Checkpointer | None = None,
    ) -> None:
        self._relaxation, self._names, self._connection, self._options = relaxation, names, connection, options
        self._search, self._on_progress = TreeSearch(relaxation, connection, options), on_progress
        self._checkpointer, self._store = checkpointer, TreeStore(self._search, connection.statistics)
        self._best: Evaluation | None = None
        self._history: list[Progress] = []
        self._offered: Indices | None = None
        self._solvers_bound, self._nodes = math.inf, 0
        self._first_lp_bound: float | None = None
        self._started = 0.0

    def run(self, time_limit: float | None, solver: Solver, starts: Iterable[Evaluation] = ()) -> Outcome:
        """Ctrl-C ends it with the status "userinterrupt"."""
        search, source = self._search, self._connection.source
        if not source.compiles_as_it_goes:
            source.prepare()
        if source.uncompiled and (
            time_limit is not None or not source.compiles_as_it_goes
        ):  # Compiling must not eat into a limit.
            with suppress(ServiceError):  # The solve meets it again, and goes on.
                source.compile(search.trials.kernels)
        self._started, deadline = self._clock(), time.monotonic() + (math.inf if time_limit is None else time_limit)
        self._connection.statistics.explain(Reason.BOUNDS)
        self._begin(starts)
        search.after_step = self._after_step
        try:
            status = self._searched(deadline, solver)
        except KeyboardInterrupt:
            status = "userinterrupt"
        finally:
            search.rest()
            self._offer(search.tree.solution)
            self._save()
        if self._bound <= self._value:
            return self._outcome("infeasible" if self._best is None else "optimal")
        if self._bound <= self._enough:
            return self._outcome("gaplimit")
        if status in ("timelimit", "userinterrupt"):
            return self._outcome(status)
        return self._afresh(solver.solve(max(deadline - time.monotonic(), 0), self._solution))

    def _clock(self) -> float:
        return time.monotonic() - self._connection.source.loading_seconds

    def _begin(self, starts: Iterable[Evaluation]) -> None:
        relaxation, saved = self._relaxation, None if self._checkpointer is None else self._checkpointer.saved
        for exact in starts:
            self._take(exact)
        if saved is not None and saved.bound is not None:
            self._solvers_bound = relaxation.value_of(saved.bound)
        if saved is not None and saved.tree is not None:
            self._store.restore(saved.tree)
        if self._best is not None and relaxation.reduction is None:
            self._search.adopt(self._best.point[relaxation.columns].astype(np.int64))

    def _searched(self, deadline: float, solver: Solver) -> str | None:
        """Why it stopped, if a limit or SCIP ended it."""
        search = self._search
        schedule = Schedule(self._relaxation, search.history, search.tuning, rival=self._options.bounds == "auto")
        while search.can_prove and self._bound > self._enough:
            seconds = deadline - time.monotonic()
            if seconds > 2 * SECONDS_A_WORK * schedule.start_work and schedule.is_scips_turn(search.best):
                solve = (search, schedule, self._connection, self._options, seconds)
                return self._joined(solver.join(Handover(*solve, self._follow, self._offer_named, self._enough)))
            if not search.step(seconds, []):
                return "timelimit"
            self._show(Progress(0.0, self._value, self._bound, 0, 0))
        return None

    def _after_step(self) -> None:
        self._offer(self._search.tree.solution)
        if self._checkpointer is not None and self._checkpointer.is_due:
            self._save()

    def _follow(self, now: Progress) -> None:
        self._show(now)
        self._after_step()

    def _save(self) -> None:
        if self._checkpointer is not None:
            value = None if self._best is None else self._best.value
            self._checkpointer.save(self._solution, value, self._objective(self._bound), self._store.saved())

    @property
    def _solution(self) -> Start | None:
        return self._best and solution_of(self._relaxation.problem, self._best.point, self._names)

    @property
    def _enough(self) -> float:
        """The largest bound that leaves no more than the user's gap: |value - bound| / min(|value|, |bound|)."""
        if self._best is None or self._options.gap == 0:
            return self._value
        sign, factor = self._relaxation.problem.sign, 1 + self._options.gap * (1 - 1e-9)
        return self._relaxation.value_of(self._best.value * (factor if sign * self._best.value > 0 else 1 / factor))

    @property
    def _value(self) -> float:
        return -math.inf if self._best is None else self._relaxation.value_of(self._best.value)

    @property
    def _bound(self) -> float:
        """The search may have been told of a value of the relaxation that the problem does not bear out."""
        relaxation, search = self._relaxation, self._search
        bound = relaxation.reachable(min(max(search.tree.bound, search.given_up, search.best), self._solvers_bound))
        return self._value if bound < relaxation.cutoff(self._value) else bound

    def _offer(self, x: Indices | None) -> None:
        if x is not None and x is not self._offered:
            self._take(self._relaxation.completed(x))
            self._offered = x

    def _offer_named(self, solution: Start, _value: float | None = None) -> None:
        self._offer(np.array(list(solution.values())))

    def _take(self, exact: Evaluation) -> None:
        if exact.feasible and self._relaxation.value_of(exact.value) > self._value:
            self._best = exact
            self._search.accept(self._value)
            self._search.settle_for(self._enough)

    def _objective(self, value: float | None) -> float | None:
        return None if value is None or math.isinf(value) else self._relaxation.objective_of(value) + 0.0

    def _show(self, now: Progress) -> None:
        """`now` is in the relaxation's values, with the nodes of SCIP."""
        primal, dual, nodes = self._objective(now.primal), self._objective(now.dual), max(self._search.calls - 1, 0)
        self._history.append(Progress(max(self._clock() - self._started, 0), primal, dual, nodes + now.nodes, now.cuts))
        if self._on_progress is not None:
            self._on_progress(self._history[-1])

    def _joined(self, theirs: Outcome) -> str:
        if theirs.solution is not None:
            self._offer_named(theirs.solution)
        self._nodes, self._first_lp_bound = theirs.nodes, self._objective(theirs.first_lp_bound)
        if theirs.status != "unproved":
            unknown = -math.inf if theirs.status == "infeasible" else math.inf
            self._solvers_bound = min(self._solvers_bound, unknown if theirs.dual_bound is None else theirs.dual_bound)
        return theirs.status

    def _afresh(self, theirs: Outcome) -> Outcome:
        """What the relaxation leaves out has turned out to matter. A better solution of the search's is not lost."""
        ours = self._outcome(theirs.status)
        theirs = replace(theirs, seconds=ours.seconds, bound_calls=ours.bound_calls + theirs.bound_calls)
        value = -math.inf if theirs.primal_bound is None else self._relaxation.value_of(theirs.primal_bound)
        if self._best is None or self._value < self._relaxation.cutoff(value):
            return theirs
        return replace(theirs, primal_bound=ours.primal_bound, solution=ours.solution)

    def _outcome(self, status: str) -> Outcome:
        relaxation, search, statistics = self._relaxation, self._search, self._connection.statistics
        if self._best is None and status != "infeasible" and relaxation.function.degree < math.inf:
            from intercut_core.heuristics.flips import first_solution  # Slow to load.

            start = first_solution(relaxation.function.polynomial, maximise=True)
            self._offer(np.clip(start, relaxation.box.lower, relaxation.box.upper).astype(np.int64))
        ended = self._bound <= self._value
        status = "optimal" if ended and self._best is not None else status
        self._show(Progress(0.0, self._value, self._bound, self._nodes, statistics.cuts))
        best, last = self._best, self._history[-1]
        statistics.route = statistics.route or statistics.bound_method
        search.conclude(proved=ended)
        outcome = Outcome.of(
            status, "maximize" if relaxation.program.maximise else "minimize", self._history, statistics
        )
        outcome = replace(outcome, first_lp_bound=self._first_lp_bound, root_bound=self._history[0].dual)
        if best is None:
            return outcome
        bound = best.value if ended else last.dual
        outcome = replace(outcome, primal_bound=best.value, dual_bound=bound, solution=dict(self._solution or {}))
        return with_efficiency(outcome, relaxation.problem, best.point)
