"""Sums of concave utilities, as in feature-based summaries and expected utility."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.errors import InvalidRequest
from intercut_core.functions.matrices import compressed
from intercut_core.functions.submodular import SumOverRows, checked_vector
from intercut_core.rays import SparseRays

ShapeName = Literal["sqrt", "log1p", "saturating", "capped"]
SHAPE_NAMES: tuple[ShapeName, ...] = get_args(ShapeName)  # Kernels know a shape by its position here.
TANGENT_STEPS = 4


class Shape(NamedTuple):
    phi: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]  # Where v > 0.


_SHAPES = {
    "sqrt": Shape(np.sqrt, lambda v: 0.5 / np.sqrt(v)),
    "log1p": Shape(np.log1p, lambda v: 1 / (1 + v)),
    "saturating": Shape(lambda v: -np.expm1(-v), lambda v: np.exp(-v)),
    "capped": Shape(lambda v: np.minimum(v, 1.0), lambda v: np.where(v < 1, 1.0, 0.0)),
}


class Concave(SumOverRows):
    """f(x) = the sum over rows i of weights[i] phi((matrix x)_i), plus linear.x.

    The `shape` of phi(v) is "sqrt", "log1p", "saturating" for 1 - exp(-v), or "capped" for min(v, 1).
    No entry or weight may be negative, and the weights default to 1.
    `n` is the number of columns, which CSR arrays alone do not tell.

    >>> Concave([[4, 5, 0], [0, 1, 7]]).value([1, 1, 0])  # sqrt(9) + sqrt(1)
    4.0
    """

    kind = "concave"

    def __init__(
        self,
        matrix: Any,
        shape: ShapeName = "sqrt",
        weights: ArrayLike | None = None,
        linear: ArrayLike | None = None,
        n: int | None = None,
    ) -> None:
        if not isinstance(shape, str) or shape not in SHAPE_NAMES:
            raise InvalidRequest("function.shape", f"must be one of {', '.join(SHAPE_NAMES)}")
        self.shape = shape
        self._set_matrix("function.matrix", matrix, linear, n)
        self.weights = np.ones(self.m)
        if weights is not None:
            self.weights = checked_vector("function.weights", weights, self.m, "rows", signed=False)

    @property
    def matrix(self) -> SparseRays:
        return compressed(self.rows)

    @cached_property
    def totals(self) -> Floats:
        """Of each row's entries."""
        return self.rows.sums(self.rows.values)

    @cached_property
    def highest(self) -> float:
        return float((self.weights * _SHAPES[self.shape].phi(self.totals)).sum())

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        return [self.m, self.n, SHAPE_NAMES.index(self.shape)], *self.columns, self.weights, self.linear

    def masses(self, chosen: Indices) -> Floats:
        """matrix x, for the x that has these columns."""
        masses = np.zeros(self.m)
        for entries in self._entries_of(chosen):
            np.add.at(masses, self.columns.places[entries], self.columns.values[entries])
        return masses

    def _value_of(self, chosen: Indices) -> float:
        return float((self.weights * _SHAPES[self.shape].phi(self.masses(chosen))).sum())

    def marginals(self, chosen: Mask) -> Floats:
        marginals, phi = self.linear.copy(), _SHAPES[self.shape].phi
        for part, block in self.rows.in_blocks():
            (_, columns, entries), rows = block, block.lines
            own = entries * chosen[columns]
            without = block.sums(own)[rows] - own
            # Taking off a row's largest chosen entry may cancel, so the rest of that row is added up afresh.
            leads = np.flatnonzero(own)
            leads = leads[np.diff(rows[leads], prepend=-1) != 0]
            own[leads] = 0
            without[leads] = block.sums(own)[rows[leads]]
            np.add.at(marginals, columns, self.weights[part][rows] * (phi(without + entries) - phi(without)))
        return marginals

    def tangent(self, x: Floats) -> tuple[float, Floats]:
        """Replace phi below any mass tau by its tangent there, and take off that tangent's intercept c.

        What is left, h, is concave with h(0) = 0, and so phi(a.x) <= c + sum_j h(a_j) x_j at binary x.
        The best tau solves tau = sum_j min(a_j, tau) x_j, which Newton's method approaches from above.
        """
        constant, slopes, (phi, slope) = 0.0, self.linear.copy(), _SHAPES[self.shape]
        for part, block in self.rows.in_blocks():
            (_, columns, entries), rows, weights = block, block.lines, self.weights[part]
            tau = block.sums(entries * (shares := x[columns]))
            for _ in range(TANGENT_STEPS):
                above = entries > tau[rows]
                tau = block.sums(entries * shares * ~above) / np.maximum(1 - block.sums(shares * above), 1e-9)
            rises = np.where(tau > 0, slope(np.where(tau > 0, tau, 1)), 0)
            intercepts = phi(tau) - rises * tau
            own = np.where(entries <= tau[rows], rises[rows] * entries, phi(entries) - intercepts[rows])
            np.add.at(slopes, columns, weights[rows] * own)
            constant += float(weights @ intercepts)
        return constant, slopes
