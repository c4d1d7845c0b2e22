"""The small corner that a labelled cycle of the product graph spans.

An intersection cut needs a cone that holds the feasible set, and the LP's own is only one such
cone. After a few rounds its rays are dense. A cycle's slacks, two for each edge, make another,
whose product cut is as sparse as the cycle: the odd-cycle inequality of the Boolean quadric polytope.

Step e goes from v_e to v_(e+1), with sign s_e (-1 if "differ") and slacks p_e and q_e. With
u = v - 1/2, the slacks' definitions give u_(e+1) = s_e (u_e - p_e + q_e). The signs multiply to -1,
so around the cycle u_0 = 1/2 sum_e (s_0 ... s_(e-1)) (p_e - q_e). The first edge's product is
y = p_0 if it is labelled "differ", and y = v_0 - p_0 if not.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, IndexLists, Indices
from intercut_core.rays import SparseRays


class CycleCorners(NamedTuple):
    """Many corners side by side. Cycle c has the variables 3c to 3c + 2: y, v_0 and v_1."""

    point: Floats
    rays: SparseRays
    products: Indices
    slacks: Indices  # for each ray, the slack of the product graph that is the step along it


def cycle_corners(steps: IndexLists) -> CycleCorners:
    first, cycle = steps.indptr[:-1], steps.owners
    differs = steps.indices // 2 % 2
    before = np.cumsum(differs) - differs
    turns = 1.0 - 2 * ((before - before[first][cycle]) % 2)

    # Rays 2e and 2e + 1 belong to p_e and q_e. For "agree", p is the slack at the step's tail.
    p = np.where(differs == 1, steps.indices // 2 * 2, steps.indices)
    slacks = np.column_stack([p, p ^ 1]).ravel()
    sign = np.tile([1.0, -1.0], len(cycle))
    in_first = np.zeros(len(slacks))
    in_first[2 * first] = in_first[2 * first + 1] = 1
    first_differs = np.repeat(differs[first][cycle], 2) == 1

    tail = np.repeat(turns, 2) * sign / 2
    head = np.where(first_differs, -1, 1) * (tail - in_first * sign)
    own = in_first * (sign > 0)
    result = np.where(first_differs, own, tail - own)

    products = np.arange(3 * len(steps)).reshape(-1, 3)
    variables = products[np.repeat(cycle, 2)].ravel()
    rays = SparseRays(3 * np.arange(len(slacks) + 1), variables, np.column_stack([result, tail, head]).ravel())
    point = np.full(products.shape, 0.5)
    point[differs[first] == 1, 0] = 0.0
    return CycleCorners(point.ravel(), rays, products, slacks)
