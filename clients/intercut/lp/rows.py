"""Cuts as LP rows, and how they are made fit for a solver without becoming invalid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import vstack

from intercut.lp.basis import Columns, Sparse
from intercut.lp.sparse import keep_entries, owners, reduce_rows, with_values
from intercut_core.arrays import Floats, Indices, Mask

# Beside a largest coefficient of 1, a term is dropped if it can move the row by less than this,
NEGLIGIBLE_TERM = 1e-6
# and must be dropped if its coefficient is below this, or the solver would ignore it unsafely.
SMALLEST_COEFFICIENT = 1e-8
# Coefficients count as whole numbers within this, and up to this size.
INTEGRALITY_TOLERANCE = 1e-7
LARGEST_WHOLE = 100.0
# A side this far above a whole number is surely above it, and is rounded up.
ROUNDING_MARGIN = 1e-3


@dataclass(frozen=True)
class Rows:
    """matrix @ x >= sides."""

    matrix: Sparse
    sides: Floats
    local: Mask

    def __len__(self) -> int:
        return len(self.sides)

    def take(self, chosen: Indices) -> Self:
        return type(self)(self.matrix[chosen], self.sides[chosen], self.local[chosen])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        matrix = vstack([part.matrix for part in parts], format="csr")
        return cls(matrix, np.concatenate([p.sides for p in parts]), np.concatenate([p.local for p in parts]))

    @property
    def lengths(self) -> Indices:
        return np.asarray(np.diff(self.matrix.indptr), dtype=np.int64)

    @property
    def norms(self) -> Floats:
        return np.sqrt(reduce_rows(np.add, self.matrix, self.matrix.data**2))

    def efficacies(self, point: Floats) -> Floats:
        """The distance by which each row cuts the point off."""
        result: Floats = (self.sides - self.matrix @ point) / np.maximum(self.norms, SMALLEST_COEFFICIENT)
        return result


def _changed(rows: Rows, values: Floats, columns: Columns) -> Rows:
    """The rows with new coefficients, each side relaxed by the most that the change could cost.

    A change to a column without the needed bound makes the side -infinity.
    """
    matrix = rows.matrix
    change = values - matrix.data
    bounds = np.where(change > 0, columns.lower[matrix.indices], columns.upper[matrix.indices])
    sides = rows.sides + reduce_rows(np.add, matrix, change * np.where(change == 0, 0.0, bounds))
    return Rows(keep_entries(with_values(matrix, values), values != 0), sides, rows.local)


def _divided(rows: Rows, divisors: Floats) -> Rows:
    matrix = with_values(rows.matrix, rows.matrix.data / divisors[owners(rows.matrix)])
    return Rows(matrix, rows.sides / divisors, rows.local)


def cleaned(rows: Rows, columns: Columns) -> Rows:
    """Rows without tiny terms, in whole numbers where they allow it. Those that cannot be saved have side -infinity."""
    largest = reduce_rows(np.maximum, rows.matrix, np.abs(rows.matrix.data))
    rows = _divided(rows, np.where(largest > 0, largest, 1.0))
    values = rows.matrix.data
    spans = np.maximum(columns.upper - columns.lower, 1.0)[rows.matrix.indices]
    tiny = np.abs(values) < np.maximum(NEGLIGIBLE_TERM / spans, SMALLEST_COEFFICIENT)
    return _in_whole_numbers(_changed(rows, np.where(tiny, 0.0, values), columns), columns)


def _in_whole_numbers(rows: Rows, columns: Columns) -> Rows:
    """Over integral columns, whole coefficients allow the side to be rounded up, and keep later bases exact."""
    matrix, row_of = rows.matrix, owners(rows.matrix)
    smallest = reduce_rows(np.minimum, matrix, np.abs(matrix.data))
    scaled = matrix.data / smallest[row_of]
    bounded = np.isfinite(columns.upper - columns.lower) & columns.integral
    fits = (np.abs(scaled - np.round(scaled)) < INTEGRALITY_TOLERANCE) & (np.abs(scaled) <= LARGEST_WHOLE)
    whole = reduce_rows(np.minimum, matrix, (fits & bounded[matrix.indices]).astype(np.float64)) > 0
    rows = _divided(rows, np.where(whole, smallest, 1.0))
    rows = _changed(rows, np.where(whole[row_of], np.round(rows.matrix.data), rows.matrix.data), columns)
    return Rows(rows.matrix, np.where(whole, np.ceil(rows.sides - ROUNDING_MARGIN), rows.sides), rows.local)
