"""Solutions of a submodular function: greedy and swaps before the search, and annealing between its calls."""

import math
from typing import TYPE_CHECKING

import numpy as np

from intercut.search.driver import Driver
from intercut.search.provider import SECONDS_A_WORK
from intercut.search.relaxation import Relaxation, relaxation_of
from intercut_core.budget import Budget
from intercut_core.functions.submodular import Submodular

if TYPE_CHECKING:
    from intercut_core.heuristics.greedy import Greedy

LAST_SHARE = 0.6  # Of the time that is left, for annealing.


class GreedyAnswer:
    """It does nothing for any other problem."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._due = driver, math.inf
        self._greedy: Greedy | None = None

    def start(self) -> None:
        """Greedy is finished whatever the time limit, so that no answer is below its value. The swaps are not."""
        driver, clock, program = self._driver, self._driver.clock, self._driver.problem.program
        if driver.connection is None or driver.options.effort != "auto" or driver.options.standalone:
            return
        relaxation = driver.search.relaxation if driver.search else program.hypograph and relaxation_of(program)
        if not (relaxation and relaxation.complete and isinstance(function := relaxation.function, Submodular)):
            return
        driver.judge.bound_simply(*relaxation.simple_bound)
        if not driver.tuning.plane_heuristics:
            return
        from intercut_core.heuristics.greedy import Greedy  # Slow to load.

        with Budget():
            with clock.paused():
                driver.connection.local.compile({f"greedy {function.kind}"})
            self._greedy = greedy = Greedy(function, relaxation.constraints, *relaxation.box[:2])
            greedy.build()
            most, self._due = greedy.work + driver.tuning.short_annealing, driver.tuning.first_swapping
            greedy.swap(lambda: greedy.work > most or clock.remaining() == 0)
        if self._offer(relaxation, greedy):
            driver.first_answer = driver.judge.incumbent

    def improve_if_due(self) -> None:
        driver, clock, tuning, search = self._driver, self._driver.clock, self._driver.tuning, self._driver.search
        if self._greedy is None or search is None or (done := search.history.work) < self._due or search.proved:
            return
        if search.tree.solution is not None and (seconds := LAST_SHARE * clock.remaining()) > 0:
            self._greedy.start_from(np.flatnonzero(search.tree.solution))
            work = min(tuning.swapping_share * done, seconds / SECONDS_A_WORK)
            random = np.random.default_rng([driver.options.seed, search.calls])
            self._greedy.anneal(work, lambda: clock.remaining() == 0, random)
            self._due = done * (2 if self._offer(search.relaxation, self._greedy) else tuning.swapping_rest)

    def _offer(self, relaxation: Relaxation, greedy: "Greedy") -> bool:
        """Whether it has the new incumbent."""
        driver, before = self._driver, self._driver.judge.incumbent
        if greedy.best is not None and driver.search is not None:
            driver.search.adopt(greedy.best.astype(np.int64))
            driver.collect()
        elif greedy.best is not None:
            driver.offer(relaxation.point_of(greedy.best.astype(np.int64)))
        driver.report()
        return driver.judge.incumbent is not before
