"""What the methods over planes share: find solutions, bound the first node with patience, and then work on subtrees."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Protocol
from zlib import crc32

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.planes.lp import WORK, lp_of, most_work
from intercut_core.bounds.planes.tree import CLOSED, FIRST_BRANCH, NODES, SIZE, STEPS, TARGET, WORK_LIMIT, Tree
from intercut_core.bounds.search import REPLY_COPIES, Node, Search, Visit
from intercut_core.compiled.sparse import Sparse, scaled_columns
from intercut_core.constraints import Constraints
from intercut_core.errors import DeadlineExceeded

SLICE_WORK = 2e7  # The deadline is looked at after about this much,
LONGEST_ROUND = 4e8  # or after one round of steps, which is cut to about this.
WORK_SECONDS = 1.5e-9  # On the safe side.
STACK_ENTRIES = 2_000_000
# The first node gets rounds of this many steps, until this many in a row have closed less than this share of its gap.
ROUND_STEPS, IDLE_ROUNDS, WORTH_A_ROUND = 30, 4, 0.015
# With a gap below this share of the function's size, such a round counts only this much.
NEARLY_DONE, NEARLY_DONE_IDLE = 1e-5, 0.25
HEURISTIC_SHARE = 0.12  # Of the work, for rounding and swaps.
_MARK = b"PLN1"


class Kind(Protocol):
    """What the method needs of a kind. It is made for one request."""

    linear: Floats  # What its planes and values leave out.
    terms: int  # How many its sums have, beside one for each variable.
    hint_size: int
    bytes: int
    node_steps: int  # The most that a node gets in the tree.
    start_steps: int  # Setting a node up costs about as much as this many.

    def first_hints(self, x: Indices) -> list[Floats]:
        """From a good solution: one for each plane that is worth a trial."""

    def step_work(self, hint: Floats) -> float: ...

    def search(self, tree: Tree) -> None: ...


def _tree_for(search: Search, kind: Kind, constraints: Constraints, priced: Indices, twins: Indices) -> Tree:
    n, grid = search.request.function.n, search.grid
    depth = int(np.clip(STACK_ENTRIES // (2 * n + kind.hint_size), 4, 500))
    search.node_bytes += 8 * kind.hint_size
    search.budget.reserve("function", kind.bytes + (1 + REPLY_COPIES) * min(depth, n + 2) * search.node_bytes + 200 * n)
    search.budget.reserve("constraints.matrix", 100 * len(constraints.owners))
    rows = Sparse(*constraints.matrix), *constraints.sides
    (lower, upper), (free, candidate, best) = np.empty((2, depth, n), np.int64), np.zeros((3, n), np.int64)
    stack, lp = (lower, upper, np.empty(depth), np.empty((depth, kind.hint_size))), lp_of(*rows, priced, n)
    margin = grid.step - 6 * grid.error if grid.step else 1.9 * grid.error  # Just short of `grid.beating`.
    counts, numbers = np.zeros(6, np.int64), np.array([0, margin, 0, 2e-16 * (10 + kind.terms + n), 0])
    twins = scaled_columns(*rows, np.arange(len(constraints)), n)[0].refined(twins)
    return Tree(*stack, *rows, lp, kind.linear, twins, free, np.zeros(n), candidate, best, counts, numbers)


class Planes(ABC):
    """The LP has the constraints that are `priced`. Variables with one label in `twins` are alike to the function."""

    name: str

    def __init__(self, search: Search, kind: Kind, constraints: Constraints, priced: Indices, twins: Indices) -> None:
        request = search.request
        self._search, self._function, self._kind = search, request.function, kind
        self._tree = _tree_for(search, kind, constraints, priced, twins)
        self._root: Node | None = None  # The request's box, as it was last bounded, and the target at that time.
        self._root_target, self._is_closed, self._heuristic_work = math.inf, False, 0.0
        self._random = np.random.default_rng([request.seed, crc32(request.lower.tobytes() + request.upper.tobytes())])

    def state_of(self, hint: Floats) -> bytes:
        return _MARK + hint.astype("<f8").tobytes()

    def hint_of(self, state: bytes) -> Floats | None:
        if not state.startswith(_MARK) or len(state) != len(_MARK) + 8 * self._kind.hint_size:
            return None
        hint = np.frombuffer(state, "<f8", offset=len(_MARK)).astype(np.float64)
        hint[: self._function.n] = hint[: self._function.n].clip(0, 1)
        return hint if (np.abs(hint) < 1e150).all() else None

    def visit(self, node: Node) -> Visit:
        search, tree, is_first = self._search, self._tree, self._root is None
        if is_first:
            self._bound_the_root(node)
        elif self._closes_the_root():
            return Visit(-math.inf)
        else:
            self._load(node)
            self._improve_if_due()
        if tree.counts[SIZE] and search.request.work is not None and not (is_first and search.exhausted):
            self._run(self._kind.node_steps, max(min(SLICE_WORK, search.work - search.spent), 1))
            search.nodes += int(tree.counts[NODES]) - 1
        return self._what_is_open(node)

    def _load(self, node: Node) -> None:
        tree = self._tree
        tree.lower[0], tree.upper[0], tree.bounds[0], tree.counts[SIZE] = node.lower, node.upper, node.bound, 1
        tree.hints[0] = 0.0 if node.hint is None else node.hint

    def _saved(self, place: int) -> Node:
        tree = self._tree
        return Node(
            tree.lower[place].copy(), tree.upper[place].copy(), float(tree.bounds[place]), tree.hints[place].copy()
        )

    def _bound_the_root(self, node: Node) -> None:
        search, tree = self._search, self._tree
        self._load(node)
        if node.hint is None:
            self._improve(None)
            self._bound_patiently(self._kind.first_hints(node.lower if search.solution is None else search.solution))
            with suppress(DeadlineExceeded):
                self._strengthen_the_root()
        else:
            self._bound_patiently([node.hint])
        self._root, self._root_target = self._saved(0), search.target
        if node.hint is None and tree.counts[SIZE] and not search.exhausted:
            self._improve(tree.hints[0], annealing=min(search.spent, search.work / 4))
            self._closes_the_root()

    def _strengthen_the_root(self) -> None:  # noqa: B027 - most kinds have nothing to add
        """After its first bound, in a request that came with no state."""

    def _closes_the_root(self) -> bool:
        """Its steps aim at the target, so after a better solution they may close a small gap, and with it all nodes."""
        search, root = self._search, self._root
        assert root is not None
        if search.target > self._root_target and root.bound - search.target < NEARLY_DONE * self._function.size:
            self._load(root)
            self._bound_patiently(self._kind.first_hints(root.lower if search.solution is None else search.solution))
            self._root, self._root_target, self._is_closed = self._saved(0), search.target, not self._tree.counts[SIZE]
        return self._is_closed

    def _what_is_open(self, node: Node) -> Visit:
        tree = self._tree
        if not (nodes := [self._saved(place) for place in range(tree.counts[SIZE])]):
            return Visit(-math.inf)
        if not (has_branched := tree.counts[WORK_LIMIT] > 0):
            node.lower[:], node.upper[:] = nodes[0].lower, nodes[0].upper
        bound, hint = max(own.bound for own in nodes), nodes[0].hint
        point = hint[: len(node.lower)].clip(node.lower, node.upper)
        return Visit(bound, int(tree.counts[FIRST_BRANCH]), point, hint, children=nodes if has_branched else None)

    def _bound_patiently(self, hints: list[Floats]) -> None:
        """The one node, for as long as its bound falls. It keeps the hint that leads to the lowest."""
        search, tree, known, results = self._search, self._tree, float(self._tree.bounds[0]), []
        for hint in hints:
            tree.bounds[0], tree.hints[0], idle = math.inf, hint, 0.0
            while tree.counts[SIZE] and idle < IDLE_ROUNDS * search.request.tuning.plane_steps:
                before = float(tree.bounds[0])
                self._run(ROUND_STEPS, 0)
                gap = tree.bounds[0] - search.target
                idle += NEARLY_DONE_IDLE if gap < NEARLY_DONE * self._function.size else 1
                idle *= not before - tree.bounds[0] > WORTH_A_ROUND * gap
                if search.exhausted:
                    break
                self._improve_if_due()
            results.append((float(tree.bounds[0]), tree.hints[0].copy()))
        lowest, tree.hints[0] = min(results, key=lambda result: result[0])
        tree.bounds[0] = min(known, lowest)

    def _run(self, steps: int, work: float) -> None:
        """With no work, the one node is only bounded."""
        search, tree, kind = self._search, self._tree, self._kind
        step_work = kind.step_work(tree.hints[0]) + most_work(tree.lp)
        steps = min(
            math.ceil(search.request.tuning.plane_steps * steps), max(int(LONGEST_ROUND / step_work), kind.start_steps)
        )
        search.budget.check_deadline(WORK_SECONDS * (steps + kind.start_steps) * step_work)
        tree.counts[NODES], tree.counts[STEPS], tree.counts[WORK_LIMIT] = 0, steps, work
        tree.numbers[TARGET], tree.numbers[CLOSED], tree.lp.counts[WORK], tree.best[0] = search.target, -math.inf, 0, -1
        self._kind.search(tree)
        if tree.best[0] >= 0:
            search.offer(tree.best.copy())
        search.close(float(tree.numbers[CLOSED]))
        search.spent += 2e4 + float(tree.lp.counts[WORK])  # To `charge` it could lose its results to the deadline.

    def _improve_if_due(self) -> None:
        if self._tree.counts[SIZE] and self._heuristic_work < HEURISTIC_SHARE * self._search.spent:
            self._improve(self._tree.hints[0])

    def _noisy(self, hint: Floats) -> Floats:
        return hint[: self._function.n] * self._random.uniform(0.8, 1.2, self._function.n)

    def _improve(self, hint: Floats | None, annealing: float = 0.0) -> None:
        search = self._search
        if search.request.tuning.plane_heuristics and (hint is None or not search.late):
            before = search.spent
            with suppress(DeadlineExceeded):  # The node keeps the bound that it has reached.
                self._local_search(hint, annealing)
            self._heuristic_work += search.spent - before

    @abstractmethod
    def _local_search(self, hint: Floats | None, annealing: float) -> None:
        """It offers its solution, and adds its work to the search's. `annealing` is work beyond one descent."""
