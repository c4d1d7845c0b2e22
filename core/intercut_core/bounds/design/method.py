"""The continuous bound, for logdet: its concave relaxation in the box, and whole subtrees on that.

`kernels.weights` has the inequality that makes each bound valid. The columns are first put in coordinates where an
even spread of the runs has the information matrix I, so that their units and the prior's size do not matter.
"""

import itertools
import math
from typing import NamedTuple, cast
from zlib import crc32

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.descent import Descent
from intercut_core.bounds.design.factorisation import complement_bound
from intercut_core.bounds.design.kernels import design_tree, swaps
from intercut_core.bounds.design.kernels.information import Candidates
from intercut_core.bounds.design.multiplicative import relaxed
from intercut_core.bounds.design.quotas import quotas_of
from intercut_core.bounds.search import REPLY_COPIES, Node, Search, Visit
from intercut_core.compiled.sparse import Sparse, dense
from intercut_core.functions import LogDet

SLICE_WORK = 2e7  # The deadline is looked at after about this much.
NODE_SECONDS = 5e-10  # For each multiply-add of a node's factorisation.
STACK_ENTRIES = 1_000_000
MOST_PRICED_ROWS = 64  # The rest only narrow boxes.
# A cold start gives the exchange search this many steps for each run, within this much work.
STEPS_A_RUN, EXCHANGE_WORK, PATIENCE = 200, 3e8, 3
LONGEST_STEP = 1e9  # A larger design is only rounded.
LARGE = 20_000  # Candidates times runs, of which at most 100 count.
PRODUCT_WORK, LEAST_STEPS = 0.05, 60  # Of a multiply-add in a large product, and of the multiplicative relaxation.
# The descent gets this share of a call, within this much for each candidate and run, but at first this many passes.
DESCENT_SHARE, DESCENT_WORK, FIRST_PASSES = 0.5, 2e5, 4
_MAGIC = b"CON1"


class Hint(NamedTuple):
    x: Floats
    multipliers: Floats


class Continuous:
    name = "continuous"

    def __init__(self, search: Search) -> None:
        request, constraints = search.request, search.request.constraints
        function = cast(LogDet, request.function)
        self._search, self._function, n = search, function, function.n
        (start, columns, values), (least, most) = constraints.matrix, constraints.sides
        self._runs, priced = [int(request.lower.sum()), int(request.upper.sum())], list[int]()
        search.budget.reserve("function.matrices", 40 * function.columns.size + 16 * MOST_PRICED_ROWS * n)
        search.node_bytes += 8 * n
        for r in range(len(constraints)):
            search.budget.check_deadline()
            own = values[start[r] : start[r + 1]]
            if len(own) == n and (own == own[0]).all():
                low, high = sorted([least[r] / own[0], most[r] / own[0]])
                self._runs = [
                    int(max(np.ceil(low - 1e-9), self._runs[0])),
                    int(min(np.floor(high + 1e-9), self._runs[1])),
                ]
            elif len(priced) < MOST_PRICED_ROWS:
                idle = least[r] <= 0 <= own.min(initial=0) and own.max(initial=0) * self._runs[1] <= most[r]
                priced += [] if idle else [r]
        total, matrix = float(self._runs[1]), dense(Sparse(*constraints.take(np.array(priced, np.int64))), n + 1)
        # A budget may allow far fewer runs than the box does.
        budgets = [most[r] * n / row.sum() for r, row in zip(priced, matrix, strict=True) if (row[:n] > 0).all()]
        typical = float(max(min([total, *budgets]), self._runs[0], 1.0))
        spread = np.where(request.upper > 0, typical / max(int(np.count_nonzero(request.upper)), 1), 0.0)
        # A row's penalty has about the curvature that logdet has along an exchange.
        strengths = (function.m / max(typical, function.m)) ** 2 * n / (matrix**2).sum(axis=1).clip(1e-300)
        self._base, rows = function.standardised(spread, with_prior=True)
        prior = rows[-function.m :]
        blocks = np.append(function.blocks.indptr, function.blocks.indptr[-1])
        self._candidates = Candidates(
            rows, blocks, prior.T @ prior, total, matrix, least[priced], most[priced], strengths
        )
        counting = (
            np.append(start, start[-1] + n + 1),
            np.append(columns, np.arange(n + 1)),
            np.append(values, np.ones(n + 1)),
        )
        self._rows, self._sides = Sparse(*counting), (np.append(least, total), np.append(most, total))
        depth = int(np.clip(STACK_ENTRIES // (n + 1), 3, 500))
        search.budget.reserve("function.matrices", (24 + 24 * REPLY_COPIES) * depth * (n + 1))
        self._node_seconds = NODE_SECONDS * (function.columns.size + function.m**2) * function.m
        boxes = [np.empty((depth, n + 1), np.int64) for _ in range(2)]
        self._stack = design_tree.Stack(
            boxes[0], boxes[1], np.empty(depth), np.empty((depth, n + 1)), np.empty((depth, len(priced)))
        )
        # Matrix products beat the kernels on a large table, and only the descent can trade runs between groups.
        self._quotas = quotas = quotas_of(constraints, n) if len(function.columns) == n else None
        self._large = quotas is not None and n * min(total, 100) > LARGE
        self._descends = quotas is not None and quotas.complete and (self._large or len(quotas.groups) > 1)
        search.charge(function.factor_work * (PRODUCT_WORK if self._large else 1))

    def state_of(self, hint: Hint) -> bytes:
        return _MAGIC + np.append(*hint).astype("<f8").tobytes()

    def hint_of(self, state: bytes) -> Hint | None:
        n = self._function.n + 1
        if not state.startswith(_MAGIC) or len(state) != 4 + 8 * (n + len(self._candidates.rows)):
            return None
        numbers = np.frombuffer(state, "<f8", offset=4).astype(np.float64)
        return Hint(numbers[:n], numbers[n:]) if (np.abs(numbers) < 1e12).all() else None

    def visit(self, node: Node) -> Visit:
        search, bound = self._search, node.bound
        if self._runs[0] > self._runs[1]:
            return Visit(-math.inf)
        patient = search.request.work is None
        weights = np.append(node.upper, 1) / 2 if node.hint is None else node.hint.x
        if node.hint is None and self._large:
            weights, bound = self._relaxed(node)
        if self._descends and search.nodes == 1:
            self._descend(node, weights[:-1] if self._large or node.hint else 0 * weights[:-1])
        if node.hint is None:
            hint = Hint(weights, np.zeros(len(self._candidates.rows)))
            first = self._subtree(node._replace(bound=bound), hint, 0, patient and not self._large)
            if first.branch is None:
                return first
            if not self._descends:
                self._exchange(node, first.hint.x)
            if self._runs[0] == self._runs[1]:
                other, work = complement_bound(
                    self._function, node.lower, node.upper, self._runs[0], lambda: search.late
                )
                search.charge(work)
                bound = min(bound, other)
            return first._replace(bound=min(first.bound, bound))
        return self._subtree(node, node.hint, 0 if patient else min(SLICE_WORK, search.work - search.spent), patient)

    def _relaxed(self, node: Node) -> tuple[Floats, float]:
        search, candidates, quotas = self._search, self._candidates, self._quotas
        assert quotas is not None
        columns, steps = candidates.columns[: self._function.n], itertools.count(1)

        def stop() -> bool:
            search.charge(PRODUCT_WORK * self._function.factor_work + 1e5 * len(quotas.groups))
            return search.late or (next(steps) >= LEAST_STEPS and search.spent > search.work / 2)

        groups = list(zip(quotas.groups, map(float, quotas.sizes), strict=True))
        x, bound = relaxed(columns, candidates.prior, (node.lower, node.upper), groups, stop)
        return np.append(x, 0), min(node.bound, bound + self._base)

    def _descend(self, node: Node, weights: Floats) -> None:
        """A first call goes on until its design has had some passes."""
        search, candidates, quotas, charged = self._search, self._candidates, self._quotas, 0.0
        assert quotas is not None
        columns, own = candidates.columns[: self._function.n], crc32(node.lower.tobytes() + node.upper.tobytes())
        random = np.random.default_rng([search.request.seed, own])
        work = min(DESCENT_SHARE * search.work, DESCENT_WORK * len(columns) * candidates.total)
        work = max(work, FIRST_PASSES * candidates.total * (columns.size + 1e5) * (node.hint is None))
        descent = Descent(columns, candidates.prior, quotas, node.lower, node.upper)
        for x in descent.designs(weights, random):
            if x is not None:
                search.offer(x)
            search.charge(descent.work - charged)
            if (charged := descent.work) > work or search.late:
                break

    def _subtree(self, node: Node, hint: Hint, work: float, patient: bool) -> Visit:
        search, stack, best = self._search, self._stack, np.full(self._function.n + 1, -1.0)
        stack.lower[0], stack.upper[0] = np.append(node.lower, 0), np.append(node.upper, self._runs[1] - self._runs[0])
        stack.bounds[0], stack.x[0], stack.multipliers[0] = node.bound - self._base, hint.x, hint.multipliers
        search.budget.check_deadline(self._node_seconds)
        size, nodes, spent, closed, branch = design_tree.search(
            self._candidates,
            self._rows,
            self._sides,
            stack,
            best,
            search.target - self._base,
            1.9 * search.grid.error,
            float(work),
            patient,
        )
        search.charge(spent + 5e3 * size)
        search.nodes += nodes - 1
        if best[0] >= 0:
            search.offer(best[:-1].astype(np.int64))
        if size == 0:
            return Visit(closed + self._base)
        search.close(closed + self._base)
        children = [
            Node(
                stack.lower[k, :-1].copy(),
                stack.upper[k, :-1].copy(),
                stack.bounds[k] + self._base,
                Hint(stack.x[k].copy(), stack.multipliers[k].copy()),
            )
            for k in range(size)
        ]
        point = children[0].hint.x[:-1].clip(node.lower, node.upper)
        return Visit(max(child.bound for child in children), branch, point, children[0].hint, children=children)

    def _exchange(self, node: Node, weights: Floats) -> None:
        """Searches that start from the relaxation's weights, rounded with more and more noise."""
        search, candidates, (width, m) = self._search, self._candidates, self._candidates.columns.shape
        lower, upper = np.append(node.lower, 0), np.append(node.upper, self._runs[1] - self._runs[0])
        movable = int(min(candidates.total - lower.sum(), len(lower)))
        step_work = width * (m * m / 6 + movable * (m / 4 + 4 + 3 * len(candidates.rows)))
        steps = (
            int(min(STEPS_A_RUN * movable * min(m / 12, 1) ** 2, min(EXCHANGE_WORK, search.work / 3) / step_work)) + 2
        )
        random, noise, record = np.random.default_rng(search.request.seed), 0.0, -math.inf
        if step_work > LONGEST_STEP:
            search.offer(_rounded(weights, lower, upper, candidates.total, 0 * weights)[:-1].astype(np.int64))
            return
        while steps > 0 and (noise == 0 or not search.late):
            x = _rounded(weights, lower, upper, candidates.total, noise * random.random(len(weights)))
            most = min(steps, int(10 * SLICE_WORK / step_work) + 2)
            search.budget.check_deadline(self._node_seconds + 1e-9 * most * step_work)
            value, taken = swaps.exchange(candidates, lower, upper, x, PATIENCE * movable + 5, most, search.random)
            search.charge(taken * step_work + 3e4)
            if value > record:
                record = value
                search.offer(x[:-1].astype(np.int64))
            steps, noise = steps - taken, 1.0


def _rounded(weights: Floats, lower: Indices, upper: Indices, total: float, noise: Floats) -> Floats:
    """Whole counts with this total, rounded up where the fraction plus its noise is largest."""
    x: Floats = np.floor(weights).clip(lower, upper)
    order = np.argsort(-(weights - x + noise), kind="stable")
    for reach in (1, math.inf):
        missing = total - x.sum()
        room = np.minimum(upper - x if missing > 0 else x - lower, reach)[order]
        x[order] += np.sign(missing) * np.clip(abs(missing) - (np.cumsum(room) - room), 0, room)
    return x
