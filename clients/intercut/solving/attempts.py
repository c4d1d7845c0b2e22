"""Who tries a problem, and in which order. The next attempt is made only if the judge is not satisfied.

An attempt returns the limit that ended it, if one did. SCIP is loaded only if it gets a turn.
"""

import logging
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from intercut.errors import SolverError
from intercut.results.statistics import Reason
from intercut.search.driver import Driver
from intercut.search.enumeration import enumerate_points
from intercut.search.first_answer import FirstAnswer
from intercut.search.greedy_answer import GreedyAnswer
from intercut.search.local_search import LocalSearch
from intercut.search.provider import SECONDS_A_WORK
from intercut.solving import scip_runs


class Attempts:
    """`given` is the user's own SCIP model, if the problem was read from one. `failure` is SCIP's last."""

    def __init__(self, driver: Driver, given: Any) -> None:
        self._driver, self._given, self._first = driver, given, FirstAnswer(driver)
        self._greedy, self._in_users_model = GreedyAnswer(driver), False
        self.failure: SolverError | None = None

    def run(self) -> str | None:
        """Ctrl-C ends it with "userinterrupt", unless it came from within the user's own model."""
        judge, ending = self._driver.judge, None
        try:
            for ending in self._in_order():
                if ending is None and judge.status is None and judge.is_finished:
                    judge.admit_simple_bound()
                if ending is not None or judge.status is not None or judge.rounding:
                    break
        except KeyboardInterrupt:
            if self._in_users_model:
                raise
            return "userinterrupt"
        if ending == "timelimit" and self._given is None:
            self._first.at_the_limit()
            judge.admit_simple_bound()
        if self._given is not None and judge.incumbent is not None:
            from intercut.backend.runs import hand_back

            self._surviving(partial(hand_back, self._given, judge.incumbent.point))
        return ending

    def _in_order(self) -> Iterator[str | None]:
        driver, program, tuning = self._driver, self._driver.problem.program, self._driver.tuning
        self._first.before_planning()
        self._first.after_planning()
        self._greedy.start()
        LocalSearch(driver).start()
        if self._given is None and (driver.is_over or driver.clock.remaining() == 0):
            yield None if driver.is_over else "timelimit"
        has_model = self._given is not None or driver.problem.file is not None
        can_copy = not program.unread and not (has_model and program.hypograph)
        if in_place := self._given is not None or (has_model and not can_copy):
            yield self._scip(copied=False)
        if driver.searches_alone:
            yield self._search()
        elif self._first.is_large:
            self._first.anneal_at_length()
        if driver.clock.remaining() == 0:
            yield "timelimit"
        if driver.judge.is_finished or (driver.is_risky and driver.connection and driver.options.effort == "auto"):
            yield enumerate_points(driver, tuning.short_enumeration)
        # SCIP's numbers are no more precise than those of a search that needed no reduction.
        if not (driver.search and driver.search.proved and len(program.binary) == len(program.lower)):
            if can_copy:
                yield self._scip(copied=in_place or driver.is_risky or not has_model)
                yield enumerate_points(driver, tuning.short_enumeration)
            yield self._scip(copied=can_copy, careful=True)
        if driver.search is not None and driver.search.relaxation.complete:
            yield self._search()
        yield enumerate_points(driver, tuning.long_enumeration)

    def _search(self) -> str | None:
        """SCIP joins it, on a model of the relaxation, if the schedule says so and there is time."""
        driver, search = self._driver, self._driver.search
        assert search is not None
        assert driver.connection is not None
        if not (source := driver.connection.source).compiles_as_it_goes:
            driver.load()
        if driver.options.time_limit is not None or not source.compiles_as_it_goes:
            driver.compile()
        driver.statistics.explain(Reason.BOUNDS)
        ending = None
        try:
            if self._first.is_large and not search.calls:
                self._search_briefly()
            while ending is None and search.can_prove and not (search.proved or driver.judge.status or driver.stopped):
                if driver.has_the_turn:
                    ending = None if driver.call(driver.clock.remaining(), []) else "timelimit"
                    self._greedy.improve_if_due()
                    self._first.prove_if_convex()
                else:
                    has_time = driver.clock.remaining() > 2 * SECONDS_A_WORK * driver.schedule.start_work
                    if has_time or driver.schedule.is_urgent(search.best):
                        ending = self._surviving(partial(scip_runs.beside_the_search, driver))
                    driver.schedule.start_work = math.inf  # It joins once at most.
        except KeyboardInterrupt:
            ending = "userinterrupt"
        finally:
            search.rest()
            driver.collect()
        driver.root_bound = driver.first_call_bound
        driver.statistics.route = driver.statistics.route or driver.statistics.bound_method
        return ending

    def _search_briefly(self) -> None:
        """Unless that ends it, a large problem gains more from annealing than from further calls."""
        driver, clock = self._driver, self._driver.clock
        seconds = driver.tuning.share_before_annealing * clock.limit
        if driver.has_the_turn:
            driver.call(min(seconds, clock.remaining()), [])
        if driver.judge.status is None:
            self._first.anneal_at_length()

    def _scip(self, *, copied: bool, careful: bool = False) -> str | None:
        """On a scaled copy, or else on the model as it was given. A `careful` run checks each solution exactly."""
        if (path := self._driver.options.checkpoint) is not None and not (careful or self._driver.searches_alone):
            notice = "%s: SCIP's tree cannot be saved, so it will hold only the best solution and bound"
            logging.getLogger("intercut").warning(notice, path)
        if copied:
            run = partial(scip_runs.on_a_scaled_copy, self._driver, self._limits())
        elif self._given is None:
            run = partial(scip_runs.on_the_file, self._driver)
        else:
            run = partial(scip_runs.on_the_users_model, self._driver, self._given)
        self._in_users_model = self._given is not None and not copied
        ending = self._surviving(partial(run, careful=careful))
        self._in_users_model = False
        return ending

    def _limits(self) -> dict[str, Any]:
        if self._given is None:
            return {}
        from intercut.backend.runs import limits_of

        return limits_of(self._given)

    def _surviving(self, run: Callable[[], str | None]) -> str | None:
        try:
            ending = run()
        except SolverError as error:
            self.failure, self._driver.message = error.with_traceback(None), str(error)
            return None
        return None if ending == "userinterrupt" and self._driver.is_over else ending  # Then we interrupted SCIP.
