"""Changes of layout for rays."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.kernels.compiler import kernel


@kernel
def compress(dense: Floats) -> tuple[Indices, Indices, Floats, bool]:
    """The CSR arrays of a dense matrix, and whether all its entries are finite."""
    rows, width = dense.shape
    indptr = np.empty(rows + 1, np.int64)
    indptr[0] = total = 0
    for i in range(rows):
        for j in range(width):
            total += dense[i, j] != 0
        indptr[i + 1] = total
    indices, values = np.empty(total, np.int64), np.empty(total)
    for i in range(rows):
        # From the end, because most rays move only t, which comes last.
        position, j = indptr[i + 1] - 1, width - 1
        while position >= indptr[i] and j >= 0:
            value = dense[i, np.uint64(j)]
            indices[np.uint64(position)], values[np.uint64(position)] = j, value
            position -= value != 0
            j -= 1
        if position >= indptr[i]:  # The caller changed the matrix meanwhile: keep the indices in range.
            indices[indptr[i] : position + 1] = 0
    infinite = 0
    for position in range(total):
        infinite += not abs(values[position]) < np.inf
    return indptr, indices, values, infinite == 0


@kernel
def transpose(
    indptr: Indices, indices: Indices, values: Floats, width: int
) -> tuple[Indices, Indices, Floats]:
    """From rays by row to rays by variable."""
    start = np.zeros(width + 2, np.int64)
    for variable in indices:
        start[variable + 2] += 1
    for variable in range(width):
        start[variable + 2] += start[variable + 1]
    owners, entries = np.empty(len(indices), np.int64), np.empty(len(indices))
    for ray in range(len(indptr) - 1):
        for entry in range(indptr[ray], indptr[ray + 1]):
            position = start[indices[entry] + 1]
            owners[position], entries[position] = ray, values[entry]
            start[indices[entry] + 1] += 1
    return start[: width + 1], owners, entries
