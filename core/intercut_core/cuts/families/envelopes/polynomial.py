"""For a polynomial, g keeps the negative products and replaces each positive one by its smallest variable at the apex,
which is no smaller than the product at any binary point.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.budget import SLICE_WORK
from intercut_core.cuts.families.job import Job, NoCut
from intercut_core.cuts.kernels import polynomial
from intercut_core.cuts.kernels.lanes import LANES
from intercut_core.cuts.kernels.newton import USUAL_STEPS, NewtonSetup
from intercut_core.rays import SparseRays


class PolynomialEnvelope:
    def __init__(self, job: Job, x: Floats) -> None:
        function = job.function.polynomial
        self._function, self._x, self._budget = function, x, job.budget
        self._linear, self.linear_value, self._along, self._against, self.size = polynomial.at_apex(
            function.linear, function.positive, function.negative, x
        )
        self.constant, self.value = function.constant, self.linear_value + self._along
        self.least_value = self.linear_value + self._against

    @staticmethod
    def tangent(job: Job, x: Floats) -> tuple[float, Floats]:
        function = job.function.polynomial
        if len(function.negative.weights):
            raise NoCut("tangent takes a polynomial only if it has no negative product")
        return function.constant, polynomial.at_apex(function.linear, function.positive, function.negative, x)[0]

    def vertices(self, orders: Indices) -> Floats:
        """Each negative product goes to the variable that completes it."""
        start, members, weights = self._function.negative
        vertices = np.tile(self._linear, (len(orders), 1))
        if len(weights):
            ranks = np.argsort(orders, axis=1).astype(np.int8)
            last = np.maximum.reduceat(ranks[:, members], start[:-1].astype(np.int64), axis=1)
            for vertex, order, positions in zip(vertices, orders, last, strict=True):
                vertex[order] += np.bincount(positions, weights, len(order))
        return vertices

    def work(self, rays: SparseRays, moving: int) -> float:
        """A block visits every term, or only those that its rays touch."""
        _, members, weights = self._function.negative
        every_term = float(USUAL_STEPS * moving * len(members))
        if max(every_term, 10 * len(self._x)) <= SLICE_WORK:
            return every_term
        # Each thread has a row of lanes for each variable that its block moves, and a list of terms.
        moved = min(len(self._x), LANES * int(np.diff(rays.indptr).max()))
        each = (8 * LANES + 8) * moved + 4 * len(self._x) + 17 * len(weights)
        self._budget.reserve("rays", 0, each * min(self._budget.threads, -(-moving // LANES)))
        reach = np.diff(self._function.incidence.start)[rays.indices[rays.indices < len(self._x)]].sum()
        touching = min(every_term, USUAL_STEPS * LANES * float(reach) * len(members) / max(len(weights), 1))
        return touching + LANES * len(rays.indices)

    def coefficients(self, rays: SparseRays, chosen: Indices, search: NewtonSetup, out: Floats) -> None:
        function, apex = self._function, (self._linear, self._x, self._along, self._against)
        polynomial.coefficients(
            function.negative, function.runs, function.incidence, *apex, *rays, chosen, search, out, self._budget.halt
        )
