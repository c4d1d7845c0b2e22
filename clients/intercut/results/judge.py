"""The one judge. Every solution and every bound of a solve, whoever found it, counts only as far as this says.

A solution is evaluated on the problem as its user wrote it. A bound comes with the error of the steps behind it.
Values here are the objective's times its sign, so that all are maximised.
"""

import math
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intercut.program.data import Program
from intercut.program.evaluation import Evaluation, evaluate
from intercut.program.precision import Precision
from intercut.program.problem import Problem
from intercut_core.arrays import Floats

UNPROVED = "unproved"


class Proof(NamedTuple):
    """No solution is better than bound + error. It is `finished` if its prover found nothing left to look at."""

    bound: float
    error: float
    finished: bool
    doubt: str | None = None  # Why the error is as large as it is, if that is known.


class Judge:
    def __init__(self, problem: Problem, gap: float) -> None:
        self._problem, self._gap = problem, gap
        self.incumbent: Evaluation | None = None
        self.value = -math.inf
        self.limit = -math.inf if problem.objective_limit is None else problem.program.sign * problem.objective_limit
        self.proofs: dict[str, Proof] = {}  # The latest of each prover.
        self.simple_bound = Proof(math.inf, 0.0, finished=False)  # It ends no solve, until it is `admitted`.
        self.rounding = 0.0  # In the function's own values near the incumbent, if that is too much for any proof.

    @cached_property
    def precision(self) -> Precision:
        return Precision(self._problem.program)

    def offer(self, point: Floats | Evaluation) -> Evaluation:
        """It becomes the incumbent if it is feasible and better."""
        program = self._problem.program
        found = point if isinstance(point, Evaluation) else evaluate(program, point)
        if found.feasible and self._problem.check and program.sign * found.value > self.value - self.allowed:
            found = self.checked(found)
        if found.feasible and program.sign * found.value > max(self.value, self.limit):
            self.incumbent, self.value = found, program.sign * found.value
            if (own := program.hypograph) is not None:
                self.rounding = own.function.doubt(found.point[own.x].astype(np.int64)) * abs(program.costs[own.t])
        return found

    def checked(self, found: Evaluation) -> Evaluation:
        """A feasible point, as the user's own library sees it."""
        return found if self._problem.check is None else self._problem.check(found)

    @property
    def allowed(self) -> float:
        if (best := self.incumbent) is not None:
            return self.precision.allowed(best.value, settled=best.settled)
        if (limit := self._problem.objective_limit) is not None:
            return self.precision.allowed(limit, settled=not self._problem.program.continuous)
        return self.precision.allowed(0.0)

    @property
    def is_finished(self) -> bool:
        return any(proof.finished for proof in self.proofs.values())

    @property
    def bound(self) -> float:
        return self._best_of([*self.proofs.values(), self.simple_bound])

    def _best_of(self, proofs: Collection[Proof]) -> float:
        """An error that the tolerance has no room for weakens its bound. One that the incumbent disproves is void."""
        allowed = self.allowed if self.incumbent or self.proofs else 0.0  # On a large model, that takes time.
        bounds = (b if error <= allowed else math.inf if error == math.inf else b + error for b, error, *_ in proofs)
        return max(min((b for b in bounds if b >= self.value - allowed), default=math.inf), self.value) + self.rounding

    @property
    def enough(self) -> float:
        """The largest bound that leaves no more than the user's gap: |value - bound| / min(|value|, |bound|)."""
        factor = 1 + self._gap * (1 - 1e-9)
        return self.value * factor if self.value > 0 else self.value / factor

    @property
    def status(self) -> str | None:
        """None unless the solve has nothing left to do."""
        bound = self._best_of(self.proofs.values())
        if self.is_finished and bound <= max(self.value, self.limit) + self.allowed and not self.rounding:
            return "infeasible" if self.incumbent is None else "optimal"
        within = self._gap and self.incumbent and bound <= self.enough + 1e-9 * abs(self.value)
        return "gaplimit" if within else None

    def bound_simply(self, bound: float, error: float) -> None:
        """By the sizes of the objective's terms."""
        if bound + error < self.simple_bound.bound + self.simple_bound.error:
            self.simple_bound = Proof(bound, error, finished=False)

    def admit_simple_bound(self) -> None:
        """As a proof. A perfect fit needs it: a sum of squares is never below 0."""
        if self.incumbent is not None or self.proofs:
            met = self.incumbent is not None and self._best_of([self.simple_bound]) <= self.value + self.allowed
            self.proofs["terms"] = self.simple_bound._replace(finished=met)

    @property
    def doubt(self) -> str:
        """Why there is no `status`, although the provers have finished."""
        if self.rounding and (own := self._problem.program.hypograph) is not None:
            return f"{own.function.imprecision.format(self.rounding)}. {own.function.remedy}"
        known = [proof.doubt for proof in self.proofs.values() if proof.doubt is not None]
        found = (
            "no solution satisfied the constraints"
            if self.incumbent is None
            else "no dual bound came close enough to the solution's value"
        )
        return f"{known[-1] if known else found} within the precision of its numbers. Scale them nearer to 1"


def efficiency(program: Program, value: float | None, bound: float | None) -> float | None:
    """A lower bound on a design's D-efficiency against the best one. None unless the objective is logdet."""
    if value is None or bound is None or (own := program.hypograph) is None or np.count_nonzero(program.costs) != 1:
        return None
    weight = program.costs[own.t]
    return own.function.efficiency((bound - value) / weight) if program.sign * weight > 0 else None
