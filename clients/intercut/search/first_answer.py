"""A solution and a bound before any planning: the trivial points, a descent, and a short annealing.

A large problem that the search does not finish soon gets a long annealing too.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from intercut.program.data import Program
from intercut.program.evaluation import Evaluation, evaluate, integers_break_a_constraint
from intercut.program.simple_bound import polynomial_bound, simple_bound
from intercut.search.clock import GRACE_SECONDS
from intercut.search.driver import Driver
from intercut.search.provider import SECONDS_A_WORK
from intercut.search.relaxation import Relaxation
from intercut_core.arrays import Floats
from intercut_core.budget import Budget, checkpoint
from intercut_core.errors import DeadlineExceeded
from intercut_core.heuristics.neighbourhoods import Rows

SHARE, LONG_SHARE = 0.25, 0.9  # Of the time that is left: for a short annealing, and at most for a long one.
TOLERANCE = 1e-9  # Of a constraint's largest term, for the rounding in its running sum.


class FirstAnswer:
    """SCIP alone gets only the bound, as does a problem with unread constraints. A measurement of cuts gets nothing."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._program, options = driver, driver.problem.program, driver.options
        self._measures_cuts = options.effort != "auto" or options.standalone
        self._wanted = driver.connection is not None and not self._measures_cuts
        self._annealing: Any = None
        self._tried_convexity = False
        self._relaxation: Relaxation | None = None  # If that is what is annealed.

    @property
    def is_large(self) -> bool:
        return self._annealing is not None and len(self._program.lower) >= self._driver.tuning.large_variables

    def before_planning(self) -> None:
        driver, program, found = self._driver, self._program, list[Evaluation]()
        if self._measures_cuts:
            return
        if self._wanted and not program.unread:
            with suppress(DeadlineExceeded), driver.clock.budget(grace=GRACE_SECONDS):
                driver.judge.precision  # noqa: B018 - it is computed here, where that can be cut short
                self._try_trivial_points(found)
        with suppress(DeadlineExceeded), driver.clock.budget(grace=GRACE_SECONDS):
            driver.judge.bound_simply(*simple_bound(program))
        if self._wanted and program.is_binary and self._is_worth_it(len(program.lower), len(program.constraints)):
            self._anneal_briefly(program, found)
        self._offer_best(found)

    def prove_if_convex(self) -> None:
        """Once a search has found nothing better than all zeros. Its own bounds hardly close on a singular x'Qx."""
        judge, constant = self._driver.judge, self._program.sign * self._program.offset
        if judge.value == constant and not self._tried_convexity and judge.status is None:
            self._tried_convexity = True
            with suppress(DeadlineExceeded), self._driver.clock.budget():
                judge.bound_simply(constant, error := judge.precision.allow_for_convexity())
                if error < math.inf:
                    judge.admit_simple_bound()

    def after_planning(self) -> None:
        """For a problem that was not one of binary variables as it was written."""
        driver, found = self._driver, list[Evaluation]()
        if not self._wanted or self._program.is_binary or driver.search is None:
            return
        if (relaxation := driver.search.relaxation).function.degree == math.inf:
            if relaxation.reduction is not None:
                driver.judge.bound_simply(*relaxation.simple_bound)
            return
        with suppress(DeadlineExceeded), driver.clock.budget(grace=GRACE_SECONDS):
            bound, error = polynomial_bound(relaxation.function.polynomial)
            error += relaxation.function.grid.error + (relaxation.reduction.error if relaxation.reduction else 0.0)
            driver.judge.bound_simply(self._program.sign * relaxation.objective_of(bound + relaxation.spare), error)
            if not self._program.unread and self._is_worth_it(relaxation.function.n, relaxation.constraint_count):
                self._relaxation = relaxation
                self._anneal_briefly(relaxation.as_program(), found)
        self._offer_best(found)

    def at_the_limit(self) -> None:
        """A problem that was too small to anneal gets a short tabu search, if its search had no time for a call."""
        driver, found = self._driver, list[Evaluation]()
        if not self._wanted or self._annealing or driver.starts or driver.found or self._program.unread:
            return
        if driver.search is None or (relaxation := driver.search.relaxation).function.degree == math.inf:
            return
        if not self._is_worth_it(relaxation.function.n, 0):
            from intercut_core.heuristics.flips import first_solution  # Slow to load.

            self._relaxation, box = relaxation, relaxation.box
            with suppress(DeadlineExceeded), driver.clock.budget(grace=GRACE_SECONDS):
                x = first_solution(relaxation.function.polynomial, maximise=True)
                self._keep(np.clip(x, box.lower, box.upper), found)
            self._offer_best(found)

    def anneal_at_length(self) -> None:
        clock, tuning, found = self._driver.clock, self._driver.tuning, list[Evaluation]()
        sweeps = min(int(tuning.long_annealing / self._annealing.sweep_work), tuning.most_sweeps)
        if math.isfinite(clock.limit):  # It then takes all the time that it is given.
            sweeps = tuning.most_sweeps
        seconds = min(LONG_SHARE * clock.remaining(), max(SECONDS_A_WORK * tuning.long_annealing, SHARE * clock.limit))
        if seconds > 0:
            self._keep(self._annealing.run(sweeps, seconds, self._driver.target_in(self._relaxation)), found)
            self._offer_best(found)

    def _try_trivial_points(self, found: list[Evaluation]) -> None:
        """All zeros, all ones, and each variable at the bound that its cost favours."""
        program, clock, points = self._program, self._driver.clock, list[Floats]()
        favoured = np.nan_to_num(
            np.where(program.sign * program.costs > 0, program.upper, program.lower), posinf=0, neginf=0
        )
        for values in (0, 1, favoured):
            point = np.clip(np.where(program.integral, values, 0), program.lower, program.upper)
            points += [point] * (not any(np.array_equal(point, earlier) for earlier in points))
        found.append(evaluate(program, points[0], as_it_is=True))
        with clock.budget(SHARE, grace=GRACE_SECONDS / 2):
            for point in points[not program.continuous :]:
                checkpoint()
                if not integers_break_a_constraint(program, point):  # To complete the others can take long.
                    found.insert(0, evaluate(program, point))

    def _is_worth_it(self, variables: int, constraints: int) -> bool:
        tuning = self._driver.tuning
        return variables >= (tuning.annealed_constrained_variables if constraints else tuning.annealed_variables)

    def _anneal_briefly(self, program: Program, found: list[Evaluation]) -> None:
        driver, clock, tuning = self._driver, self._driver.clock, self._driver.tuning
        assert driver.connection is not None
        with clock.paused(), Budget():
            driver.connection.local.compile({"local search"})
        with suppress(DeadlineExceeded), clock.budget(1.0, grace=GRACE_SECONDS):
            checkpoint()
            self._annealing = annealing = _annealing_of(program, driver.options.seed)
            self._keep(annealing.run(0, SHARE * clock.remaining()), found)
            sweeps = min(int(tuning.short_annealing / annealing.sweep_work), tuning.short_sweeps)
            sweeps = tuning.short_sweeps if self.is_large else sweeps
            if sweeps > 0 and clock.remaining() > 0:
                self._keep(annealing.run(sweeps, SHARE * clock.remaining(), driver.target_in(self._relaxation)), found)

    def _keep(self, x: Floats | None, found: list[Evaluation]) -> None:
        if x is not None:
            with self._driver.checking(self._relaxation):
                found.append(evaluate(self._program, x if self._relaxation is None else self._relaxation.point_of(x)))

    def _offer_best(self, found: list[Evaluation]) -> None:
        """Only that, since the check by the user's own library can take long."""
        driver, sign = self._driver, self._program.sign
        for own in sorted((own for own in found if own.feasible), key=lambda own: -sign * own.value):
            if sign * own.value <= driver.judge.value:
                break
            with driver.clock.checking(dispensable=False):
                checked = driver.offer(own)
            if checked is driver.judge.incumbent:
                driver.first_answer = checked
                break
        if self.is_large:
            driver.judge.admit_simple_bound()
        if self._wanted and (found or not driver.history):
            driver.report()


def _annealing_of(program: Program, seed: int) -> Any:
    from intercut_core.heuristics.annealing import Annealing  # Slow to load.

    terms, (lower, upper) = program.constraint_arrays, program.sides
    slack = TOLERANCE * terms.largest(np.abs(terms.coefficients)) * (terms.sums(terms.coefficients % 1 != 0) > 0)
    rows = Rows(terms.monomials, terms.coefficients, terms.rows, lower - slack, upper + slack)
    return Annealing(program.polynomial, rows, program.lower, program.upper, seed)
