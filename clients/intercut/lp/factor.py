"""Solves X N = W for a sparse basis matrix N and a few sparse rows W.

Most basic columns are products that lie in one tight row only, and each gives its entry of X at
once. They are peeled off with sparse products. Only the core that remains is factorised, and only
the rows of its inverse that W needs are computed.
"""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import splu

from intercut.lp.basis import Sparse
from intercut.lp.sparse import keep_entries, owners, unit_rows

# Peeling stops when a pass would shrink the matrix by less than this share.
PEEL_SHARE = 0.15
# The core's inverse passes through dense blocks of this many numbers, which fit in the cache.
BLOCK_ENTRIES = 1 << 16
# Below this share of its row's largest entry, an entry of the inverse is rounding noise.
NOISE = 1e-13


class SingularBasis(ArithmeticError):
    """The tight constraints do not meet in one point."""


class Factor:
    def __init__(self, matrix: Sparse) -> None:
        self._size = matrix.shape[0]
        self.work = 0  # About the multiply-adds spent on the core so far.
        self._peeled: list[tuple[Sparse, Sparse]] = []
        rows, columns = np.ones(self._size, np.bool_), np.ones(self._size, np.bool_)
        while columns.any():
            single = (np.bincount(matrix.indices, minlength=self._size) == 1)[matrix.indices]
            if single.sum() < PEEL_SHARE * columns.sum():
                break
            row_of = owners(matrix)
            pivot_rows, pivot_columns = row_of[single], matrix.indices[single]
            rows[pivot_rows], columns[pivot_columns] = False, False
            if rows.sum() != columns.sum():
                raise SingularBasis
            inverse = csr_array((1 / matrix.data[single], (pivot_columns, pivot_rows)), shape=matrix.shape)
            self._peeled.append((inverse, keep_entries(matrix, ~rows[row_of] & ~single)))
            matrix = keep_entries(matrix, rows[row_of])

        self._rows, self._columns = np.flatnonzero(rows), np.flatnonzero(columns)
        if len(self._rows):
            try:
                self._core = splu(matrix[self._rows][:, self._columns].T)
            except RuntimeError:
                raise SingularBasis from None
            self.work += self._core.nnz**2 // (4 * len(self._rows))

    def solve(self, wanted: Sparse) -> Sparse:
        solution = csr_array(wanted.shape)
        for inverse, rest in self._peeled:
            part = wanted @ inverse
            solution, wanted = solution + part, wanted - part @ rest
        in_core = wanted[:, self._columns]
        needed = np.unique(in_core.indices)
        if len(needed) == 0:
            return solution
        if in_core.shape[0] <= len(needed):
            return solution + self._solve_core(in_core)
        return solution + in_core[:, needed] @ self._solve_core(unit_rows(needed, len(self._rows)))

    def _solve_core(self, wanted: Sparse) -> Sparse:
        size, blocks = len(self._rows), []
        self.work += wanted.shape[0] * (self._core.nnz + 10 * size)
        height = max(16, BLOCK_ENTRIES // size)
        for first in range(0, wanted.shape[0], height):
            dense = self._core.solve(wanted[first : first + height].toarray().T).T
            sizes = np.abs(dense)
            positions = np.flatnonzero(sizes > NOISE * sizes.max(axis=1, keepdims=True))
            indptr = np.searchsorted(positions, size * np.arange(len(dense) + 1))
            entries = (dense.ravel()[positions], self._rows[positions % size], indptr)
            blocks.append(csr_array(entries, shape=(len(dense), self._size)))
        return vstack(blocks, format="csr")
