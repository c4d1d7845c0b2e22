"""Solves all blocks of the graph of spins but one, each on its own. A component is a block or several.

Blocks share only cut vertices, and they form a forest. Turning all spins on one side of a cut vertex changes no edge's
value there, so every block can have its best signs at once. The block that is left holds the variables of the rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from intercut_core.arrays import Indices
from intercut_core.bounds.reductions.merging import Merging
from intercut_core.bounds.reductions.step import Solve
from intercut_core.bounds.reply import BoundReply
from intercut_core.bounds.request import BoundRequest
from intercut_core.budget import checkpoint
from intercut_core.functions import Cut

SMALL = 20  # Blocks with this many vertices at most are solved together, in one pass of elimination.
SHARE = 0.7  # Of the work, for the others.
MORE_WORK = 3  # A call that ends before its large blocks do asks for this multiple of its work.


@dataclass
class Blocks:
    solved: int = 0
    work: float = 0.0
    nodes: int = 0
    margin: float = 0.0
    large: bool = False

    def added_to(self, reply: BoundReply, request: BoundRequest) -> BoundReply:
        """A part would have to solve the large blocks again."""
        wanted = MORE_WORK * request.work if self.large and reply.parts and request.work else None
        return replace(reply, nodes=reply.nodes + self.nodes, wants_work=wanted)


def blocks_of(ends: Indices, n: int) -> Indices:
    """A label for each edge. A tree edge of a depth-first search joins its parent edge's block if some edge leads from
    below it to above that one, and any other edge is in the block of the tree edge into its lower end.
    """
    labels = connected_components(coo_array((np.ones(len(ends)), ends.T), (n, n)), directed=False)[1]
    roots = np.unique(labels, return_index=True)[1]
    tails, tips = np.append(ends[:, 0], np.full(len(roots), n)), np.append(ends[:, 1], roots)
    order, parents = depth_first_order(coo_array((np.ones(len(tails)), (tails, tips)), (n + 1,) * 2), n, directed=False)
    places = np.argsort(order)
    lowest = places.copy()
    np.minimum.at(lowest, ends.ravel(), places[ends[:, ::-1].ravel()])
    low, above, place, block = lowest.tolist(), parents.tolist(), places.tolist(), list(range(n + 1))
    for v in order[:0:-1].tolist():
        low[above[v]] = min(low[above[v]], low[v])
    for v in order[1:].tolist():
        block[v] = block[above[v]] if low[v] < place[above[v]] else v
    result: Indices = np.array(block)[np.where(places[ends[:, 0]] > places[ends[:, 1]], ends[:, 0], ends[:, 1])]
    return result


def tie_blocks(merging: Merging, request: BoundRequest, solve: Solve) -> Blocks:
    n, ends, weights, found = len(merging.heads), merging.ends, merging.weights, Blocks()
    pinned = np.flatnonzero(merging.pinned & (merging.heads == np.arange(n)))
    ring = np.column_stack([pinned, np.roll(pinned, 1)])[: len(pinned) * (len(pinned) > 1)]
    if len(ends) == 0:
        return found
    checkpoint()
    labels = blocks_of(np.concatenate([ends, ring]), n)
    kept, labels = labels[-1] if len(ring) else np.bincount(labels).argmax(), labels[: len(ends)]
    if (labels == kept).all():
        return found
    # Each block gets its own copies of its vertices.
    copies, own = np.unique(labels[:, None] * n + ends, return_inverse=True)
    own, sizes = own.reshape(-1, 2), np.bincount(copies // n, minlength=n + 1)
    large = [
        label for label in np.argsort(sizes, kind="stable")[-int((sizes > SMALL).sum()) or n + 1 :] if label != kept
    ]
    ties, signs, found.large = [], [], bool(large)
    for label in (None, *large):
        chosen = np.flatnonzero((sizes[labels] <= SMALL) & (labels != kept) if label is None else labels == label)
        work = None if request.work is None else SHARE * request.work - found.work
        if len(chosen) == 0 or (label is not None and work is not None and work <= 0):
            continue
        vertices, edges = np.unique(own[chosen], return_inverse=True)
        graph = Cut(len(vertices), edges.reshape(-1, 2), -weights[chosen] / 2)
        method, work = ("elimination", None) if label is None else (request.method, work)
        reply = solve(
            BoundRequest(function=graph, method=method, work=work, seed=request.seed).but(tuning=request.tuning)
        )
        found.work, found.nodes = found.work + reply.work, found.nodes + reply.nodes * (label is not None)
        if reply.status == "optimal" and reply.solution is not None:
            ties.append(ends[chosen])
            signs.append(np.where(np.diff(reply.solution[graph.edges]).ravel() == 0, 1, -1))
            found.solved += len(np.unique(labels[chosen]))
            found.margin += (reply.bound or 0.0) - (reply.value or 0.0)
    if ties:
        merging.tie(np.concatenate(ties), np.concatenate(signs))
    return found
