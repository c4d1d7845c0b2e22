"""What the kinds that are polynomials of binary variables share. Each has only to give its `polynomial`."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from intercut_core.arrays import Floats, Indices, Mask
from intercut_core.budget import reserve
from intercut_core.functions.function import Function
from intercut_core.grid import Grid


class PseudoBoolean(Function):
    def value(self, x: ArrayLike) -> float:
        return self.polynomial.value(x)

    def marginals(self, chosen: Mask) -> Floats:
        return self.polynomial.marginals(chosen)

    def span(self, upper: Indices) -> tuple[float, float]:
        constant, coefficients, size = self.polynomial.constant, self._coefficients, self.size
        lowest = constant + float(np.minimum(coefficients, 0).sum()) - 1e-9 * size
        return lowest, constant + float(np.maximum(coefficients, 0).sum()) + self.grid.error

    @property
    def _coefficients(self) -> Floats:
        return np.concatenate([self.polynomial.linear, self.polynomial.coefficients])

    @cached_property
    def grid(self) -> Grid:
        reserve("function", 0, 60 * (self.n + len(self.polynomial.products)))
        return Grid.of(self.polynomial.constant, self._coefficients)

    @property
    def size(self) -> float:
        return self.polynomial.size

    @property
    def is_submodular(self) -> bool:
        return not (self.polynomial.coefficients > 0).any()

    @property
    def pass_work(self) -> float:
        return 4.0 * len(self.polynomial.products.indices)

    @property
    def steepness(self) -> Floats:
        polynomial = self.polynomial
        weights = np.abs(polynomial.coefficients)[polynomial.products.owners]
        return np.abs(polynomial.linear) + np.bincount(polynomial.products.indices, weights, self.n)

    @property
    def fingerprint(self) -> Iterable[ArrayLike]:
        products = self.polynomial.products
        return self.polynomial.constant, products.indptr, products.indices, self._coefficients

    @cached_property
    def degree(self) -> float:
        return int(self.polynomial.products.lengths.max(initial=1))
