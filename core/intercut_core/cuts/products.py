"""How far a point is inside the two free sets of a binary product. Clients rank candidates by it."""

import numpy as np

from intercut_core.arrays import Floats, IndexLists


def product_violations(products: IndexLists, point: Floats) -> Floats:
    """For each list [y, x_1, ..., x_d], the pair min x_j - y and y - max(0, sum x_j - d + 1)."""
    first = products.indptr[:-1]
    values = point[products.indices]
    y = values[first]
    values[first] = np.inf
    smallest = np.minimum.reduceat(values, first)
    values[first] = 1.0
    lower = 1.0 - np.add.reduceat(1.0 - values, first)
    return np.column_stack([smallest - y, y - np.maximum(lower, 0.0)])
