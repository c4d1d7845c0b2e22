"""Gives SCIP a run: in a child process if the model is ours, and in place if it is the user's own.

Each function returns the limit that ended the run, or SCIP's word for a problem that has no bound.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from intercut.errors import SolverError
from intercut.link.link import Link
from intercut.link.run import Run
from intercut.options import Options
from intercut.program.problem import Problem
from intercut.results.statistics import SCIP_ROUTE
from intercut.search.driver import Driver
from intercut.search.enumeration import enumerate_points
from intercut.shelter.child import start_early
from intercut.shelter.parent import Watch, run_sheltered
from intercut_core.errors import DeadlineExceeded

# SCIP is ended if it overruns the time limit by this many seconds, and this share of the limit.
GRACE_SECONDS, GRACE_SHARE = 0.4, 0.02
LONGEST_START_SECONDS = 10.0
LOOK_SECONDS = 1.0  # While the search goes on without SCIP, it looks this often for a word from it.


class _Stopped(Exception):
    """The child is to be ended. Its argument is the run's ending."""


class _Watch(Watch):
    """Keeps the time limit, and lets the search go on while SCIP is silent."""

    def __init__(self, driver: Driver, link: Link, *, joins: bool) -> None:
        self._driver, self._link, self._joins = driver, link, joins
        self._due, self._has_enumerated, self._loading = math.inf, False, False

    def packing(self) -> AbstractContextManager[None]:
        return self._driver.clock.budget()

    def starting(self) -> AbstractContextManager[None]:
        """That counts as loading, unless the search could have used the time."""
        return nullcontext() if self._joins else self._paused()

    @contextmanager
    def _paused(self) -> Iterator[None]:
        self._loading = True
        try:
            with self._driver.clock.paused():
                yield
        finally:
            self._loading = False

    def tend(self, silent: float) -> None:
        driver, clock = self._driver, self._driver.clock
        if self._loading and silent < LONGEST_START_SECONDS:
            return
        if silent:
            self._link.record.flush()
        if clock.remaining() == 0:
            self._due = min(self._due, time.monotonic() + GRACE_SECONDS + GRACE_SHARE * clock.limit)
            if time.monotonic() > self._due:
                driver.message = "SCIP did not stop at the time limit, and was ended"
                raise _Stopped("timelimit")
        elif silent >= driver.tuning.silent_seconds and driver.options.effort == "auto" and driver.connection:
            self._go_on_without_scip()
        if silent >= GRACE_SECONDS and driver.is_over:
            raise _Stopped(None)

    def _go_on_without_scip(self) -> None:
        driver, search = self._driver, self._driver.search
        until = time.monotonic() + LOOK_SECONDS
        while search is not None and search.can_prove and not (search.proved or driver.is_over):
            if not driver.call(driver.clock.remaining(), []) or time.monotonic() > until:
                break
        if not (self._has_enumerated or driver.is_over or (search and search.can_prove)):
            self._has_enumerated = True
            enumerate_points(driver, driver.tuning.short_enumeration)
        if driver.is_over:
            driver.message = "SCIP did not answer for a long time, and the solve ended without it"
            raise _Stopped(None)


def _options_of(driver: Driver) -> Options:
    """With nothing of the user's that another process could not load."""
    return replace(driver.options, client=None, start=None, checkpoint=None, progress=False)


def _run_of(driver: Driver, **more: Any) -> Run:
    problem, judge = driver.problem, driver.judge
    names = {j: str(name) for j, name in problem.names.items()}
    plain = Problem(problem.program, dict(names), problem.form, epigraph=problem.epigraph)
    return Run(problem=plain, options=_options_of(driver), starts=driver.starts, best=judge.incumbent, **more)


@contextmanager
def _linked(driver: Driver, *, relaxed: bool = False) -> Iterator[Link]:
    driver.load()
    driver.compile()
    link = Link(driver, relaxed=relaxed)
    try:
        yield link
    except (SolverError, KeyboardInterrupt, _Stopped):
        link.record.flush()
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
            watch = _Watch(driver, link, joins=run.relaxed)
            ending: str | None = run_sheltered("intercut.backend.runs:run_own", run, link, watch)
    except DeadlineExceeded:
        return "timelimit"
    except _Stopped as stopped:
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
    """On a model of the search's relaxation. The search goes on in turns."""
    assert driver.search is not None
    start_early()
    try:
        with driver.clock.budget():
            relaxation = Problem(driver.search.relaxation.as_program(), {})
    except DeadlineExceeded:
        return "timelimit"
    return _sheltered(driver, Run(problem=relaxation, options=_options_of(driver), relaxed=True))
