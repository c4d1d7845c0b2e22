"""The one function that every front door calls."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

from intercut.certificates.statement import Statement, statement_of
from intercut.checkpoints.checkpointer import Checkpointer
from intercut.errors import PrecisionWarning, SolverError
from intercut.interruptions import sigterm_as_ctrl_c
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.program.starts import evaluated_start, hinted_point
from intercut.readers.solutions import read_solution
from intercut.results.judge import UNPROVED
from intercut.results.outcome import Outcome
from intercut.results.report import shown_progress, summary
from intercut.results.saving import require_writable
from intercut.search.clock import GRACE_SECONDS
from intercut.search.driver import Driver
from intercut.solving.attempts import Attempts
from intercut.solving.conflicts import conflict_of
from intercut.solving.outcomes import Updates, outcome_of, solutions_of
from intercut.solving.ranking import Ranking
from intercut.sources.connection import Connection
from intercut_core.errors import DeadlineExceeded


def solve_problem(
    problem: Problem,
    options: Options,
    *,
    log: TextIO | None = None,
    starts: Iterable[Any] = (),
    on_solution: Callable[[dict[Any, float], float], object] | None = None,
    on_update: Callable[[Outcome], object] | None = None,
) -> Outcome:
    """A `log` gets the progress and the result. `starts` are beside that of the options.

    `on_update` takes the place of `on_solution`, and gets the progress too.
    """
    statement = None if options.certificate is None else _statement(problem, options)
    connection = None if options.is_scip_alone else Connection(options.source, options.on_error)
    driver = Driver(replace(problem, model=None), options, connection)  # A model's plug-ins must not hold the model.
    attempts, log = Attempts(driver, problem.model), log or (sys.stderr if options.progress is True else None)
    ranking = Ranking(driver) if options.ranks else None
    _start(driver, [*starts, *[options.start] * (options.start is not None)])
    driver.on_solution, driver.keeps_history = on_solution, True
    with ExitStack() as stack:
        if options.checkpoint is not None:
            checkpointer = Checkpointer(Path(options.checkpoint), driver)
            stack.enter_context(sigterm_as_ctrl_c(passed_on=True))
            stack.callback(checkpointer.save)
            driver.listeners.append(checkpointer.save_if_due)
        driver.listeners += [] if log is None else [stack.enter_context(shown_progress(log))]
        driver.listeners += [options.progress] if callable(options.progress) else []
        if on_update is not None:
            Updates(driver, ranking.pool if ranking else None, on_update)
        if statement is None:
            ending = attempts.run()
        else:
            from intercut.certificates.proving.certifier import Certifier  # It loads Numba.

            ending = Certifier(driver, statement).around(attempts.run)
        # The judge's word comes before a limit. Without either, every attempt has come to its end.
        status = (ranking and ranking.run(ending)) or driver.judge.status or driver.stopped or ending or UNPROVED
        conflict = conflict_of(driver, problem.model) if options.explain and status == "infeasible" else None
        last = driver.report()
    _conclude(driver, status, attempts.failure)
    solution = None if (best := driver.judge.incumbent) is None else problem.solution(best.point)
    outcome = replace(outcome_of(driver, status, last, solution), conflict=conflict)
    if options.best is not None or ranking is not None:
        outcome = replace(outcome, solutions=solutions_of(driver, ranking.pool) if ranking else outcome.ranked)
    if log is not None:
        print(summary(outcome, with_solution=False), file=log, flush=True)
    return outcome


def _statement(problem: Problem, options: Options) -> Statement:
    """Of what the certificate is to prove. Whatever stands in its way is raised here, before the solve."""
    others = [Path(path) for path in (options.checkpoint, options.start) if isinstance(path, str | PathLike)]
    require_writable(Path(options.certificate or ""), *others)
    return statement_of(problem)


def _start(driver: Driver, starts: list[Any]) -> None:
    problem = driver.problem
    for start in starts:
        driver.start_from(evaluated_start(problem, _values_of(problem, start)))
    with suppress(DeadlineExceeded):
        for hint in problem.hints:
            driver.try_hint(hinted_point(problem, hint))
            driver.clock.budget(grace=GRACE_SECONDS).check_deadline()


def _values_of(problem: Problem, start: Any) -> Any:
    """Of an earlier answer or a file, whose names are text."""
    if not isinstance(start := getattr(start, "solution", start), str | PathLike):
        return start
    labels = {str(label): label for label in problem.names.values()}
    return {labels.get(str(name), name): value for name, value in read_solution(start).items()}


def _conclude(driver: Driver, status: str, failure: SolverError | None) -> None:
    judge = driver.judge
    if status == UNPROVED and failure is not None and judge.incumbent is None:
        raise failure
    if status == UNPROVED or judge.rounding:
        driver.warn(f"The result is not proved: {failure or judge.doubt}.", PrecisionWarning)
    driver.conclude(proved=judge.status == "optimal")
