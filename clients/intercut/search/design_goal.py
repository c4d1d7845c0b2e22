"""The goal of a design model: logdet of its counts, and its linear rows."""

import numpy as np

from intercut.program.data import Program
from intercut.program.evaluation import Evaluation, evaluate
from intercut.search.goal import Goal, constraints_of
from intercut_core.arrays import Indices
from intercut_core.bounds.grid import LOGDET_GRID
from intercut_core.functions import LogDet


class DesignGoal(Goal):
    """The objective must be a positive multiple of t, plus a constant. `complete` says that every row was read."""

    def __init__(self, program: Program, function: LogDet, x: list[int], t: int, *, complete: bool) -> None:
        self.program, self.function, self.columns, self.others, self._t = program, function, np.array(x), {}, t
        self.weight, self.shift, self.grid = float(program.costs[t]), program.offset, LOGDET_GRID
        position = {j: k for k, j in enumerate(x)}
        linear = [row for row in program.rows if all(len(monomial) == 1 for monomial in row.terms)]
        self.constraints = constraints_of(program, linear, position)
        own_rows = len(linear) == len(program.rows) and all(j in position for row in linear for (j,) in row.terms)
        self.whole = complete and own_rows and not program.products

    @staticmethod
    def fits(program: Program, t: int) -> bool:
        return bool(np.count_nonzero(program.costs) == 1 and program.sign * program.costs[t] > 0)

    def completed(self, x: Indices) -> Evaluation:
        point = np.clip(0.0, self.program.lower, self.program.upper)
        point[self.columns], point[self._t] = x, min(self.function.value(x), self.program.upper[self._t])
        return evaluate(self.program, point)

    def cutoff(self, best: float) -> float:
        return best + 3 * self.grid.error
