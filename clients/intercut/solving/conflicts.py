"""Names a small set of the user's constraints that cannot all hold, given the variables' bounds and types.

SCIP's IIS proposes a set. It counts once a solve of ours has proved it infeasible, since SCIP can be wrong on awkward
numbers. Constraints are then dropped from it for as long as the rest is proved infeasible too.
"""

import time
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from intercut.errors import SolverError
from intercut.program.precision import Precision
from intercut.program.problem import Problem
from intercut.program.subsets import constraint_names, with_only
from intercut.search.driver import Driver
from intercut.shelter.parent import Watch, run_sheltered
from intercut.solving.subproblems import Subproblems
from intercut.solving.watch import GRACE_SECONDS, Stopped

IIS = "intercut.backend.iis:irreducible_set"
# One step may take this many seconds, or this many times as long as the solve did.
LEAST_SECONDS, SOLVES = 10.0, 10
MOST_RECHECKED = 50  # Each constraint of a set takes a solve, so a larger one from SCIP is kept as it is.


def conflict_of(driver: Driver, given: Any) -> list[str] | None:
    """None if there is no time for one. `given` is the user's own SCIP model, if there is one."""
    search = _ConflictSearch(driver)
    with suppress(KeyboardInterrupt):
        search.run(given)
    if search.conflict is None:
        driver.message = driver.message or "no set of conflicting constraints was found in time"
    return search.conflict


class _ConflictSearch(Watch):
    def __init__(self, driver: Driver) -> None:
        self._driver, self._subproblems, problem = driver, Subproblems(driver), driver.problem
        self._program = problem.program if problem.as_stated is None else problem.as_stated()
        self._seconds, self._due = max(LEAST_SECONDS, SOLVES * driver.clock.seconds), 0.0
        self.conflict: list[str] | None = None

    def run(self, given: Any) -> None:
        problem = self._driver.problem
        if self._program.unread:  # Only SCIP can tell.
            self.conflict = self._proposed(problem.file or given, in_place=problem.file is None)
            return
        names = constraint_names(self._program)
        if problem.objective_limit is None and self._program.hypograph is None:
            self.conflict = names  # The solve has proved that much.
        bare = with_only(self._program, names)
        proposed = None if Precision(bare).untrusted else self._proposed(bare)
        if proposed is not None and self._clash(proposed):
            self.conflict = proposed
            self._shrink([[name] for name in proposed] if len(proposed) <= MOST_RECHECKED else [])
        elif self.conflict is not None or self._clash(names):
            self.conflict = names
            self._shrink([names])

    def _shrink(self, blocks: list[list[str]]) -> None:
        """A block that cannot be dropped is halved."""
        while blocks and self.conflict and self._subproblems.may_go_on():
            dropped = set(block := blocks.pop())
            if self._clash(rest := [name for name in self.conflict if name not in dropped]):
                self.conflict = rest
            elif len(block) > 1:
                blocks += block[: len(block) // 2], block[len(block) // 2 :]

    def _clash(self, names: list[str]) -> bool:
        problem = Problem(with_only(self._program, names), {}, "nonlinear")
        return self._subproblems.solved(problem, self._seconds).judge.status == "infeasible"

    def _proposed(self, source: Any, *, in_place: bool = False) -> list[str] | None:
        """SCIP runs in a child process, unless the model is the user's own."""
        if not (seconds := min(self._seconds, self._driver.clock.remaining())):
            return None
        self._due = time.monotonic() + seconds + GRACE_SECONDS
        with suppress(SolverError, Stopped):
            run = resolve_name(IIS) if in_place else partial(run_sheltered, IIS, watch=self)
            names: list[str] | None = run((source, seconds))
            return names
        return None

    def tend(self, silent: float) -> None:
        self._subproblems.report_if_due()
        if time.monotonic() > self._due or self._driver.stopped:
            raise Stopped(None)
