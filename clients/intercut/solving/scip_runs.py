"""Gives SCIP a run: in a child process if the model is ours, and in place if it is the user's own.

Each function returns the limit that ended the run, or SCIP's word for a problem that has no bound.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from intercut.errors import SolverError
from intercut.link.link import Link
from intercut.link.run import Run
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.results.statistics import SCIP_ROUTE
from intercut.search.driver import Driver
from intercut.shelter.child import start_early
from intercut.shelter.parent import run_sheltered
from intercut.solving.watch import RunWatch, Stopped
from intercut_core.errors import DeadlineExceeded


def _options_of(driver: Driver) -> Options:
    """With nothing of the user's that another process could not load."""
    return replace(driver.options, client=None, start=None, checkpoint=None, progress=False)


def _run_of(driver: Driver, **more: Any) -> Run:
    problem, judge = driver.problem, driver.judge
    names = {j: str(name) for j, name in problem.names.items()}
    plain = Problem(problem.program, dict(names), problem.form, epigraph=problem.epigraph)
    known: dict[str, Any] = {"starts": driver.starts, "hints": driver.hints, "best": judge.incumbent}
    return Run(problem=plain, options=_options_of(driver), **known, **more)


@contextmanager
def _linked(driver: Driver, *, relaxed: bool = False) -> Iterator[Link]:
    driver.load()
    driver.compile()
    link = Link(driver, relaxed=relaxed)
    try:
        yield link
    except (SolverError, KeyboardInterrupt, Stopped):
        link.record.flush()
        if driver.scip_nodes:
            driver.statistics.route = driver.statistics.route or SCIP_ROUTE
        raise
    finally:
        driver.rest()
    driver.statistics.route = driver.statistics.route or SCIP_ROUTE


def _sheltered(driver: Driver, run: Run) -> str | None:
    if driver.clock.remaining() == 0:
        return "timelimit"
    start_early()
    try:
        with _linked(driver, relaxed=run.relaxed) as link:
            watch = RunWatch(driver, link, joins=run.relaxed)
            ending: str | None = run_sheltered("intercut.backend.runs:run_own", run, link, watch)
    except DeadlineExceeded:
        return "timelimit"
    except Stopped as stopped:
        ending = stopped.args[0]
    return ending


def on_the_users_model(driver: Driver, given: Any, *, careful: bool) -> str | None:
    from intercut.backend.runs import run_given

    with _linked(driver) as link:
        return run_given(given, _run_of(driver, careful=careful), link)


def on_the_file(driver: Driver, *, careful: bool) -> str | None:
    return _sheltered(driver, _run_of(driver, file=driver.problem.file, careful=careful))


def on_a_scaled_copy(driver: Driver, limits: dict[str, Any], *, careful: bool) -> str | None:
    return _sheltered(driver, _run_of(driver, risky=driver.is_risky, careful=careful, parameters=limits))


def beside_the_search(driver: Driver) -> str | None:
    """On a model of the search's relaxation if that is a polynomial, and else of the problem. The search has turns."""
    assert driver.search is not None
    if driver.search.relaxation.function.degree == math.inf:
        return on_a_scaled_copy(driver, {}, careful=False)
    start_early()
    try:
        with driver.clock.budget():
            relaxation = Problem(driver.search.relaxation.as_program(), {})
    except DeadlineExceeded:
        return "timelimit"
    return _sheltered(driver, Run(problem=relaxation, options=_options_of(driver), relaxed=True))
