"""`facility`, `concave` and `entropy` are submodular, so g = f, but for the noise that a singular covariance gets."""

from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.cuts.families.job import Job
from intercut_core.cuts.kernels import chains, gains
from intercut_core.cuts.kernels.chains import Chains
from intercut_core.cuts.kernels.lanes import LANES
from intercut_core.cuts.kernels.newton import RESULT, STATE_ROWS, USUAL_STEPS, NewtonSetup
from intercut_core.functions import Concave, Entropy, Facility
from intercut_core.functions.concave import SHAPE_NAMES
from intercut_core.functions.submodular import Submodular, SumOverRows
from intercut_core.rays import SparseRays


class ChainEnvelope(ABC):
    constant = linear_value = 0.0

    def __init__(self, job: Job, x: Floats) -> None:
        job.function.admit(job.budget)
        self._function, self._x, self._budget = cast(Submodular, job.function.majorant), x, job.budget
        self._support = support = np.flatnonzero(x)
        along = support[np.argsort(-x[support], kind="stable")]
        orders, heads = np.array([along, along[::-1]]), np.array([(x > 0).sum(), (x < 0).sum()])
        job.budget.check_deadline()
        terms = self._gains(orders, heads) * x[orders]
        self.value, self.least_value = terms.sum(axis=1).tolist()
        self.size = float(np.abs(terms[0]).sum() + np.abs(self._linear * x).sum())

    @property
    def _linear(self) -> Floats:
        return self._function.linear

    @abstractmethod
    def _follow(self, own: Chains) -> None:
        """Writes their gains."""

    @abstractmethod
    def _chain_work(self, lengths: Indices) -> float:
        """Of chains of these lengths, together."""

    @staticmethod
    def tangent(job: Job, x: Floats) -> tuple[float, Floats]:
        job.function.admit(job.budget)
        return job.function.tangent(np.clip(x, 0.0, 1.0))

    def _gains(self, orders: Indices, heads: Indices) -> Floats:
        lengths, found = np.full(len(orders), orders.shape[1]), np.empty(orders.shape)
        self._budget.admit("function", work := self._chain_work(lengths))

        def compute(first: int, stop: int) -> None:
            self._follow(Chains(orders[first:stop], heads[first:stop], lengths[first:stop], found[first:stop]))

        self._budget.run(compute, len(orders), work)
        return found + self._linear[orders]

    def vertices(self, orders: Indices) -> Floats:
        vertices = np.empty(orders.shape)
        np.put_along_axis(vertices, orders, self._gains(orders, np.full(len(orders), orders.shape[1])), axis=1)
        return vertices

    def work(self, rays: SparseRays, moving: int) -> float:
        n = len(self._x)
        self._budget.reserve("rays", 0, (24 * LANES + 32) * n * min(self._budget.threads, -(-moving // LANES)))
        lengths = np.sort(np.diff(rays.indptr))[len(rays.indptr) - 1 - moving :] + len(self._support)
        return USUAL_STEPS * (self._chain_work(lengths.clip(max=n)) + moving * n / LANES)

    def coefficients(self, rays: SparseRays, chosen: Indices, search: NewtonSetup, out: Floats) -> None:
        x, linear, state = self._x, self._linear, np.empty((STATE_ROWS, LANES))
        counts, moves = np.zeros((2, LANES), np.int64), np.empty((LANES, len(x)))
        own = Chains(np.empty(moves.shape, np.int64), counts[0], counts[1], np.empty(moves.shape))
        for first in range(0, len(chosen), LANES):
            block, step = chosen[first : first + LANES], 0
            chains.lay_out(self._support, *rays, block, search, state, own, moves)
            while chains.next_step(x, linear, search, step, state, own, moves):
                self._follow(own)
                self._budget.check_deadline()
                step += 1
            out[block] = state[RESULT, : len(block)]


class _RowsEnvelope(ChainEnvelope):
    _function: SumOverRows
    _entry_work = 1.0

    def _chain_work(self, lengths: Indices) -> float:
        """As if each chain had the longest columns."""
        longest = np.append(0, np.cumsum(np.sort(np.diff(self._function.columns.start))[::-1]))
        return self._entry_work * float((longest[lengths] + 10 * lengths + self._function.m).sum())


class FacilityEnvelope(_RowsEnvelope):
    def _follow(self, own: Chains) -> None:
        function = cast(Facility, self._function)
        gains.facility(function.rows, function.columns, own, self._budget.halt)


class ConcaveEnvelope(_RowsEnvelope):
    _entry_work = 5.0

    def _follow(self, own: Chains) -> None:
        function = cast(Concave, self._function)
        terms = SHAPE_NAMES.index(function.shape), function.weights, function.totals
        gains.concave(function.rows, function.columns, *terms, own, self._budget.halt)


class EntropyEnvelope(ChainEnvelope):
    _function: Entropy

    @property
    def _linear(self) -> Floats:
        return self._function.linear + self._function.log_variances

    def _follow(self, own: Chains) -> None:
        gains.entropy(self._function.correlation, self._function.precision_matrix, own, self._budget.halt)

    def _chain_work(self, lengths: Indices) -> float:
        return float((lengths**2 * (lengths / 6 + 5)).sum())
