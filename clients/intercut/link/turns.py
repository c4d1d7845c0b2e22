"""The search's turns within a run of SCIP. The two share only solutions and one global bound.

No box or fixing passes either way. So whatever SCIP's presolve discards, each tree is right on its own.
Values here are the relaxation's, and are maximised.
"""

import math
from typing import NamedTuple

import numpy as np

from intercut.program.evaluation import Evaluation
from intercut.search.driver import Driver
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Floats, Indices


class Standing(NamedTuple):
    """Where the search stands. SCIP is to try `point`, if there is one, which is worth `value`."""

    calls: int
    bound: float
    can_prove: bool
    unfit: bool
    has_the_turn: bool
    scip_starts_soon: bool
    is_proved: bool  # SCIP holds an optimal solution, or there is none.
    is_over: bool  # SCIP is no longer needed.
    point: Floats | None
    value: float


class Turns:
    """If SCIP's model is `relaxed`, it states the search's relaxation. `best` is the value of SCIP's incumbent."""

    def __init__(self, driver: Driver, *, relaxed: bool) -> None:
        assert driver.search is not None
        self._driver, self.search, self._relaxation = driver, driver.search, driver.search.relaxation
        self.best, self._relaxed = -math.inf, relaxed
        self._held: Floats | None = None
        self._offered: Evaluation | None = None
        self.unsent: tuple[Indices, Evaluation] | None = None  # A point of a relaxation, and what it is worth.

    def held(self, relaxation: Relaxation) -> list[Indices]:
        """SCIP's incumbent, if it has one in this relaxation's variables."""
        if self._held is None or (relaxation.reduction is not None and not self._relaxed):
            return []
        own = self._held[: relaxation.function.n] if self._relaxed else self._held[relaxation.columns]
        return [np.round(own).astype(np.int64)]

    def charge(self, work: float, bound: float, given: float) -> None:
        """For SCIP's work. It puts the bound that it was `given` into its LP too, so only a better one is its own."""
        schedule = self._driver.schedule
        schedule.work += work
        if self._relaxation.cutoff(bound) < given:
            schedule.bound = min(schedule.bound, bound)

    def trade(self, best: float, incumbent: Floats | None, progress: tuple[float, float, float] | None) -> Standing:
        """`incumbent` is None unless SCIP has a new one. `progress` is for `charge`."""
        driver, search = self._driver, self.search
        self.best, self._held = best, self._held if incumbent is None else incumbent
        if progress is not None:
            self.charge(*progress)
        if driver.found is not None and driver.found[1] is not self._offered:
            self.unsent, self._offered = driver.found, driver.found[1]
        if not driver.polishes:  # The driver then tells it what SCIP's solution is really worth.
            search.accept(best)
        error = self._error()
        held = search.best == -math.inf or (self._relaxation.cutoff(best) > search.best and not error)
        driver.conclude(proved=search.proved and held)
        return Standing(
            search.calls,
            search.bound + error,
            search.can_prove,
            search.unfit,
            driver.has_the_turn,
            driver.schedule.starts_soon,
            search.proved and held,
            driver.is_over,
            *self._next_offer(),
        )

    def _next_offer(self) -> tuple[Floats | None, float]:
        unsent, self.unsent = self.unsent, None
        if unsent is not None and (found := unsent[1]).feasible:
            value = self._relaxation.value_of(found.value)
            if value >= self._relaxation.cutoff(self.best):
                return unsent[0].astype(np.float64) if self._relaxed else found.point, value
        return None, -math.inf

    def _error(self) -> float:
        """Of the search's bound, unless the tolerance has room for it."""
        best, error = self._relaxation.objective_of(self.search.best), self._driver.search_proof.error
        allowed = self._driver.judge.precision.allowed(best if math.isfinite(best) else 0.0)
        return 0.0 if error <= allowed else error / abs(self._relaxation.weight)

    def call(self, seconds: float) -> bool:
        """If it is still the search's turn. False if `seconds` leave no time for one."""
        return not self._driver.has_the_turn or self._driver.call(seconds, self.held(self._relaxation))

    def open(self, seconds: float) -> bool:
        """The first call, if it can tell anything. Returns whether it was made."""
        if wanted := math.isfinite(self._relaxation.spare) and not self.search.proved:
            self._driver.call(seconds, self.held(self._relaxation))
        return wanted

    def rest(self) -> None:
        self.search.rest()
