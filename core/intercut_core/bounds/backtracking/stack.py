"""The search of one box, in the request's own terms: its values, its points and its boxes."""

import math
from typing import Any

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.backtracking.kernels import FOUND, FULL, Memory, descend
from intercut_core.bounds.backtracking.layout import Layout
from intercut_core.bounds.backtracking.levels import FORBIDDEN, LIMIT_BITS, Levels, add_child, link_mirrors
from intercut_core.bounds.search import Node
from intercut_core.compiled.simd_integers import LANES
from intercut_core.compiled.sparse import Sparse
from intercut_core.functions.polynomial import Polynomial

ROUNDING = 4e-15  # In turning a cost into a value, as a share of the coefficients' total size.
FEWEST_BITS = 20  # Once better solutions leave the limit fewer, the costs are worth scaling again.
FIRST_IMPACT = 0.3


def bytes_of_a_node(root: Layout) -> int:
    variables, rows = len(root.names), root.rows.matrix
    return int(4 * len(root.costs) + 8 * len(root.partners) + 140 * variables + 16 * rows.nnz + 40 * rows.shape[0])


def _levels_for(root: Layout, copies: int) -> Levels:
    """With room for that many copies of the root. Memory that the search does not reach is never touched."""

    def room(own: Any, kind: Any = np.int64) -> Any:
        result = np.empty(copies * len(own) + 1, kind)
        result[: len(own)] = own
        return result

    (matrix, least, most, kinds), depths = root.rows, 2 * len(root.names) + 4
    return Levels(
        blocks=np.append([0, len(root.first_cost) - 1], np.zeros(depths, np.int64)),
        constants=np.zeros(depths + 2, np.int64),
        shares=np.zeros(depths + 2),
        **{name: room(getattr(root, name)) for name in ("first_variable", "first_column", "first_row", "first_cost")},
        **{name: room(root.names) for name in ("names", "linear", "allowed", "lower", "upper")},
        partners=room(root.partners, np.uint32),
        mirrors=room(root.partners, np.uint32),
        rows=Sparse(room(matrix.indptr), room(matrix.indices), room(matrix.data, np.float64)),
        least=room(least, np.float64),
        most=room(most, np.float64),
        kinds=room(kinds),
        prices=room(0 * kinds),
        costs=np.empty(copies * len(root.costs) + 1, np.int32),
    )


class Stack:
    """Node 0 is the root as it was laid out, and is never searched. A `target` is the least value of interest."""

    def __init__(self, polynomial: Polynomial, root: Layout, copies: int) -> None:
        self._root, self._n, self._levels = root, polynomial.n, _levels_for(root, copies)
        scratch = np.empty((3, len(self._levels.names)), np.int64)
        vectors = np.zeros((2, LANES * (len(root.names) + len(root.rows.kinds))), np.int32)
        self._memory = Memory(np.full(self._n, FIRST_IMPACT), np.array([-1, 0]), scratch, vectors)
        link_mirrors(self._levels, 0, scratch[0])
        self._highest = polynomial.constant - root.unit * root.constant + ROUNDING * polynomial.size
        self._shift, self.depth, self.is_full = 0, 0, False

    def _limit(self, target: float) -> int:
        """A point of interest costs less."""
        return -(-max(math.floor((self._highest - target) / self._root.unit) + 1, 0) >> self._shift)

    def start(self, node: Node, target: float) -> None:
        """Costs lose their last bits, which only lowers them."""
        root, levels, size, self._shift = self._root, self._levels, len(self._root.names), 0
        self._shift = max(self._limit(target).bit_length() - LIMIT_BITS, 0)
        np.minimum(root.costs >> self._shift, FORBIDDEN, out=levels.costs[: len(root.costs)], casting="unsafe")
        levels.linear[:size], levels.constants[0], levels.shares[:2] = root.linear >> self._shift, 0, (0, 1)
        for own, ends, slack in ((levels.lower, node.lower, 0), (levels.upper, node.upper, 1)):
            own[:size] = np.append(ends, np.full(size - self._n, slack))[root.names]
        self.depth, self.is_full = 2 * add_child(levels, 0, self._limit(target), self._memory.scratch), False
        levels.constants[0], self._memory.last_pick[0] = FORBIDDEN, -1

    def is_coarse(self, target: float) -> bool:
        return self._shift > 0 and self._limit(target).bit_length() < FEWEST_BITS

    def descend(
        self, target: float, patience: float, work: float, *, rounding: bool
    ) -> tuple[float, int, Indices | None]:
        """Returns the work, the nodes, and a point that may reach the target, if one was met."""
        levels, limit = self._levels, self._limit(target)
        self.depth, spent, nodes, reason = descend(levels, self._memory, self.depth, limit, patience, rounding, work)
        self.is_full = reason == FULL
        if reason != FOUND:
            return spent, nodes, None
        x, own = np.zeros(len(self._root.names), np.int64), slice(levels.first_variable[levels.blocks[self.depth]])
        x[levels.names[own][levels.lower[own] == 1]] = 1
        return spent, nodes, x[: self._n]

    def open_depths(self, target: float) -> Indices:
        return np.flatnonzero(self._levels.constants[: self.depth] < self._limit(target))

    @property
    def share_done(self) -> float:
        return max(1 - float(self._levels.shares[: self.depth].sum()), 1e-15)

    def boxes(self, target: float, most: int) -> list[Node]:
        """What is still open. The deepest nodes are joined, so that there are `most` at most."""
        levels, n, boxes, depths = self._levels, self._n, list[Node](), self.open_depths(target).tolist()
        lower = np.zeros(len(self._root.names), np.int64)
        for depth in range(depths[:most][-1] + 1 if depths else 0):
            own = slice(*levels.first_variable[levels.blocks[depth : depth + 2]])
            if depth in depths:
                upper, joins = lower.copy(), len(boxes) == most - 1 and len(depths) > most
                upper[levels.names[own]] = levels.allowed[own] | (joins & levels.upper[own])
                cost = int(levels.constants[depths[most - 1 :] if joins else depth].min()) << self._shift
                boxes.append(Node(lower[:n].copy(), upper[:n], self._highest - self._root.unit * cost, None))
            lower[levels.names[own]] = levels.lower[own]
        return boxes
