"""Where a solve stands, as an `Outcome`: while it runs, and at its end."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from intercut.results.judge import efficiency
from intercut.results.outcome import RUNNING, Outcome, Progress
from intercut.results.statistics import FIRST_ANSWER_ROUTE
from intercut.search.driver import Driver
from intercut.solving.solution_pool import SolutionPool

_COUNTED = {own.name for own in fields(Outcome)} - {"seconds", "efficiency", "route"}  # Those that statistics have.


def outcome_of(driver: Driver, status: str, now: Progress, solution: dict[Any, float] | None) -> Outcome:
    judge, statistics, problem = driver.judge, driver.statistics, driver.problem
    is_proved = status == "optimal" or (judge.status == "optimal" and status != "unbounded")
    bound = now.primal if is_proved else None if status in ("infeasible", "unbounded") else now.dual
    is_first = judge.incumbent is not None and judge.incumbent is driver.first_answer
    return Outcome(
        status,
        problem.sense,
        now.primal,
        bound,
        driver.first_lp_bound,
        bound if driver.root_bound is None or bound is None or driver.options.root_only else driver.root_bound,
        now.nodes,
        now.seconds,
        statistics.seconds,
        solution=solution,
        history=driver.history,
        message=driver.message,
        route=statistics.route or (FIRST_ANSWER_ROUTE if is_first else None),
        efficiency=efficiency(problem.program, now.primal, bound),
        description=problem.description or None,
        warnings=[*problem.warnings, *driver.warnings],
        **{name: value for name, value in vars(statistics).items() if name in _COUNTED},
    )


def solutions_of(driver: Driver, pool: SolutionPool) -> list[tuple[float, dict[Any, float]]]:
    return [(own.value + 0.0, driver.problem.solution(own.point)) for own in pool.members]


class Updates:
    """Tells a function how the solve stands. An update has `solution` and `solutions` only if they have changed."""

    def __init__(self, driver: Driver, pool: SolutionPool | None, listener: Callable[[Outcome], object]) -> None:
        self._driver, self._pool, self._listener = driver, pool, listener
        self._changes, self._due = 0, 0.0
        driver.listeners.append(self._tell)
        driver.on_solution = lambda solution, _: self._tell(driver.progress, solution)
        best = driver.judge.incumbent
        self._tell(driver.progress, None if best is None else driver.problem.solution(best.point))

    def _tell(self, now: Progress, solution: dict[Any, float] | None = None) -> None:
        outcome = outcome_of(self._driver, RUNNING, now, solution)
        if self._pool is not None and self._pool.changes > self._changes and now.seconds >= self._due:
            self._changes, self._due = self._pool.changes, 1.1 * now.seconds + 0.5  # A long list takes time.
            outcome = replace(outcome, solutions=solutions_of(self._driver, self._pool))
        self._listener(outcome)
