"""Anneals a problem of choices or a partition between the search's calls, each time from a new start."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from intercut.search.driver import Driver
from intercut.search.relaxation import Relaxation
from intercut_core.budget import Budget
from intercut_core.errors import DeadlineExceeded
from intercut_core.heuristics.neighbourhoods import Rows, neighbourhoods_of

LAST_SHARE = 0.7  # Of the time that is left.
KERNELS = "local search"
NEVER = 1e15  # SCIP's own time limit is 1e20 if there is none.


class LocalSearch:
    """It does nothing for any other problem."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._due, self._gains = driver, driver.tuning.first_swapping / 2, True
        self._first_bound, self._is_in_penalties = math.inf, False
        self._annealing: Any = None
        self._stated: Relaxation | None = None

    def join(self) -> None:
        """From now on, it runs after some of the search's calls."""
        driver, search, tuning = self._driver, self._driver.search, self._driver.tuning
        if search is None or not driver.searches_alone or search.relaxation.function.degree == math.inf:
            return
        if search.relaxation.function.n >= tuning.annealed_constrained_variables and not driver.problem.program.unread:
            self._stated = search.relaxation.with_found_rows if driver.options.reduce else search.relaxation
            self._is_in_penalties, driver.after_call = self._stated is not search.relaxation, self._improve_if_due

    def start(self) -> None:
        """After the first answer. That did not know of choices in penalties, so those are annealed at once."""
        driver, search, tuning = self._driver, self._driver.search, self._driver.tuning
        self.join()
        if search is not None and self._stated is not None:
            search.history.awaits_a_solution = driver.judge.incumbent is None and search.relaxation.constraint_count > 0
            if self._is_in_penalties and not driver.is_over:
                self._anneal(tuning.short_annealing, 5 * tuning.short_sweeps, deadline=math.inf)
                driver.report()

    def _improve_if_due(self, deadline: float) -> None:
        driver, tuning, search = self._driver, self._driver.tuning, self._driver.search
        assert search is not None
        done, stalls = search.history.work + driver.schedule.work, search.bound >= self._first_bound
        self._first_bound = search.bound if search.calls == 1 else self._first_bound
        ends_soon = search.history.work < search.history.expected_end <= tuning.trial_spacing * done
        # After only a trial, the search's own method may yet end at once.
        ends_soon |= len(search.history.works) == 1 and search.best > -math.inf and not self._is_in_penalties
        if done >= self._due and not (search.proved or ends_soon) and driver.judge.status is None:
            share, best = tuning.stalled_annealing_share if stalls else tuning.annealing_share, search.best
            if not (self._gains or stalls) or driver.schedule.may_lead(best):
                share = tuning.idle_annealing_share
            self._anneal(min(share * done, tuning.long_annealing), math.inf, deadline)
            self._due, self._gains = 2 * done, search.best > best
        search.history.awaits_a_solution = search.best == -math.inf

    def _anneal(self, work: float, most_sweeps: float, deadline: float) -> None:
        driver, search = self._driver, self._driver.search
        assert search is not None
        # Our own clock stops while kernels are compiled. That of a user's SCIP model does not.
        is_on_our_clock = driver.clock.limit < math.inf or deadline > NEVER
        with suppress(DeadlineExceeded), driver.clock.budget() if is_on_our_clock else Budget(deadline=deadline):
            self._prepare(may_compile=is_on_our_clock)
        seconds = driver.clock.remaining() if is_on_our_clock else deadline - time.monotonic()
        if self._annealing is not None and seconds > 0:
            sweeps = int(min(work / self._annealing.sweep_work, most_sweeps))
            enough = min(search.bound, driver.target_in(search.relaxation))
            if (x := self._annealing.run(sweeps, LAST_SHARE * seconds, enough)) is not None:
                search.adopt(x.astype(np.int64))
                driver.collect()

    def _prepare(self, *, may_compile: bool) -> None:
        """Once."""
        driver, stated, self._stated = self._driver, self._stated, None
        if stated is None or driver.connection is None:
            return
        others = [(row.function.polynomial, row.sides) for row in stated.polynomial_constraints]
        rows = Rows.of(stated.constraints, others)
        lower, upper = np.array(stated.box[:2], np.float64)
        if not neighbourhoods_of(rows, lower, upper).are_found:
            return
        with driver.clock.paused(), Budget():
            local = driver.connection.local
            if may_compile:
                local.compile({KERNELS})
            else:
                local.prepare()
        if KERNELS not in local.uncompiled:
            from intercut_core.heuristics.annealing import Annealing  # Slow to load.

            self._annealing = Annealing(stated.function.polynomial, rows, lower, upper, driver.options.seed + 1)
            self._annealing.run(0, 0.0)  # It finds out the work of a sweep.
