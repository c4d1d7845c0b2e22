"""The sparse matrix that kernels take."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.compiler import kernel


class Sparse(NamedTuple):
    """Compressed sparse rows."""

    start: Indices
    columns: Indices
    values: Floats


@kernel
def dense(matrix: Sparse, width: int) -> Floats:
    result = np.zeros((len(matrix.start) - 1, width))
    for r in range(len(result)):
        for entry in range(matrix.start[r], matrix.start[r + 1]):
            result[r, matrix.columns[entry]] += matrix.values[entry]
    return result
