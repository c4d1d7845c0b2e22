"""The sparse matrix that kernels take."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Entries, Floats, IndexLists, Indices, grouping
from intercut_core.compiled.compiler import inlined, kernel


class Sparse(NamedTuple):
    """Compressed sparse rows."""

    start: Indices
    columns: Indices
    values: Floats


def scaled_columns(
    matrix: Sparse, least: Floats, most: Floats, rows: Indices, n: int
) -> tuple[Entries, Floats, Floats]:
    """These constraints by variable, and their sides. A power of two gives each a largest coefficient of about 1."""
    entries = IndexLists(matrix.start, np.arange(len(matrix.values))).take(rows)
    owners, variables, values = entries.owners, matrix.columns[entries.indices], matrix.values[entries.indices]
    np.maximum.at(largest := np.full(len(rows), 1e-300), owners, np.abs(values))
    scales, order = 0.5 ** np.frexp(largest)[1], grouping(variables)
    start = np.searchsorted(variables[order], np.arange(n + 1))
    columns = Entries(start, owners[order].astype(np.uint32), (values * scales[owners])[order])
    with np.errstate(over="ignore"):
        return columns, least[rows] * scales, most[rows] * scales


@inlined
def line(start: Indices, k: int) -> range:
    """The entries of line k. They are unsigned, which spares each use the test for a negative index."""
    return range(np.uint64(start[k]), np.uint64(start[k + 1]))


@kernel
def dense(matrix: Sparse, width: int) -> Floats:
    result = np.zeros((len(matrix.start) - 1, width))
    for r in range(len(result)):
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            result[r, matrix.columns[entry]] += matrix.values[entry]
    return result
