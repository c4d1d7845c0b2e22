"""The submodular function g >= f whose envelope G bounds the `submodular` and `cover` free sets.

For logdet, g = f. For a polynomial, g keeps the negative products and replaces each positive one
by its smallest variable at the apex, which is no smaller than the product at any binary point.
"""

from typing import Protocol

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.budget import SLICE_WORK
from intercut_core.cuts.families.job import VIOLATION_TOLERANCE, Job, NoCut, require_no_overflow
from intercut_core.cuts.kernels import logdet, polynomial
from intercut_core.cuts.kernels.lanes import LANES
from intercut_core.cuts.kernels.newton import NewtonSetup
from intercut_core.functions import LogDet
from intercut_core.functions.polynomial import Polynomial
from intercut_core.rays import SparseRays

USUAL_STEPS = 3
# t and g(0) are themselves rounded, which matters when both are large beside their difference.
LEVEL_ROUNDING = 1e-14


class Envelope(Protocol):
    """What the families need to know of g, at the apex x."""

    constant: float  # g(0)
    linear_value: float  # the part of G(x) - g(0) that `coefficients` expects to be taken off the level
    value: float  # G(x) - g(0), the largest s.x over the greedy vertices s
    least_value: float  # the smallest s.x
    size: float  # the magnitude of what was summed to find `value`

    def vertices(self, orders: Indices) -> Floats:
        """The greedy vertex for each order, for a small n."""

    def work(self, rays: SparseRays, moving: int) -> float:
        """An estimate of what `coefficients` costs for all `moving` rays."""

    def coefficients(self, rays: SparseRays, chosen: Indices, search: NewtonSetup, out: Floats) -> None:
        """Write out[j] for each chosen ray j."""


class _PolynomialEnvelope:
    def __init__(self, function: Polynomial, x: Floats, job: Job) -> None:
        self._function, self._x, self._budget = function, x, job.budget
        self._linear, self.linear_value, self._along, self._against, self.size = polynomial.at_apex(
            function.linear, function.positive, function.negative, x
        )
        self.constant, self.value = function.constant, self.linear_value + self._along
        self.least_value = self.linear_value + self._against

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


class _LogDetEnvelope:
    linear_value = 0.0

    def __init__(self, function: LogDet, x: Floats, job: Job) -> None:
        self._function, self._x, self._budget = function, x, job.budget
        self._chain_work = float(function.whitened.size * (function.m + LANES))
        vertex, opposite = self.vertices(np.argsort([-x, x], kind="stable"))
        self.least_value = float(opposite @ x)
        self.constant, self.value, self.size = function.constant, float(vertex @ x), float(vertex @ np.abs(x))

    def vertices(self, orders: Indices) -> Floats:
        vertices, work = np.empty(orders.shape), max(len(orders), LANES) * self._chain_work
        self._budget.admit("function.matrices", work)

        def compute(first: int, stop: int) -> None:
            columns, start = self._function.whitened, self._function.blocks.indptr
            vertices[first:stop] = logdet.greedy_vertices(columns, start, orders[first:stop], self._budget.halt)

        self._budget.run(compute, len(orders), work, grain=LANES)
        return vertices

    def work(self, rays: SparseRays, moving: int) -> float:
        return USUAL_STEPS * moving * self._chain_work

    def coefficients(self, rays: SparseRays, chosen: Indices, search: NewtonSetup, out: Floats) -> None:
        columns, start = self._function.whitened, self._function.blocks.indptr
        logdet.coefficients(columns, start, self._x, *rays, chosen, search, out, self._budget.halt)


def envelope_of(job: Job, x: Floats) -> Envelope:
    function = job.function
    return _LogDetEnvelope(function, x, job) if isinstance(function, LogDet) else _PolynomialEnvelope(function, x, job)


def require_inside(envelope: Envelope, t: float, violation: float) -> None:
    require_no_overflow(violation, envelope.size)
    size = envelope.size + abs(t - envelope.constant)
    if violation <= VIOLATION_TOLERANCE * size + LEVEL_ROUNDING * abs(t):
        raise NoCut(f"the point is not inside the free set: its height above the boundary is {violation:.3g}")
