"""Lays a continuous problem and the constraints on its switches out for the kernels."""

from typing import Any

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.bounds.perspective.relaxation import Model
from intercut_core.compiled.sparse import row_scales
from intercut_core.constraints import Constraints
from intercut_core.functions import IndicatorQuadratic


def model_of(function: IndicatorQuadratic, binary: Constraints, in_the_lp: Indices) -> Model:
    """Its constraints are the mixed ones, and then the binary ones."""
    from scipy.sparse import block_array, csr_array  # Slow to load.

    problem, n, (start, columns, values) = function.problem, function.n, binary.matrix
    scales = row_scales(binary.owners, values, len(binary))
    own = csr_array((values * scales[binary.owners], columns, start), (len(binary), n + 1))
    by_switch = csr_array(np.pad(problem.by_switch, ((0, 0), (0, 1))))
    matrix = block_array([[by_switch, csr_array(problem.rows)], [own, None]], format="csc")
    mixed, (least, most) = len(problem.rows), binary.sides
    is_priced = np.ones(matrix.shape[0])
    is_priced[mixed + in_the_lp] = 0
    sides = np.append(problem.least, least * scales), np.append(problem.most, most * scales)
    rows = np.column_stack([*sides, is_priced, _mean_squares(matrix[:, n + 1 :]), _mean_squares(matrix[:, : n + 1])])
    switches = problem.switches % (n + 1)
    members = np.argsort(switches, kind="stable")
    return Model(
        problem.matrix,
        problem.costs,
        *problem.box,
        np.searchsorted(switches[members], np.arange(n + 2)),
        members,
        np.append(-function.linear / problem.unit, 0.0),
        Entries(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data),
        rows,
        problem.unit,
        function.constant,
    )


def _mean_squares(matrix: Any) -> Floats:
    """Of each row's entries, in a CSC array."""
    counts, sums = (np.bincount(matrix.indices, own, matrix.shape[0]) for own in (None, matrix.data**2))
    return np.asarray(sums / counts.clip(1), np.float64)
