"""The one function that every front door calls."""

import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

from intercut.checkpoints.checkpointer import Checkpointer
from intercut.errors import PrecisionWarning, SolverError
from intercut.interruptions import sigterm_as_ctrl_c
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.program.starts import evaluated_start
from intercut.readers.solutions import read_solution
from intercut.results.judge import UNPROVED, efficiency
from intercut.results.outcome import Outcome, Progress
from intercut.results.report import shown_progress, summary
from intercut.results.statistics import FIRST_ANSWER_ROUTE
from intercut.search.driver import Driver
from intercut.solving.attempts import Attempts
from intercut.sources.connection import Connection


def solve_problem(
    problem: Problem,
    options: Options,
    *,
    log: TextIO | None = None,
    starts: Iterable[Any] = (),
    on_solution: Callable[[dict[Any, float], float], object] | None = None,
) -> Outcome:
    """A `log` gets the progress and the result. `starts` are beside that of the options."""
    connection = None if options.is_scip_alone else Connection(options.source, options.on_error)
    driver = Driver(replace(problem, model=None), options, connection)  # A model's plug-ins must not hold the model.
    attempts, log = Attempts(driver, problem.model), log or (sys.stderr if options.progress is True else None)
    for start in (*starts, *[options.start] * (options.start is not None)):
        driver.start_from(evaluated_start(problem, _values_of(problem, start)))
    driver.on_solution, driver.keeps_history = on_solution, True
    with ExitStack() as stack:
        if options.checkpoint is not None:
            checkpointer = Checkpointer(Path(options.checkpoint), driver)
            stack.enter_context(sigterm_as_ctrl_c(passed_on=True))
            stack.callback(checkpointer.save)
            driver.listeners.append(checkpointer.save_if_due)
        driver.listeners += [] if log is None else [stack.enter_context(shown_progress(log))]
        driver.listeners += [options.progress] if callable(options.progress) else []
        ending = attempts.run()
        last = driver.report()
    outcome = _outcome(driver, ending, last, attempts.failure)
    if log is not None:
        print(summary(outcome, with_solution=False), file=log, flush=True)
    return outcome


def _values_of(problem: Problem, start: Any) -> Any:
    """Of an earlier answer or a file, whose names are text."""
    if not isinstance(start := getattr(start, "solution", start), str | PathLike):
        return start
    labels = {str(label): label for label in problem.names.values()}
    return {labels.get(str(name), name): value for name, value in read_solution(start).items()}


def _outcome(driver: Driver, ending: str | None, last: Progress, failure: SolverError | None) -> Outcome:
    """The judge's word comes before the `ending`, which is a limit, or None if every attempt came to its end."""
    judge, statistics, problem = driver.judge, driver.statistics, driver.problem
    status, best = judge.status or ending or UNPROVED, judge.incumbent
    if status == UNPROVED and failure is not None and best is None:
        raise failure
    if status == UNPROVED or judge.rounding:
        warnings.warn(f"The result is not proved: {failure or judge.doubt}.", PrecisionWarning, stacklevel=4)
    driver.conclude(proved=status == "optimal")
    bound = last.primal if status == "optimal" else None if status in ("infeasible", "unbounded") else last.dual
    statistics.route = statistics.route or (
        FIRST_ANSWER_ROUTE if best is not None and best is driver.first_answer else None
    )
    counted = {own.name for own in fields(Outcome)} - {"seconds", "efficiency"}
    return Outcome(
        status,
        problem.sense,
        last.primal,
        bound,
        driver.first_lp_bound,
        bound if driver.root_bound is None or bound is None or driver.options.root_only else driver.root_bound,
        last.nodes,
        last.seconds,
        statistics.seconds,
        solution=best and problem.solution(best.point),
        history=driver.history,
        message=driver.message,
        efficiency=efficiency(problem.program, last.primal, bound),
        **{name: value for name, value in vars(statistics).items() if name in counted},
    )
