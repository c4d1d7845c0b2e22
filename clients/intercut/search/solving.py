"""A whole solve by the search. SCIP is loaded only if the race gives it a turn."""

import math
import time
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intercut.errors import ServiceError
from intercut.options import Options
from intercut.program.data import Program
from intercut.program.evaluation import Evaluation, efficiency
from intercut.results.outcome import Bounds, Outcome, solution_of
from intercut.results.statistics import Reason
from intercut.search.goal import Goal, best_goal
from intercut.search.race import Race
from intercut.search.run import Search
from intercut.search.supply import SECONDS_A_WORK
from intercut.search.trials import kernels_for
from intercut.sources.line import Line
from intercut_core.arrays import Indices
from intercut_core.functions import LogDet


class Handover(NamedTuple):
    """What a solver needs to join a search that is under way."""

    search: Search
    race: Race
    line: Line
    options: Options
    seconds: float
    on_progress: Callable[[Bounds], object]


# It returns the solver's outcome, in the goal's values and with the goal's variables as its solution.
Joiner = Callable[[Handover], Outcome]


def searchable(program: Program | None, options: Options) -> Goal | None:
    """The program's goal, if that is all of it and the options leave the solve to bounds."""
    wanted = program is not None and options.bounds != "none" and options.effort == "auto"
    goal = best_goal(program, reduce=options.reduce) if program is not None and wanted else None
    return goal if goal is not None and goal.whole and (goal.suits_bounds or not len(goal.constraints)) else None


class WholeSolve:
    """`names` has the variables that the solution lists, by number."""

    def __init__(
        self,
        goal: Goal,
        names: Mapping[int, Hashable],
        line: Line,
        options: Options,
        on_progress: Callable[[Bounds], object] | None = None,
    ) -> None:
        self._goal, self._names, self._line, self._options = goal, names, line, options
        self._search, self._on_progress = Search(goal, line, options), on_progress
        self._best: Evaluation | None = None
        self._history: list[Bounds] = []
        self._offered: Indices | None = None
        line.source.prepare()
        if line.source.uncompiled:  # Compiling must not eat into a time limit.
            with suppress(ServiceError):  # The solve meets it again, and goes on.
                line.source.compile(kernels_for(goal, options))
        self._started = time.monotonic()

    def run(self, time_limit: float | None, join: Joiner) -> Outcome:
        """Ctrl-C ends it with the status "userinterrupt"."""
        search, deadline = self._search, self._started + (math.inf if time_limit is None else time_limit)
        race = Race(self._goal, search.course, rival=self._options.bounds == "auto")
        self._line.statistics.explain(Reason.BOUNDS)
        try:
            while not search.proved:
                seconds = deadline - time.monotonic()
                has_time = seconds > 2 * SECONDS_A_WORK * race.price
                if search.calls and (not search.can_prove or (has_time and race.is_scips_turn(search.best))):
                    if seconds <= 0:
                        return self._outcome("timelimit")
                    return self._joined(join, Handover(search, race, self._line, self._options, seconds, self._show))
                if not search.step(seconds, []):
                    return self._outcome("timelimit")
                self._offer(search.tree.solution)
                self._show(Bounds(0.0, search.best, search.bound, 0, 0))
        except KeyboardInterrupt:
            self._offer(search.tree.solution)
            return self._outcome("userinterrupt")
        finally:
            search.rest()
        return self._outcome("infeasible" if self._best is None else "optimal")

    def _offer(self, x: Indices | None) -> None:
        if x is not None and x is not self._offered:
            self._offered, exact = x, self._goal.completed(x)
            held = -math.inf if self._best is None else self._goal.value_of(self._best.value)
            if exact.feasible and self._goal.value_of(exact.value) > held:
                self._best = exact
                self._search.accept(self._goal.value_of(exact.value))

    def _objective(self, value: float | None) -> float | None:
        return None if value is None or math.isinf(value) else self._goal.objective_of(value) + 0.0

    def _show(self, now: Bounds) -> None:
        """`now` is in the goal's values, with the nodes of SCIP."""
        primal, dual, nodes = self._objective(now.primal), self._objective(now.dual), max(self._search.calls - 1, 0)
        self._history.append(Bounds(time.monotonic() - self._started, primal, dual, nodes + now.nodes, now.cuts))
        if self._on_progress is not None:
            self._on_progress(self._history[-1])

    def _joined(self, join: Joiner, handover: Handover) -> Outcome:
        theirs = join(handover)
        self._offer(None if theirs.solution is None else np.array(list(theirs.solution.values())))
        self._offer(self._search.tree.solution)
        bound = min(self._search.bound, math.inf if theirs.dual_bound is None else theirs.dual_bound)
        outcome = self._outcome(theirs.status, bound, theirs.nodes)
        return replace(outcome, first_lp_bound=self._objective(theirs.first_lp_bound))

    def _outcome(self, status: str, bound: float = math.inf, nodes: int = 0) -> Outcome:
        goal, search, statistics = self._goal, self._search, self._line.statistics
        if self._best is None and status != "infeasible" and not isinstance(goal.function, LogDet):
            from intercut_core.heuristics.flips import first_solution  # Slow to load.

            start = first_solution(goal.function.polynomial, maximise=True)
            self._offer(np.clip(start, goal.box.lower, goal.box.upper).astype(np.int64))
        ended = status in ("optimal", "infeasible")
        self._show(Bounds(0.0, search.best, search.best if ended else min(bound, search.bound), nodes, statistics.cuts))
        best, last = self._best, self._history[-1]
        statistics.route = statistics.route or statistics.bound_method
        search.conclude(proved=status == "optimal")
        outcome = Outcome.of(status, "maximize" if goal.program.maximise else "minimize", self._history, statistics)
        outcome = replace(outcome, root_bound=self._history[0].dual)
        if best is None:
            return outcome
        return replace(
            outcome,
            primal_bound=best.value,
            dual_bound=best.value if ended else last.dual,
            solution=solution_of(goal.problem, best.point, self._names),
            efficiency=efficiency(goal.program, best.value, last.dual),
        )
