"""Shows by an LP that linear rows contradict each other in a box, where no single row does.

The LP only proposes multipliers y. The proof is the one row y'A, which the box cannot bring up to its side.
"""

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.constraints import Constraints

MOST_ENTRIES = 100_000
LEAST_WORK, ENTRY_WORK, MOST_ITERATIONS = 3e6, 2e3, 5000


def contradict(rows: Constraints, lower: Indices, upper: Indices, seconds: float) -> bool:
    from scipy.optimize import linprog  # Slow to load, and most solves never need it.
    from scipy.sparse import csr_array, hstack, vstack

    (start, columns, values), (least, most), n = rows.matrix, rows.sides, len(lower)
    lengths = np.sqrt(rows.sums(values**2)) + 1e-300
    unit = csr_array((values / lengths[rows.owners], columns, start), (len(rows), n))
    sides = np.append(most / lengths, -least / lengths)
    matrix, sides = csr_array(vstack([unit, -unit]))[np.isfinite(sides)], sides[np.isfinite(sides)]
    # The largest violation is minimised.
    found = linprog(
        np.append(np.zeros(n), 1),
        hstack([matrix, -np.ones((len(sides), 1))]),
        sides,
        bounds=np.column_stack([np.append(lower, 0), np.append(upper, np.inf)]),
        method="highs-ds",
        options={"maxiter": MOST_ITERATIONS, "time_limit": max(seconds, 1e-3)},
    )
    if found.status != 0:
        return False
    y = np.maximum(-found.ineqlin.marginals, 0)
    combined, size = y @ matrix, y @ (abs(matrix) @ upper + np.abs(sides))
    return bool(np.minimum(combined * lower, combined * upper).sum() - y @ sides > 1e-10 * size)
