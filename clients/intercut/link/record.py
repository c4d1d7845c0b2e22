"""Passes the solutions and bounds of one run of SCIP to the judge. Values are in the objective that SCIP was given."""

import math
from typing import NamedTuple

import numpy as np

from intercut.results.judge import Proof
from intercut.search.driver import Driver
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Floats


class Sample(NamedTuple):
    """SCIP's state at one moment. `untrusted` says why its bound does not count, if it does not."""

    status: str
    bound: float
    error: float
    untrusted: str | None
    nodes: int


class Record:
    """SCIP's model states the `relaxation`, or without one the user's problem."""

    def __init__(self, driver: Driver, relaxation: Relaxation | None) -> None:
        self._driver, self._relaxation = driver, relaxation
        self._name, self._nodes = f"SCIP {len(driver.judge.proofs)}", driver.scip_nodes
        self._waiting: Floats | None = None
        best = driver.judge.incumbent if relaxation is None else None
        self._last = None if best is None else (best.point, True)  # The same point often comes again.

    def _objective(self, value: float) -> float:
        return value if self._relaxation is None else self._relaxation.objective_of(value)

    def first_lp(self, bound: float) -> None:
        if self._driver.first_lp_bound is None:
            self._driver.first_lp_bound = self._objective(bound)

    def root(self, bound: float) -> None:
        if self._driver.root_bound is None and self._relaxation is None:
            self._driver.root_bound = bound

    def found(self, point: Floats) -> None:
        """SCIP's new best solution. It waits for the next sample, by when there may be a better one."""
        self._waiting = point
        if self._driver.on_solution is not None or self._driver.target < math.inf:
            self.flush()

    def flush(self) -> None:
        if self._waiting is not None:
            self.offer(self._waiting)

    def offer(self, point: Floats) -> bool:
        """False if it is not really feasible."""
        driver, self._waiting, feasible = self._driver, None, True
        if self._last is not None and np.array_equal(point, self._last[0], equal_nan=True):
            return self._last[1]
        with driver.checking():
            feasible = driver.offer(point if self._relaxation is None else self._relaxation.point_of(point)).feasible
            self._last = point, feasible
        return feasible

    def sample(self, now: Sample, *, report: bool) -> bool:
        """Whether SCIP is no longer needed."""
        driver, bound = self._driver, self._driver.problem.program.sign * self._objective(now.bound)
        self.flush()
        if now.status in ("infeasible", "unbounded", "inforunbd"):
            bound = driver.judge.limit if now.status == "infeasible" else math.inf
        error = now.error + (0.0 if self._relaxation is None else driver.search_proof.error)
        doubt = now.untrusted and f"{now.untrusted}, and SCIP cannot work"
        driver.judge.proofs[self._name] = Proof(bound, error, now.status in ("optimal", "infeasible"), doubt)
        driver.scip_nodes = self._nodes + now.nodes
        if report:
            driver.report()
        return driver.is_over
