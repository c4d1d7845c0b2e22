"""Operations on the entries of CSR matrices, without SciPy's conversions."""

import numpy as np
from scipy.sparse import csr_array

from intercut.lp.basis import Sparse
from intercut_core.arrays import Floats, Indices, Mask


def owners(matrix: Sparse) -> Indices:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_values(matrix: Sparse, values: Floats) -> Sparse:
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def keep_entries(matrix: Sparse, kept: Mask) -> Sparse:
    positions = np.flatnonzero(kept)
    indptr = np.searchsorted(positions, matrix.indptr)
    return csr_array((matrix.data[positions], matrix.indices[positions], indptr), shape=matrix.shape)


def reduce_rows(operation: np.ufunc, matrix: Sparse, values: Floats) -> Floats:
    """`operation` over each row's share of `values`, which has one for each entry. An empty row gives 0."""
    result = np.zeros(matrix.shape[0])
    filled = matrix.indptr[1:] > matrix.indptr[:-1]
    result[filled] = operation.reduceat(values, matrix.indptr[:-1][filled])
    return result


def unit_rows(columns: Indices, width: int) -> Sparse:
    return csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=(len(columns), width))
