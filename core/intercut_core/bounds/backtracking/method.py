"""Runs the search on a request's boxes in slices, and hands back what it leaves open."""

import math

import numpy as np

from intercut_core.bounds.backtracking.layout import layout_of
from intercut_core.bounds.backtracking.stack import Stack, bytes_of_a_node
from intercut_core.bounds.reductions.step import remembered
from intercut_core.bounds.search import Node, Search, Visit

SLICE_WORK = 2e7  # The deadline is looked at after about this much.
STACK_BYTES, FEWEST_NODES = 1 << 28, 4
MOST_PARTS = 48

_remembered_layout = remembered(layout_of, worth_keeping=lambda root: len(root.costs) < 2e6)


class Backtracking:
    name = "backtracking"

    def __init__(self, search: Search) -> None:
        self._search, polynomial = search, search.request.function.polynomial
        root = _remembered_layout(polynomial, search.request.constraints)
        size, self._start_work = bytes_of_a_node(root), 1e5 + 3 * len(root.costs) + 100 * root.rows.matrix.nnz
        copies = int(
            min(max(min(STACK_BYTES, search.budget.free_bytes / 2) / size, FEWEST_NODES), 2 * polynomial.n + 4)
        )
        search.reserve_for_visits(copies * size + 8 * len(root.costs))
        self._stack = Stack(polynomial, root, copies)
        search.charge(3e5 + 20 * len(polynomial.products))

    def state_of(self, hint: object) -> bytes:
        return b""

    def hint_of(self, state: bytes) -> None:
        return None

    def visit(self, node: Node) -> Visit:
        """Without work the box is divided only once. It always is, so that the caller gets on."""
        search, stack, before, rounding = self._search, self._stack, self._search.spent, True
        self._start(node)
        while stack.depth and not stack.is_full:
            stops = search.exhausted or search.request.work is None
            if stops and len(stack.open_depths(search.target)) > 1:
                break
            if stack.is_coarse(search.target):
                self._start(node)
            work, target = 1.0 if stops else min(SLICE_WORK, search.work - search.spent), search.target
            patience = 0.0 if search.exhausted else float(search.request.tuning.ascent_patience)
            spent, nodes, x = stack.descend(target, patience, work, rounding=rounding)
            search.nodes += nodes
            search.charge(spent + 2e4)
            if x is not None:
                search.offer(x)
                search.charge(5e4 + 10 * len(search.request.function.polynomial.products))
                rounding = search.target > target
        search.close(search.grid.below(search.target))
        if not (children := stack.boxes(search.target, MOST_PARTS)):
            return Visit(-math.inf)
        divided = children[-1].lower > children[0].upper if len(children) > 1 else node.lower < node.upper
        total, point = (search.spent - before) / stack.share_done, children[-1].lower.astype(np.float64)
        return Visit(max(child.bound for child in children), int(divided.argmax()), point, None, total, children)

    def _start(self, node: Node) -> None:
        self._stack.start(node, self._search.target)
        self._search.charge(self._start_work)
