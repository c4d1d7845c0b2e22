"""Inequalities for a graph too large for a dense X: triangles that add up to its violated odd cycles.

Along a cycle, let p_i be the product of the signs that it asks of the edges up to vertex i. Any three of its vertices,
in order and with the signs p, -p and p, give a triangle inequality. Those of a triangulation add up to the cycle's.
"""

import numpy as np

from intercut_core.arrays import IndexLists, Indices
from intercut_core.bounds.search import Search
from intercut_core.bounds.semidefinite.kernels.hypermetric import LONGEST
from intercut_core.bounds.semidefinite.kernels.lagrangian import Shorts, Singles
from intercut_core.bounds.semidefinite.problem import owners_of
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.sparse import Sparse
from intercut_core.cuts.kernels import cycles

EDGE_COST = 0.01  # Added to each edge's length, so that short cycles come first.
LEAST_VIOLATION = 0.02
QUOTA, MOST_SOURCES, ARCS_A_VERTEX, ARC_WORK = 2, 4000, 1500, 6.0


@kernel
def triangulated(start: Indices, labels: Indices, ends: Indices) -> Shorts:
    """The labels of a cycle come in any order. Each round cuts off every other corner."""
    found, count = np.zeros((len(labels), LONGEST), np.int16), 0
    for cycle in range(len(start) - 1):
        own = labels[start[cycle] : start[cycle + 1]].copy()
        corners, vertex, sign = np.empty(len(own), np.int64), ends[own[0] >> 1, 0], 1
        for k in range(len(own)):
            corners[k], step = sign * (vertex + 1), k
            while step < len(own) - 1 and vertex != ends[own[step] >> 1, 0] and vertex != ends[own[step] >> 1, 1]:
                step += 1
            own[k], own[step] = own[step], own[k]
            vertex = ends[own[k] >> 1, 1] if vertex == ends[own[k] >> 1, 0] else ends[own[k] >> 1, 0]
            sign = -sign if own[k] & 1 else sign
        gap = 1
        while gap < len(own):
            for k in range(0, len(own) - gap - 1, 2 * gap):
                found[count, 0], found[count, 1] = corners[k], -corners[k + gap]
                found[count, 2], count = corners[min(k + 2 * gap, len(own) - 1)], count + 1
            gap *= 2
    return found[:count]


def cycle_triangles(search: Search, costs: Sparse, factor: Singles, random: np.random.Generator, most: int) -> Shorts:
    """For at most this many cycles, the deep and short ones first."""
    n, tails = len(factor), owners_of(costs)
    ends = np.column_stack([tails, costs.columns])[tails < costs.columns]
    products = np.nan_to_num(np.einsum("ij,ij->i", factor[ends[:, 0]], factor[ends[:, 1]])).astype(np.float64)
    weights = np.column_stack([1 - products, 1 + products]).clip(0).ravel() / 2
    labels = np.flatnonzero(weights < 1 - LEAST_VIOLATION)
    arcs = cycles.arcs_of(ends, labels, weights[labels] + EDGE_COST * random.uniform(0.5, 1.5, len(labels)), n)
    sources, longest = random.permutation(n)[:MOST_SOURCES], 1 + 3 * EDGE_COST - LEAST_VIOLATION
    start, members, violations, names, scanned = cycles.odd_cycles(
        arcs, weights, sources, longest, LEAST_VIOLATION, QUOTA, float(ARCS_A_VERTEX * n)
    )
    search.charge(ARC_WORK * scanned + 400 * len(ends))
    distinct = np.unique(names, return_index=True)[1]
    ranking = distinct[np.argsort(-violations[distinct] / np.sqrt(np.diff(start)[distinct]), kind="stable")]
    walks = IndexLists(start, members).take(cycles.spread(start, members, ranking, len(weights), most))
    return triangulated(walks.indptr, walks.indices, ends)
