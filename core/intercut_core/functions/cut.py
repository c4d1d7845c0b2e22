"""The cut function of a weighted graph."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from intercut_core import arrays
from intercut_core.arrays import Floats, IndexLists
from intercut_core.budget import checkpoint
from intercut_core.errors import InvalidRequest
from intercut_core.functions.polynomial import Polynomial
from intercut_core.functions.pseudo_boolean import PseudoBoolean


class Cut(PseudoBoolean):
    """f(x) = the weight of the edges with exactly one end in x. Weights default to 1 and have any sign.

    Parallel edges add up, and a loop is never cut.

    >>> Cut(n=3, edges=[[0, 1], [1, 2]], weights=[2, 3]).value([0, 1, 0])
    5.0
    """

    kind = "cut"

    def __init__(self, n: int, edges: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.n = arrays.count("function.n", n)
        ends = IndexLists.checked("function.edges", edges, self.n)
        if (ends.lengths != 2).any():
            raise InvalidRequest("function.edges", "each edge must have exactly two ends")
        self.edges = ends.indices.reshape(-1, 2)
        self.weights = np.ones(len(ends)) if weights is None else arrays.vector("function.weights", weights)
        if len(self.weights) != len(ends):
            raise InvalidRequest(
                "function.weights",
                f"must have one entry for each of the {len(ends)} edges, not {len(self.weights)}",
            )

    def exact_value(self, x: Floats) -> float:
        return math.fsum(self.weights[x[self.edges[:, 0]] != x[self.edges[:, 1]]])

    @cached_property
    def polynomial(self) -> Polynomial:
        """Each edge is w x_i + w x_j - 2 w x_i x_j."""
        proper = self.edges[:, 0] != self.edges[:, 1]
        ends, weights = self.edges.compress(proper, axis=0).ravel(), self.weights[proper]
        pairs = Polynomial.merged(self.n, IndexLists(np.arange(len(weights) + 1) * 2, ends), -2 * weights, 0.0)
        checkpoint()
        return replace(pairs, linear=np.bincount(ends, np.repeat(weights, 2), self.n).astype(np.float64, copy=False))
