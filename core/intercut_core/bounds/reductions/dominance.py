"""Contracts an edge that outweighs all the others at one of its ends, and then solves small blocks apart.

Turning that end so that the edge is satisfied loses no more on the others than it gains. Such edges form a forest, and
turning its vertices from the roots down gives an optimum that satisfies them all. A contracted vertex stands for a set,
so later rounds find edges that outweigh the cut around one. A vertex in a row is never turned.
"""

import numpy as np

from intercut_core.bounds.reductions.blocks import tie_blocks
from intercut_core.bounds.reductions.merging import Merging
from intercut_core.bounds.reductions.step import Solve, counted
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import reserve

MOST_ROUNDS = 60
EDGE_BYTES = 200


def contract(merging: Merging) -> None:
    """Until no edge dominates. A vertex with no edge is fixed."""
    for _ in range(MOST_ROUNDS):
        n, ends, sizes = len(merging.heads), merging.ends, np.abs(merging.weights)
        totals = np.bincount(ends.ravel(), np.repeat(sizes, 2), n) * (1 + 1e-14 * (merging.grid.error > 0))
        edges, sides = np.nonzero((2 * sizes[:, None] >= totals[ends]) & ~merging.pinned[ends])
        # Each vertex takes the last of its edges that dominate. Sizes and numbers then rise along a path: no cycle.
        chosen = np.full(n, -1)
        np.maximum.at(chosen, ends[edges, sides], edges)
        edges = np.unique(chosen[chosen >= 0])
        alone = np.flatnonzero((totals == 0) & ~merging.pinned & (merging.heads == np.arange(n)))
        if len(edges) + len(alone) == 0:
            return
        pairs = np.concatenate([ends[edges], np.column_stack([0 * alone, alone])])
        merging.tie(pairs, np.append(np.sign(merging.weights[edges]), -np.ones(len(alone))).astype(np.int64))


def reduce_graph(request: BoundRequest, solve: Solve) -> BoundReply | None:
    polynomial = request.function.polynomial
    in_no_row = np.bincount(request.constraints.matrix.indices, minlength=polynomial.n) == 0
    if request.function.degree > 2 or not (in_no_row & (request.lower < request.upper)).any():
        return None
    reserve("function", 0, EDGE_BYTES * (len(polynomial.coefficients) + polynomial.n))
    merging = Merging(request)
    contract(merging)
    notes = [f"{counted(merging.merged, 'dominated variable')} contracted"] * (merging.merged > 0)
    blocks = tie_blocks(merging, request, solve)
    notes += [f"{counted(blocks.solved, 'block')} solved apart"] * (blocks.solved > 0)
    if not (notes or blocks.work):
        return None
    return blocks.added_to(merging.solved(solve, notes, spent=blocks.work, margin=blocks.margin), request)
