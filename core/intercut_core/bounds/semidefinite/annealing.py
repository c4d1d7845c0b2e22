"""Good points of a large quadratic with no rows: many annealed replicas, which are then crossed exactly."""

import numpy as np
from scipy.sparse import csr_array

from intercut_core.arrays import Floats
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.kernels.lagrangian import Matrix, Singles
from intercut_core.bounds.semidefinite.kernels.replicas import REPLICAS, anneal
from intercut_core.bounds.semidefinite.problem import Box, row_sums
from intercut_core.budget import blocks

# Annealing cools between these multiples of a typical vertex's field, and then ends in this many cold sweeps.
HOT, COLD, QUENCH = 0.45, 0.1, 12
FEWEST_SWEEPS, MOST_SWEEPS = 30, 1_000_000
VERTEX_WORK, ENTRY_WORK = 3.5, 1.2
SLICE_WORK = 1e8  # The deadline is looked at after about this much.
LUCK_ROWS = 1 << 11


class Annealer:
    def __init__(self, search: Search, box: Box, random: np.random.Generator) -> None:
        self._search, self._box = search, box
        start, columns, values = box.costs
        unit = float(np.abs(values).max(initial=0)) or 1.0
        self._costs = Matrix(start.astype(np.uint32), columns.astype(np.uint32), (values / unit).astype(np.float32))
        self._fields = np.sqrt(row_sums(box.costs, (values / unit) ** 2)[1:]) + 1e-30
        self._luck = random.standard_exponential((LUCK_ROWS, REPLICAS), np.float32)
        self._sweep_work = VERTEX_WORK * box.size + ENTRY_WORK * len(values)

    def cooled(self, signs: Singles, work: float) -> list[Floats]:
        """A column of `signs` is a replica. With little work they are only quenched. Returns them, best first."""
        search, sweeps = self._search, min(int(work / self._sweep_work), MOST_SWEEPS)
        hot, cold = HOT * np.sqrt(np.mean(self._fields**2)), COLD * np.median(self._fields)
        temperatures = np.geomspace(hot, cold, sweeps if sweeps >= FEWEST_SWEEPS else 0)
        quench = np.linspace(cold * (len(temperatures) > 0), 0, QUENCH + len(temperatures) // 100) ** 2 / cold
        for stage in (temperatures, quench):
            for part in blocks(len(stage), 1 + int(SLICE_WORK / self._sweep_work)):
                if not search.late:
                    self._sweep(signs, stage[part])
        if search.late:  # The replicas may still be hot.
            self._sweep(signs, np.zeros(QUENCH))
        costs = self._box.costs
        values = ((csr_array(costs[::-1], (len(signs),) * 2) @ signs) * signs).sum(axis=0)
        return [signs[:, k].astype(np.float64) for k in np.argsort(-values, kind="stable")]

    def _sweep(self, signs: Singles, temperatures: Floats) -> None:
        anneal(self._costs, signs, temperatures, self._luck, self._search.random)
        self._search.charge(len(temperatures) * self._sweep_work + 1e5)
