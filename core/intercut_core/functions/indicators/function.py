"""Portfolios and best subsets, as a function of their binary variables alone."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Floats, Indices
from intercut_core.budget import Budget, reserve
from intercut_core.constraints import Constraints, checked_sides
from intercut_core.errors import InvalidRequest
from intercut_core.functions.function import Function
from intercut_core.functions.indicators.problem import ALWAYS, ContinuousProblem
from intercut_core.functions.matrices import checked_matrix
from intercut_core.functions.submodular import checked_vector
from intercut_core.grid import Grid

LARGEST = 1e50  # Products of three numbers must stay finite, and so must their squares.
# Values are not told apart within the first share of themselves, plus the second of the function's typical terms.
RELATIVE_ERROR, ERROR = 1e-7, 2e-12
MOST_LOST = 1e-9  # Nor within what bounds lose on a singular matrix, up to this share of a typical term.


class IndicatorQuadratic(Function):
    """f(x) = constant + linear.x + the largest gains.w - w' matrix w over the continuous variables w.

    Variable i is 0 if the binary variable `switches[i]` is 0, and else lies between `lower[i]` and `upper[i]`.
    With the switch -1 it is always on. By default, binary variable i switches continuous variable i.
    `constraints` are linear, with a column for each binary variable and then one for each continuous variable.
    If no w keeps them, x is infeasible, and its value is minus infinity. The matrix must be positive semidefinite.

    >>> budget = {"matrix": [[0, 0, 1, 1]], "lower": [1], "upper": [1]}
    >>> variance = IndicatorQuadratic([[1, 0], [0, 3]], lower=0.1, upper=1, constraints=budget)
    >>> round(variance.value([1, 1]), 9), variance.continuous([1, 1]).round(9)
    (-0.75, array([0.75, 0.25]))
    """

    kind = "indicator_quadratic"
    has_cuts = False

    def __init__(
        self,
        matrix: Any,
        lower: Any = None,
        upper: Any = None,
        gains: ArrayLike | None = None,
        switches: ArrayLike | None = None,
        constraints: Any = None,
        linear: ArrayLike | None = None,
        constant: float = 0.0,
        n: int | None = None,
    ) -> None:
        self.matrix = _checked_square(matrix)
        count, each = len(self.matrix), "continuous variables"
        self.lower = checked_sides("function.lower", lower, count, -math.inf, each)
        self.upper = checked_sides("function.upper", upper, count, math.inf, each)
        for i in np.flatnonzero(self.lower > self.upper)[:1]:
            found = f"{arrays.entry_name(i)} is {self.lower[i]:g}, above {self.upper[i]:g}"
            raise InvalidRequest("function.lower", f"must not be above upper, but {found}")
        self.gains = np.zeros(count) if gains is None else checked_vector("function.gains", gains, count, each)
        width = n if n is not None or linear is None else len(arrays.vector("function.linear", linear))
        self.switches, self.n = _checked_switches(switches, count, width)
        reserve("function.n", 32 * self.n)
        given = np.zeros(self.n) if linear is None else linear
        self.linear = checked_vector("function.linear", given, self.n, "binary variables")
        self.constant = arrays.number("function.constant", constant)
        try:
            self.constraints = Constraints(constraints, self.n + count)
        except InvalidRequest as error:
            raise InvalidRequest(f"function.{error.field}", error.rule) from None
        self._require_moderate_numbers()
        self.problem = ContinuousProblem(
            self.matrix, -self.gains, self.lower, self.upper, self.switches, self.constraints, self.n
        )

    def _require_moderate_numbers(self) -> None:
        rows, names = self.constraints, ("matrix", "lower", "upper", "gains", "linear", "constant")
        fields = {name: getattr(self, name) for name in names}
        for name, numbers in (
            fields | {"constraints": np.concatenate([rows.matrix.values, rows.lower, rows.upper])}
        ).items():
            if (np.abs(numbers) > LARGEST).sum() > np.isinf(numbers).sum():
                raise InvalidRequest(f"function.{name}", f"must be at most {LARGEST:g} in size")

    def _chosen(self, x: ArrayLike) -> Any:
        if (point := np.asarray(x)).shape != (self.n,):
            raise InvalidRequest("x", f"must have one entry for each of the {self.n} binary variables")
        return point > 0.5

    def value(self, x: ArrayLike) -> float:
        """At a binary point."""
        if (support := self.problem.solve(chosen := self._chosen(x))) is None:
            return -math.inf
        return self.constant + float(self.linear @ chosen) - self.problem.unit * support.cost

    def continuous(self, x: ArrayLike) -> Floats | None:
        """The best w for this binary point, or None if it is infeasible."""
        support = self.problem.solve(self._chosen(x))
        return None if support is None else support.weights * self.problem.sizes + 0.0

    @property
    def unit(self) -> float:
        return self.problem.unit

    @property
    def size(self) -> float:
        return abs(self.constant) + float(np.abs(self.linear).sum()) + self.problem.unit

    @cached_property
    def grid(self) -> Grid:
        lower, upper = self.problem.box
        lost = -float(self.problem.diagonal.clip(max=0) @ np.maximum(-lower, upper) ** 2)
        return Grid(0.0, 0.0, ERROR * self.size + min(lost, MOST_LOST) * self.unit, RELATIVE_ERROR)

    def span(self, upper: Indices) -> tuple[float, float]:
        """Of the finite values."""
        gains, (least, most) = self.linear[upper > 0], self.problem.span
        lowest = self.constant + float(gains.clip(max=0).sum()) - self.problem.unit * most
        return lowest - self.size, self.constant + float(gains.clip(min=0).sum()) - self.problem.unit * least

    def admit(self, budget: Budget) -> None:
        budget.admit("function.matrix", len(self.matrix) ** 3 / 2)

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        rows, own = self.constraints, (self.matrix, self.lower, self.upper, self.gains, self.switches, self.linear)
        return [self.n, self.constant], *own, *rows.matrix, rows.lower, rows.upper


def _checked_square(matrix: Any) -> Floats:
    """Its symmetric part, which has the same values."""
    is_compressed = isinstance(matrix, dict) and hasattr(matrix.get("indptr"), "__len__")
    given = checked_matrix(
        "function.matrix", matrix, max(len(matrix["indptr"]) - 1, 1) if is_compressed else None, signed=True
    )
    if given.shape[0] != given.shape[1]:
        raise InvalidRequest("function.matrix", "must be square, not {} by {}".format(*given.shape))
    reserve("function.matrix", 16 * given.shape[0] ** 2, 32 * given.shape[0] ** 2)
    dense: Floats = given.toarray()
    return (dense + dense.T) / 2


def _checked_switches(value: ArrayLike | None, count: int, width: int | None) -> tuple[Indices, int]:
    """And the number of binary variables."""
    given = checked_vector(
        "function.switches", np.arange(count) if value is None else value, count, "continuous variables"
    )
    n = arrays.count("function.n", int(np.clip(given.max() + 1, 1, arrays.MAX_INDEX)) if width is None else width)
    for i in np.flatnonzero((given % 1 != 0) | (given < ALWAYS) | (given >= n))[:1]:
        rule = f"must hold binary variables from 0 to {n - 1}, or -1 for none"
        raise InvalidRequest("function.switches", f"{rule}, but {arrays.entry_name(i)} is {given[i]:g}")
    return given.astype(np.int64), n
