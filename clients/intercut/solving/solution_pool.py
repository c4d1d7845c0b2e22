"""The best solutions so far that differ in the user's discrete variables. Values here are maximised."""

import math
from bisect import insort

import numpy as np

from intercut.options import Options
from intercut.program.evaluation import Evaluation
from intercut.program.precision import Precision
from intercut.program.problem import Problem

MOST_WITHIN = 100_000  # Solutions that `within` keeps, unless `best` says how many.
ROUNDING_SHARE = 1e-11  # Of a value that the discrete variables determine. Two that are closer than this are equal.


class SolutionPool:
    """`members` are best first, and equal ones in the order that they came. `changes` counts their arrivals."""

    def __init__(self, problem: Problem, options: Options, precision: Precision) -> None:
        self._program, self._options, self._precision = problem.program, options, precision
        self.discrete = np.array([j for j in problem.names if problem.program.integral[j]], np.int64)
        self.size = options.best or MOST_WITHIN
        self.members: list[Evaluation] = []
        self._known: dict[bytes, Evaluation] = {}
        self.changes, self._are_settled = 0, True

    def value_of(self, found: Evaluation) -> float:
        return self._program.sign * found.value

    @property
    def is_full(self) -> bool:
        return len(self.members) >= self.size

    def _allowed(self, value: float) -> float:
        return self._precision.allowed(value, settled=not self._program.continuous)

    @property
    def _least(self) -> float:
        """That `within` admits. Where a solver chose continuous variables, equal values differ by its tolerance."""
        if self._options.within is None or not self.members:
            return -math.inf
        least, step = self.value_of(self.members[0]) - self._options.within, self._precision.step
        rounding = ROUNDING_SHARE * max(abs(least), self._precision.largest) if self._are_settled else math.inf
        return least - (1e-6 * step or min(rounding, self._allowed(least)))

    @property
    def cutoff(self) -> float:
        """A proof that no value is better than this, to the judge's tolerance, rules out any further member."""
        least, step = self._least, self._precision.step
        cutoff = least - (step or 3 * self._allowed(least)) if least > -math.inf else least
        if not self.is_full:
            return cutoff
        last, gap = self.value_of(self.members[-1]), self._options.gap
        spared = abs(last) * (gap if last > 0 else gap / (1 + gap))
        return max(cutoff, last + (step * math.floor(spared / step) if step else spared))

    def admits(self, value: float) -> bool:
        return -math.inf < value >= self._least and not (self.is_full and value <= self.value_of(self.members[-1]))

    def add(self, found: Evaluation) -> None:
        """It replaces a worse one with the same discrete values."""
        key, value = self._key(found), self.value_of(found)
        self._are_settled &= found.settled
        if not self.admits(value) or ((old := self._known.get(key)) is not None and self.value_of(old) >= value):
            return
        if old is not None:
            self.members = [own for own in self.members if own is not old]
        insort(self.members, found, key=lambda own: -self.value_of(own))
        self._known[key], self.changes = found, self.changes + 1
        while len(self.members) > self.size or self.value_of(self.members[-1]) < self._least:
            del self._known[self._key(self.members.pop())]

    def _key(self, found: Evaluation) -> bytes:
        key: bytes = (found.point[self.discrete] + 0.0).tobytes()
        return key
