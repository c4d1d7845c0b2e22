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


def row_scales(owners: Indices, values: Floats, count: int) -> Floats:
    """For each row, the power of two that gives it a largest coefficient of about 1."""
    np.maximum.at(largest := np.full(count, 1e-300), owners, np.abs(values))
    return np.asarray(0.5 ** np.frexp(largest)[1], np.float64)


def scaled_columns(
    matrix: Sparse, least: Floats, most: Floats, rows: Indices, n: int
) -> tuple[Entries, Floats, Floats]:
    """These constraints by variable, and their sides, each times its `row_scales`."""
    entries = IndexLists(matrix.start, np.arange(len(matrix.values))).take(rows)
    owners, variables, values = entries.owners, matrix.columns[entries.indices], matrix.values[entries.indices]
    scales, order = row_scales(owners, values, len(rows)), grouping(variables)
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
