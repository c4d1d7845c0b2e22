"""The steps of a round. Each chooses candidates, reads their corner, asks for cuts, and returns rows."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from intercut.lp.basis import Columns, Sparse
from intercut.lp.corner import Corner, View
from intercut.lp.rows import Rows, cleaned
from intercut.lp.selection import select
from intercut.separation.structure import FunctionConstraint, Structure
from intercut_core.arrays import Floats, IndexLists, Indices, Mask
from intercut_core.cuts.products import product_violations
from intercut_core.cuts.reply import CutBatch, CutReply
from intercut_core.rays import SparseRays

# A product this close to its free set's boundary gives a shallow cut with large coefficients.
MIN_VIOLATION = 0.02
# Most violations tie. Each is scaled by a random factor this far from 1, so that rounds differ.
JITTER = 0.5
# Denser product cuts slow every later LP by more than they raise its bound.
MAX_NONZEROS = 40
# This many candidates are tried first. If all have dense rays, the rest are not worth reading.
PILOT = 24
# A function needs a request of its own, so a round takes this many, in turn.
FUNCTIONS_A_ROUND = 10
# An expression known less exactly than this is left out: the cut would be relaxed to nothing.
MAX_ERROR = 1e-6

# Work is counted, never timed, so that a solve repeats exactly. A unit is roughly a nanosecond.
REQUEST_WORK = 5_000_000
EDGE_WORK = 500
PAIR_WORK = 4  # Of an edge and a source: a search of a small graph ends before its budget.


class _Candidates(NamedTuple):
    """Products over the expressions of `view`, with the error and locality of each, and those worth a cut."""

    products: IndexLists
    view: View
    errors: Floats
    local: Mask
    usable: Indices


class Round:
    """`ask` takes the arguments of `cuts`. `corner` reads the LP's, and is called only if it is needed."""

    def __init__(
        self,
        structure: Structure,
        columns: Columns,
        corner: Callable[[], Corner],
        ask: Callable[..., CutReply],
        random: np.random.Generator,
    ) -> None:
        self._structure, self._columns, self._read_corner = structure, columns, corner
        self._ask, self._random = ask, random
        self._values = structure.values(columns.values)
        self._work = 0
        self._known_corner: Corner | None = None

    @property
    def work(self) -> int:
        return self._work + (0 if self._known_corner is None else self._known_corner.work)

    @property
    def _corner(self) -> Corner:
        if self._known_corner is None:
            self._known_corner = self._read_corner()
        return self._known_corner

    def cycle_rows(self, most: int, work: float) -> list[Rows]:
        """Odd-cycle inequalities, and the violated rows that link nested products."""
        structure, pairs = self._structure, len(self._structure.products)
        nested = pairs > structure.own_products
        options = {"max_cuts": most * (1 + nested), "work": work, "seed": int(self._random.integers(1 << 30))}
        reply = self._ask(point=self._values, products=structure.own, families=["cycle"], nested=nested, **options)
        self._work += REQUEST_WORK + EDGE_WORK * pairs + int(min(work, PAIR_WORK * pairs * len(self._values)))
        if not reply.batches:
            return []
        rows = cleaned(self._inequalities(reply.batches[0], np.arange(len(self._values))), self._columns)
        return [rows.take(np.flatnonzero((rows.efficacies(self._columns.values) > 0) & (rows.lengths > 0)))]

    def product_rows(self, candidates: int, most: int) -> list[Rows]:
        """Product cuts from the LP's own corner."""
        violations = product_violations(self._structure.products, self._values).max(axis=1)
        violated = np.flatnonzero(violations > MIN_VIOLATION)
        scores = violations[violated] * self._random.uniform(1 - JITTER, 1 + JITTER, len(violated))
        ranked = violated[np.argsort(-scores)[:candidates]]
        if len(ranked) == 0 or (len(ranked) > 4 * PILOT and not self._candidates(ranked[:PILOT]).usable.size):
            return []
        products, view, errors, local, usable = self._candidates(ranked)
        if len(usable) == 0:
            return []
        needed, products = products.take(usable).renumbered()
        reply, used = self._ask_at(view.apex[needed], view.rays[needed], products=products, families=["product"])
        found = []
        for batch in reply.batches:
            chosen = usable[batch.products]
            sides = np.where(batch.violations > MIN_VIOLATION, 1 - errors[chosen] / batch.violations, -np.inf)
            rows = cleaned(self._corner.rows(self._on_all_rays(batch, used), sides, local[chosen]), self._columns)
            found.append(rows.take(select(rows, self._columns.values, most, MAX_NONZEROS)))
        return found

    def _candidates(self, chosen: Indices) -> _Candidates:
        expressions, products = self._structure.products.take(chosen).renumbered()
        view, positions, starts = self._view(expressions), products.indices, products.indptr[:-1]
        errors = np.add.reduceat(view.errors[positions], starts)
        local = np.logical_or.reduceat(view.local[positions], starts)
        # Slacks cancel in a cut, but not so much that one on many more rays than this comes out sparse.
        rays = np.maximum.reduceat(np.diff(view.rays.indptr)[positions], starts)
        usable = np.flatnonzero((errors < MAX_ERROR) & (rays <= 2 * MAX_NONZEROS))
        return _Candidates(products, view, errors, local, usable)

    def function_rows(self, families: Sequence[str], turn: int) -> list[Rows]:
        """Cuts from whole functions. They are dense, and there are few."""
        functions = self._structure.functions
        count = min(FUNCTIONS_A_ROUND, len(functions))
        turns = [functions[(turn * count + k) % len(functions)] for k in range(count)]
        found = [rows for constraint in turns for rows in self._rows_for(constraint, families)]
        if not found:
            return []
        rows = cleaned(Rows.joined(found), self._columns)
        return [rows.take(select(rows, self._columns.values, len(rows)))]

    def _rows_for(self, constraint: FunctionConstraint, families: Sequence[str]) -> list[Rows]:
        view = self._view(constraint.expressions)
        kind = "hypograph" if constraint.hypograph else "superlevel"
        reply, used = self._ask_at(
            view.apex, view.rays, function=constraint.function, constraint=kind, families=families
        )
        error, found = float(constraint.steepness @ view.errors), []
        for batch in reply.batches:
            if batch.rhs is not None:
                found.append(self._inequalities(batch, constraint.expressions))
            elif np.isfinite(error):
                sides, local = 1 - error / batch.violations, np.full(len(batch), view.local.any())
                found.append(self._corner.rows(self._on_all_rays(batch, used), sides, local))
        return found

    def _inequalities(self, batch: CutBatch, expressions: Indices) -> Rows:
        assert batch.rhs is not None
        indptr, indices, values = batch.sparse_rows()
        matrix = csr_array((-values, expressions[indices], indptr), shape=(len(batch), len(self._values)))
        return self._structure.on_columns(matrix, -batch.rhs)

    def _view(self, expressions: Indices) -> View:
        self._work += REQUEST_WORK
        return self._corner.view(self._structure.matrix[expressions], self._structure.constants[expressions])

    def _ask_at(self, apex: Floats, rays: Sparse, **request: Any) -> tuple[CutReply, Indices]:
        """Send only the rays that move something. Returns the reply, and which rays those were."""
        by_ray = rays.tocsc()
        used = np.flatnonzero(np.diff(by_ray.indptr))
        sent = SparseRays(np.append(by_ray.indptr[used], by_ray.nnz), by_ray.indices, by_ray.data)
        return self._ask(point=apex, rays=sent, **request), used

    def _on_all_rays(self, batch: CutBatch, used: Indices) -> Sparse:
        indptr, indices, values = batch.sparse_rows()
        return csr_array((values, used[indices], indptr), shape=(len(batch), len(self._columns.values)))
