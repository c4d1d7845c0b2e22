"""A branch and bound that takes only the steps that the checker knows, and records them."""

import heapq
import math
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from intercut.certificates.proving import flips
from intercut.certificates.proving.inequalities import Inequalities, contradiction_of
from intercut.certificates.proving.semidefinite_leaves import SemidefiniteLeaves
from intercut.certificates.proving.steps import Leaf, Step
from intercut.certificates.proving.table_leaves import Tables, unplanned
from intercut.certificates.proving.tree import Subtree, Tree
from intercut.checker import narrowing
from intercut.checker.model import Indices, Model
from intercut.checker.node import Node
from intercut.checker.proof import most_open_nodes
from intercut.checker.semidefinite import MOST_VERTICES, edge_bound
from intercut_core.budget import seconds_left
from intercut_core.tuning import Tuning

MOST_OPEN = 2000  # With more open nodes than this it goes depth first, which bounds its memory.
NODE_SHARE = 0.1  # Below the root, tables must be this much cheaper to be preferred.
WORK_A_SECOND = 5e8  # Half of what the checker's tables do.


class Open(NamedTuple):
    subtree: Subtree
    node: Node
    depth: int
    hint: Any


class Prover:
    """It tries to show that f <= cutoff. A solution that it meets raises the cutoff to its value.

    Tables are preferred if they solve the problem within `table_work`. `tick` is called often, and may raise.
    """

    def __init__(
        self,
        model: Model,
        tree: Tree,
        cutoff: int,
        tuning: Tuning,
        seed: int,
        tick: Callable[[], object],
        *,
        table_work: float,
    ) -> None:
        self._model, self._tree, self._cutoff, self._tuning, self._seed = model, tree, cutoff, tuning, seed
        self._tick, self._table_work, self._rows = tick, table_work, Inequalities(model)
        self._semidefinite: SemidefiniteLeaves | None = None
        self.solution: list[int] | None = None  # With x_0 in front.
        self._value = -math.inf
        whole = self._root = Node(model)  # The root is narrowed at its visit.
        simple = Leaf({"rule": "edges"}, edge_bound(whole)) if whole.is_quadratic else None
        if simple is None or simple.bound > cutoff:
            by_terms = unplanned(whole, [], lambda: None)
            simple = by_terms if simple is None or by_terms.bound < simple.bound else simple
        tree.bound_by(tree.root, [], simple)

    def offer(self, x: Indices) -> None:
        point = x.tolist()
        if self._model.allows(point) and (value := self._model.value(point)) > self._value:
            self.solution, self._value, self._cutoff = point, value, max(self._cutoff, value)

    def run(self) -> bool:
        """Whether the rules reached the cutoff. Wherever it is stopped, the tree holds a proof of some bound."""
        (first,), numbers = self._tree.divide(self._tree.root, [], 1), count()
        best_first = [(-self._tree.root.bound, 0, Open(first, Node(self._model), 0, None))]
        depth_first: list[tuple[float, int, Open]] = []
        while best_first or depth_first:
            self._tick()
            priority, _, own = depth_first.pop() if depth_first else heapq.heappop(best_first)
            if -priority > self._cutoff:
                for child in self._visit(own):
                    entry = (max(priority, -own.subtree.bound), -next(numbers), child)
                    if len(best_first) < min(MOST_OPEN, most_open_nodes(self._model)):
                        heapq.heappush(best_first, entry)
                    else:
                        depth_first.append(entry)
        return self._tree.pruned() <= self._cutoff

    def _visit(self, own: Open) -> list[Open]:
        steps: list[Step] = []
        node = self._rows.propagated(own.node, steps)
        if (broken := self._rows.broken(node)) is not None:
            leaf = Leaf(contradiction_of(broken), -math.inf)
        else:
            if node.is_quadratic:
                node = flips.dominated(node, steps, only_fixings=own.depth > 0)
                node = node if own.depth else flips.without_mirror_images(node, steps)
            self._root = node if own.depth == 0 else self._root
            leaf = self._leaf(node, own)
        if leaf.solution is not None:
            self.offer(leaf.solution)
        self._tree.bound_by(own.subtree, steps, leaf)
        if own.subtree.bound <= self._cutoff or leaf.branch is None or own.depth + 3 > most_open_nodes(self._model):
            return []
        steps, left_out = [], -math.inf
        if leaf.fixing is not None:
            steps, node, left_out = [leaf.fixing.step], leaf.fixing.rest, leaf.fixing.bound
        children = narrowing.branch(node, 2 * leaf.branch) if node.is_free(leaf.branch) else [node]
        steps += [{"rule": "branch", "literal": 2 * leaf.branch}] * (len(children) - 1)
        subtrees = self._tree.divide(own.subtree, steps, len(children), left_out)
        return [
            Open(subtree, child, own.depth + 1, leaf.hint) for subtree, child in zip(subtrees, children, strict=True)
        ]

    def _leaf(self, node: Node, own: Open) -> Leaf:
        tuning, size = self._tuning, len(node.free)
        if size == 1:
            return Leaf({"rule": "edges"}, edge_bound(node), solution=1 - node.literals)
        is_order = isinstance(own.hint, np.ndarray)
        tables, most = Tables(node, self._rows, own.hint if is_order else None, tuning), WORK_A_SECOND * seconds_left()
        cheap = max(tuning.semidefinite_pair_work * size**2 * (NODE_SHARE if own.depth else 1), tuning.trivial_work)
        if not self._root.is_quadratic:
            return tables.leaf(min(tuning.longest_call_work, most), self._tick)
        allowance = min(tuning.hopeless_work if size > MOST_VERTICES else max(cheap, self._table_work), most)
        if tables.is_exact_within(allowance):
            return tables.leaf(allowance, self._tick)
        self._table_work = 0.0
        if not node.polynomial[0][:, 1].any():
            return tables.leaf(tuning.trivial_work, self._tick)
        if size > MOST_VERTICES:
            return Leaf({"rule": "edges"}, edge_bound(node))
        if self._semidefinite is None:
            self._semidefinite = SemidefiniteLeaves(self._root, self._rows, tuning, self._seed, seconds_left)
        return self._semidefinite.leaf(node, None if is_order else own.hint, self._cutoff)
