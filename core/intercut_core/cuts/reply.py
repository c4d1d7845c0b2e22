"""What a request returns.

A family's cuts are held together as one batch, since a round may bring thousands.
`CutReply.cuts` presents them one by one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices


class SparseRows(NamedTuple):
    """Row k holds `values[indptr[k]:indptr[k + 1]]` at the same slice of `indices`, which rises."""

    indptr: Indices
    indices: Indices
    values: Floats


class Inequality(NamedTuple):
    """coefficients.point <= rhs."""

    coefficients: Floats
    rhs: float


class Skipped(NamedTuple):
    """A family that gave no cut, and why."""

    family: str
    reason: str


@dataclass(frozen=True, eq=False)
class CutBatch:
    """One family's cuts, one a row of `rows`.

    With `rhs`, rows are inequalities over the point. Without, they are coefficients of the rays.
    """

    family: str
    violations: Floats
    rows: Floats | SparseRows
    width: int
    products: Indices | None = None
    rhs: Floats | None = None

    def __len__(self) -> int:
        return len(self.violations)

    def sparse_rows(self) -> SparseRows:
        if isinstance(self.rows, SparseRows):
            return self.rows
        owners, indices = np.nonzero(self.rows)
        indptr = np.searchsorted(owners, np.arange(len(self) + 1))
        return SparseRows(indptr, indices, self.rows[owners, indices])

    def dense_row(self, k: int) -> Floats:
        if not isinstance(self.rows, SparseRows):
            row: Floats = self.rows[k]
            return row
        indices, values = self.sparse_row(k)
        row = np.zeros(self.width)
        row[indices] = values
        return row

    def sparse_row(self, k: int) -> tuple[Indices, Floats]:
        if not isinstance(self.rows, SparseRows):
            indices = np.flatnonzero(self.rows[k])
            return indices, self.rows[k][indices]
        span = slice(*self.rows.indptr[k : k + 2])
        return self.rows.indices[span], self.rows.values[span]


class SeparatedCut:
    """One cut: sum_j coefficients[j] * eta_j >= 1 over the rays, or else an `inequality`."""

    def __init__(self, batch: CutBatch, position: int) -> None:
        self._batch, self._position = batch, position
        self.family = batch.family
        self.violation = float(batch.violations[position])
        self.product = None if batch.products is None else int(batch.products[position])
        self.rhs = None if batch.rhs is None else float(batch.rhs[position])

    @property
    def dense(self) -> Floats:
        return self._batch.dense_row(self._position)

    @cached_property
    def coefficients(self) -> Floats | None:
        """One for each ray, dense even when the rays were sparse. None if the cut is an `inequality`."""
        return self.dense if self.rhs is None else None

    @property
    def nonzeros(self) -> tuple[Indices, Floats]:
        """The positions and values of the nonzero coefficients."""
        return self._batch.sparse_row(self._position)

    @property
    def inequality(self) -> Inequality | None:
        return None if self.rhs is None else Inequality(self.dense, self.rhs)

    def __repr__(self) -> str:
        return f"SeparatedCut(family={self.family!r}, violation={self.violation:g})"


@dataclass(frozen=True, eq=False)
class CutReply:
    """The cuts in the order of the request's families, and the families that gave none."""

    batches: list[CutBatch]
    skipped: list[Skipped]

    @property
    def status(self) -> Literal["separated", "no_cut"]:
        return "separated" if self.batches else "no_cut"

    @cached_property
    def cuts(self) -> list[SeparatedCut]:
        return [SeparatedCut(batch, k) for batch in self.batches for k in range(len(batch))]
