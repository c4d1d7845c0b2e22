"""Who tries a problem, and in which order. The next attempt is made only if the judge is not satisfied.

An attempt returns the limit that ended it, if one did. SCIP is loaded only if it gets a turn.
"""

import logging
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from intercut.errors import SolverError
from intercut.results.statistics import Reason
from intercut.search.driver import Driver
from intercut.search.enumeration import enumerate_points
from intercut.search.provider import SECONDS_A_WORK
from intercut_core.tuning import TUNING


class Attempts:
    """`given` is the SCIP model that the problem was read from, if any. `failure` is SCIP's last."""

    def __init__(self, driver: Driver, given: Any) -> None:
        self._driver, self._given = driver, given
        self.failure: SolverError | None = None

    def run(self) -> str | None:
        """Ctrl-C ends it with "userinterrupt", unless it came from within the user's own model."""
        driver, judge, ending = self._driver, self._driver.judge, None
        try:
            for ending in self._in_order():
                if ending is None and judge.status is None and judge.is_finished:
                    judge.bound_by_ranges()
                if ending is not None or judge.status is not None or judge.rounding:
                    break
        except KeyboardInterrupt:
            if driver.problem.form == "given":
                raise
            return "userinterrupt"
        if driver.problem.form == "given":
            from intercut.backend.runs import hand_back

            self._surviving(partial(hand_back, driver, self._given))
        return ending

    def _in_order(self) -> Iterator[str | None]:
        driver, given, program = self._driver, self._given, self._driver.problem.program
        tuning = TUNING if driver.connection is None else driver.connection.source.tuning
        can_copy = not program.unread and (given is None or program.hypograph is None)
        if in_place := given is not None and (driver.problem.form == "given" or not can_copy):
            yield self._scip(given)
        if driver.searches_alone:
            yield self._search()
        risk = driver.judge.precision.risk
        if driver.judge.is_finished or (risk and driver.connection and driver.options.effort == "auto"):
            yield enumerate_points(driver, tuning.short_enumeration)
        # SCIP's numbers are no more precise than those of a search that needed no reduction.
        if not (driver.search and driver.search.proved and len(program.binary) == len(program.lower)):
            if can_copy:
                yield self._scip(None if in_place or risk else given)
                yield enumerate_points(driver, tuning.short_enumeration)
            yield self._scip(None if can_copy else given, careful=True)
        if driver.search is not None and driver.search.relaxation.complete:
            yield self._search()
        yield enumerate_points(driver, tuning.long_enumeration)

    def _search(self) -> str | None:
        """SCIP joins it, on a model of the relaxation, if the schedule says so and there is time."""
        driver, search = self._driver, self._driver.search
        assert search is not None
        assert driver.connection is not None
        if not (source := driver.connection.source).compiles_as_it_goes:
            source.prepare()
        if driver.options.time_limit is not None or not source.compiles_as_it_goes:
            driver.compile()
        driver.statistics.explain(Reason.BOUNDS)
        ending, _ = None, driver.remaining()
        try:
            while ending is None and search.can_prove and not (search.proved or driver.judge.status):
                if not driver.take_turn(driver.remaining):
                    ending = "timelimit"
                elif search.can_prove and not search.proved:
                    if driver.remaining() > 2 * SECONDS_A_WORK * driver.schedule.start_work:
                        from intercut.backend.runs import join

                        ending = self._surviving(partial(join, driver))
                    driver.schedule.start_work = math.inf  # It joins once at most.
        except KeyboardInterrupt:
            ending = "userinterrupt"
        finally:
            search.rest()
            driver.collect()
        driver.root_bound = driver.history[0].dual if driver.history else None
        driver.statistics.route = driver.statistics.route or driver.statistics.bound_method
        if ending and driver.judge.incumbent is None and search.relaxation.function.degree < math.inf:
            from intercut_core.heuristics.flips import first_solution  # Slow to load.

            x, box = first_solution(search.relaxation.function.polynomial, maximise=True), search.relaxation.box
            driver.offer(search.relaxation.point_of(np.clip(x, box.lower, box.upper)))
        return ending

    def _scip(self, given: Any, *, careful: bool = False) -> str | None:
        """On that model, or else on a scaled one of its own. A `careful` run checks each solution exactly."""
        from intercut.backend.runs import solve

        if (path := self._driver.options.checkpoint) is not None and not (careful or self._driver.searches_alone):
            notice = "%s: SCIP's tree cannot be saved, so it will hold only the best solution and bound"
            logging.getLogger("intercut").warning(notice, path)
        return self._surviving(partial(solve, self._driver, given, self._given, careful=careful))

    def _surviving(self, run: Callable[[], str | None]) -> str | None:
        try:
            return run()
        except SolverError as error:
            self.failure = error.with_traceback(None)
            return None
