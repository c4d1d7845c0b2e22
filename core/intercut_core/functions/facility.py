"""Facility location, which includes weighted coverage and k-medoids."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import blocks
from intercut_core.functions.matrices import compressed
from intercut_core.functions.submodular import SumOverRows
from intercut_core.grid import ROUNDING, Grid, step_of
from intercut_core.rays import SparseRays

SAMPLE = 1000  # A common step is looked for among this many weights at a time, and then checked on all.


class Facility(SumOverRows):
    """f(x) = the sum over rows i of max_j weights[i, j] x_j, plus linear.x.

    Row i is a customer, and column j a facility that would serve it with this weight. No weight may be negative.
    For coverage, a row holds the item's weight in the columns of the sets that cover it.
    `n` is the number of columns, which CSR arrays alone do not tell.

    >>> Facility([[3, 1, 0], [0, 2, 4]]).value([1, 1, 0])
    5.0
    """

    kind = "facility"

    def __init__(self, weights: Any, linear: ArrayLike | None = None, n: int | None = None) -> None:
        self._set_matrix("function.weights", weights, linear, n)

    @property
    def weights(self) -> SparseRays:
        return compressed(self.rows)

    @cached_property
    def highest(self) -> float:
        return math.fsum(self.rows.values[self.rows.start[:-1][np.diff(self.rows.start) > 0]].tolist())

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        return [self.m, self.n], *self.columns, self.linear

    @cached_property
    def grid(self) -> Grid:
        """Weights that are multiples of one step, such as integers, let a bound be rounded down."""
        sample, weights = self.linear[self.linear != 0], self.rows.values
        step, error = step_of(sample := np.append(sample, weights[:SAMPLE]))
        for part in blocks(len(weights)):
            while step and len(misfits := _misfits(weights[part], step, exactly=not error)):
                coarser, (step, error) = (step, error), step_of(sample := np.append(sample, misfits[:SAMPLE]))
                step *= (step, error > 0) != (coarser[0], coarser[1] > 0)
        error = ROUNDING * self.size if error or self.size >= 2**50 * step else 0.0
        return Grid(0.0, step, error) if step > 8 * error else super().grid

    def served(self, chosen: Indices) -> Floats:
        """For each row, its best weight among these columns."""
        best = np.zeros(self.m)
        for entries in self._entries_of(chosen):
            np.maximum.at(best, self.columns.places[entries], self.columns.values[entries])
        return best

    def _value_of(self, chosen: Indices) -> float:
        return float(self.served(chosen).sum())

    def _excess(self, prices: Floats) -> Floats:
        """For each column, the sum of what its weights exceed their rows' prices by."""
        parts = [own.sums(np.maximum(own.values - prices[own.places], 0)) for _, own in self.columns.in_blocks()]
        return np.concatenate(parts)

    def marginals(self, chosen: Mask) -> Floats:
        """A chosen column loses only the rows that it serves best, which fall to their next chosen entry."""
        losses = np.zeros(self.n)
        for _, block in self.rows.in_blocks():
            entries = np.flatnonzero(chosen[block.places])
            rows, weights = block.lines[entries], block.values[entries]
            leads = np.flatnonzero(np.diff(rows, prepend=-1))
            following = np.append(np.where(np.diff(rows) == 0, weights[1:], 0), 0)
            np.add.at(losses, block.places[entries[leads]], weights[leads] - following[leads])
        return self.linear + np.where(chosen, losses, self._excess(self.served(np.flatnonzero(chosen))))

    def tangent(self, x: Floats) -> tuple[float, Floats]:
        """For any price u >= 0, a row's term is at most u + sum_j max(w_j - u, 0) x_j.

        The best price is the weight at which x, added up from the row's largest weight down, reaches 1.
        """
        prices = np.empty(self.m)
        for part, (start, columns, weights) in self.rows.in_blocks():
            filled = np.append(0, np.cumsum(x[columns]))
            last = np.searchsorted(filled, filled[start[:-1]] + 1 - 1e-7) - 1
            prices[part] = np.where(last < start[1:], np.append(weights, 0)[last], 0)
        return float(prices.sum()), self.linear + self._excess(prices)


def _misfits(weights: Floats, step: float, *, exactly: bool) -> Floats:
    return weights[np.abs(weights - step * np.round(weights / step)) > (0 if exactly else 2e-15 * weights)]
