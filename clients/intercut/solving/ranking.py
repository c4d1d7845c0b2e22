"""The k best solutions, by Lawler's partition of the user's discrete variables. Values here are maximised.

A box is split about one of its solutions into smaller boxes, which hold all of its other points. Each of those is split
in turn, until a bound or a solve proves that it has no solution worth keeping. Each such solve is a whole one, of its
own box. So its reductions and methods may discard ties, as they always do.
"""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np

from intercut.program.boxes import Box, Split, is_plainly_empty, narrowed
from intercut.program.evaluation import Evaluation, evaluate
from intercut.results.judge import UNPROVED, Proof
from intercut.search.driver import Driver
from intercut.search.screening import Screening
from intercut.solving.solution_pool import SolutionPool
from intercut.solving.subproblems import Subproblems
from intercut_core.arrays import Floats
from intercut_core.errors import InvalidRequest

FIRST_SHARE = 0.8  # Of a time limit, for the solve of the whole problem.
NEIGHBOURS_SHARE = 0.5  # Of the time that is left, for evaluating the neighbours of one solution.
ASYMMETRY_SHARE = 1e-3  # Of the tolerance: what rounding may leave of the difference between mirror images.


class Ranking:
    """Make it before the solve of the whole problem, and `run` it afterwards."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self._program = driver, (program := driver.problem.program)
        if program.unread and driver.problem.file is None:
            field = "within" if driver.options.best is None else "best"
            raise InvalidRequest(field, "needs constraints that Intercut can read: save the model as a CIP file")
        self.pool = SolutionPool(driver.problem, driver.options, driver.judge.precision)
        self._subproblems, self._screening = Subproblems(driver), Screening(driver)
        self._unnamed = np.setdiff1d(np.flatnonzero(program.integral), self.pool.discrete)
        self._waiting: list[tuple[float, int, Box]] = []  # A heap: the best neighbour first, and else the newest box.
        self._numbers, self._unproved = count(), -math.inf  # The second bounds the boxes that were given up.
        self._target, self._mirrors = driver.target, False
        driver.clock.end_at(FIRST_SHARE * driver.clock.limit)

    def run(self, ending: str | None) -> str | None:
        """The status, or None if there is nothing to rank. `ending` is what ended the solve of the whole problem."""
        driver, judge, program = self._driver, self._driver.judge, self._program
        if judge.incumbent is not None:
            self.pool.add(judge.incumbent)
        if driver.stopped == "userinterrupt" or (driver.stopped is None and ending not in (None, "timelimit")):
            return driver.stopped or ending
        if judge.incumbent is None and ending is None:
            return None
        driver.resume()
        lower, upper, self._mirrors = program.lower.copy(), program.upper.copy(), self._is_symmetric()
        if self._mirrors and judge.incumbent is not None:  # Half of the points are the mirror images of the others.
            lower[0] = upper[0] = judge.incumbent.point[0]
        whole = Box(Split(lower, upper, judge.bound, lower, np.zeros(0, np.int64)), 0, 0)
        try:
            if judge.incumbent is None:
                self._wait(whole)
            else:
                self._split(whole, judge.bound, judge.incumbent, is_final=judge.status == "optimal")
            while self._waiting and not self._is_on_target and self._subproblems.may_go_on():
                self._take_up(heapq.heappop(self._waiting)[2])
        except KeyboardInterrupt:
            self._unproved = judge.bound
            driver.stop("userinterrupt")
        return self._status()

    @property
    def _is_on_target(self) -> bool:
        members, wanted = self.pool.members, self._driver.options.best or 1
        return len(members) >= wanted and self.pool.value_of(members[wanted - 1]) >= self._target

    def _is_symmetric(self) -> bool:
        """Whether x and 1 - x are always equally good, as the two sides of a cut are."""
        program, allowed = self._program, self._driver.judge.precision.allowed(0.0)
        if not program.is_binary or program.constraints or len(self._unnamed) or (program.lower == program.upper).any():
            return False
        if program.objective_arrays.degrees.max(initial=0) != 2:
            return False
        own = program.polynomial
        halves = np.bincount(own.products.indices, np.repeat(own.coefficients, 2), own.n) / 2
        return bool(np.abs(own.linear + halves).sum() <= ASYMMETRY_SHARE * allowed)

    def _wait(self, box: Box) -> None:
        heapq.heappush(self._waiting, (-box.neighbour, -next(self._numbers), box))

    def _take_up(self, box: Box) -> None:
        if box.split.bound <= self.pool.cutoff or is_plainly_empty(self._program, *(bounds := box.bounds)):
            return
        is_point = (bounds[0] == bounds[1])[self.pool.discrete].all()
        if not self._program.unread and (is_point or self.pool.admits(box.neighbour)):
            found = self._evaluated(box.nearest)
            if found.feasible and self.pool.admits(self.pool.value_of(found)):
                found = self._driver.judge.checked(found)
            if found.settled and found.feasible:
                self._split(box, box.split.bound, found, is_final=True)
                return
            if found.settled and is_point and not self._program.hidden:
                return
        if not self._screening.rules_out(*bounds, self.pool.cutoff):
            self._solve(box, is_point=is_point)

    def _solve(self, box: Box, *, is_point: bool) -> None:
        cutoff, problem = self.pool.cutoff, narrowed(self._driver.problem, *box.bounds)
        if cutoff > self._driver.judge.limit:
            problem = replace(problem, objective_limit=self._program.sign * cutoff)
        judge = self._subproblems.solved(problem).judge
        bound, is_proved = min(box.split.bound, judge.bound), judge.status is not None
        if judge.incumbent is not None:
            self._split(box, bound, judge.incumbent, is_final=is_proved or is_point)
        if not is_proved and (is_point or judge.incumbent is None):
            self._unproved = max(self._unproved, bound)

    def _evaluated(self, point: Floats) -> Evaluation:
        """With the best values of the variables that the user does not see."""
        point[self._unnamed] = np.nan
        return evaluate(self._program, point)

    def _split(self, box: Box, bound: float, centre: Evaluation, *, is_final: bool) -> None:
        """Unless the centre `is_final`, its own discrete values may yet allow a better solution."""
        driver, pool, (lower, upper), x = self._driver, self.pool, box.bounds, centre.point
        pool.add(centre)
        if self._mirrors:
            pool.add(driver.judge.checked(evaluate(self._program, 1 - x)))
        if pool.value_of(centre) > driver.judge.value:
            driver.offer(centre)
        if bound <= pool.cutoff:
            return
        free = pool.discrete[(lower < upper)[pool.discrete]].tolist()
        moves = [(j, step) for j in free for step in (-1, 1) if lower[j] <= x[j] + step <= upper[j]]
        values = dict(zip(moves, self._neighbours(x, moves), strict=True))
        # The variables that are cheapest to change come last, so that the good neighbours lie in small boxes. Among
        # those that cannot change alone, the chosen ones come first: fixing them decides most of the others.
        free.sort(key=lambda j: (max(values.get((j, step), -math.inf) for step in (-1, 1)), x[j] == lower[j]))
        split = Split(lower, upper, bound, x, np.array(free, np.int64))
        for place, j in enumerate(free):
            for step in (own for own in (-1, 1) if (j, own) in values):
                self._wait(Box(split, place, step, values[j, step]))
        if not (is_final or (centre.settled and not len(self._unnamed) and not self._program.unread)):
            self._wait(Box(split, len(free), 0))

    def _neighbours(self, x: Floats, moves: list[tuple[int, int]]) -> list[float]:
        """The value after each move. It is minus infinity for what is no solution, and for those that lack time."""
        clock, values = self._driver.clock, [-math.inf] * len(moves)
        kept_back = 0.0 if clock.limit == math.inf else (1 - NEIGHBOURS_SHARE) * clock.remaining()
        for k, (j, step) in enumerate(() if self._program.unread else moves):
            if not self._subproblems.may_go_on() or clock.remaining() < kept_back:
                break
            (point := x.copy())[j] += step
            if (found := self._evaluated(point)).feasible and found.settled:
                values[k] = self.pool.value_of(found)
        return values

    def _status(self) -> str:
        driver, judge, pool = self._driver, self._driver.judge, self.pool
        bound = max([self._unproved, *(box.split.bound for _, _, box in self._waiting)])
        is_complete = bound <= pool.cutoff
        best = max(bound, judge.value, pool.cutoff if is_complete else -math.inf)
        judge.proofs["ranking"] = Proof(best, 0.0, finished=is_complete)
        if is_complete and not pool.members:
            return "infeasible"
        if is_complete and pool.is_full and (driver.options.gap or driver.options.best is None):
            return "gaplimit" if driver.options.best else "sollimit"
        if is_complete:
            return "optimal"
        limit = "timelimit" if driver.clock.remaining() == 0 else UNPROVED
        return driver.stopped or ("primallimit" if self._is_on_target else limit)
