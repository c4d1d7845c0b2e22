"""logdet is submodular itself, so g = f."""

from typing import cast

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.cuts.families.job import Job
from intercut_core.cuts.kernels import logdet
from intercut_core.cuts.kernels.lanes import LANES
from intercut_core.cuts.kernels.newton import USUAL_STEPS, NewtonSetup
from intercut_core.functions import LogDet
from intercut_core.rays import SparseRays


class LogDetEnvelope:
    linear_value = 0.0

    def __init__(self, job: Job, x: Floats) -> None:
        function = cast(LogDet, job.function)
        self._function, self._x, self._budget = function, x, job.budget
        self._chain_work = float(function.whitened.size * (function.m + LANES))
        vertex, opposite = self.vertices(np.argsort([-x, x], kind="stable"))
        self.least_value = float(opposite @ x)
        self.constant, self.value, self.size = function.constant, float(vertex @ x), float(vertex @ np.abs(x))

    @staticmethod
    def tangent(job: Job, x: Floats) -> tuple[float, Floats]:
        job.budget.admit("function.matrices", job.function.pass_work)
        return job.function.tangent(np.clip(x, 0.0, 1.0))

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
