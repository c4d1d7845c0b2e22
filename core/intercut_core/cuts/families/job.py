"""What a family is given, and the ways in which it hands back cuts."""

import math

import numpy as np

from intercut_core.arrays import Floats, is_finite, require_finite
from intercut_core.budget import Budget
from intercut_core.cuts.kernels import facets
from intercut_core.cuts.kernels.compress import compress
from intercut_core.cuts.reply import CutBatch, Inequality, SparseRows
from intercut_core.cuts.request import CutRequest
from intercut_core.functions import Function
from intercut_core.rays import SparseRays

# A violation counts if it is this share of the numbers that were summed to find it. Coefficients
# are divided by it, so at the threshold rounding leaves them about seven correct digits.
VIOLATION_TOLERANCE = 1e-9


class NoCut(Exception):
    """The family has no cut here. The message is the reason that the caller sees."""


def require_no_overflow(*results: Floats | float) -> None:
    for result in results:
        if not (math.isfinite(result) if isinstance(result, float) else is_finite(result)):
            raise OverflowError


class Job:
    """A checked request with its rays compressed."""

    def __init__(self, request: CutRequest, budget: Budget) -> None:
        self.request, self.budget = request, budget
        self.floor = -math.inf if request.strengthen else 0.0
        self.sparse = isinstance(request.rays, SparseRays)
        if isinstance(request.rays, SparseRays):
            self.rays = request.rays
        else:
            budget.reserve("rays", 16 * request.rays.size)
            indptr, indices, values, finite = compress(request.rays)
            if not finite:
                require_finite("rays", values)
            self.rays = SparseRays(indptr, indices, values)

    @property
    def function(self) -> Function:
        assert self.request.function is not None, "CutRequest requires a function for this family"
        return self.request.function

    def ray_cut(self, family: str, violation: float, coefficients: Floats) -> CutBatch:
        require_no_overflow(violation, coefficients)
        rows: Floats | SparseRows = coefficients[None, :]
        if self.sparse:
            indices = np.flatnonzero(coefficients)
            rows = SparseRows(np.array([0, len(indices)]), indices, coefficients[indices])
        return CutBatch(family, np.array([violation]), rows, len(coefficients))

    def facet_cut(self, family: str, violation: float, normals: Floats, lowest: int = 0) -> CutBatch:
        """The cut from facets a_i.(w - z) <= 1. Row i of `normals` is a_i, for variables from `lowest` on."""
        indptr, indices, values = self.rays
        out, by_variable = np.empty(self.request.ray_count), np.ascontiguousarray(normals.T)
        work = float(len(normals)) * (len(values) + len(out))
        self.budget.admit("rays", work)

        def compute(first: int, stop: int) -> None:
            span = indptr[first : stop + 1]
            facets.largest_products(
                by_variable, lowest, span, indices, values, self.floor, out[first:stop], self.budget.halt
            )

        self.budget.run(compute, len(out), work)
        return self.ray_cut(family, violation, out)

    def overestimator_cuts(self, family: str, overestimators: list[tuple[float, Floats]]) -> CutBatch:
        """The violated ones of t <= constant + slopes.x, given as (constant, slopes)."""
        point = self.request.point
        self.budget.reserve("point", 16 * len(point), 32 * len(point))
        found: list[Inequality] = []
        for constant, slopes in overestimators:
            coefficients = np.zeros(len(point))
            coefficients[: len(slopes)] -= slopes
            if self.request.hypograph:
                coefficients[len(slopes)] = 1.0
            size = float(np.abs(coefficients) @ np.abs(point)) + abs(constant)
            require_no_overflow(size)
            repeated = any(rhs == constant and np.array_equal(row, coefficients) for row, rhs in found)
            if coefficients @ point - constant > VIOLATION_TOLERANCE * size and not repeated:
                found.append(Inequality(coefficients, constant))
        if not found:
            raise NoCut("the point satisfies the inequality")
        rows, sides = np.array([row for row, _ in found]), np.array([rhs for _, rhs in found])
        return CutBatch(family, rows @ point - sides, rows, len(point), rhs=sides)
