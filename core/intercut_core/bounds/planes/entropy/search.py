"""A node conditions out the variables that are fixed to 1. Each step takes a plane, and moves x up its slopes."""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.planes.entropy import factorisation, linx
from intercut_core.bounds.planes.lp import PRICES
from intercut_core.bounds.planes.tree import (
    FREE,
    STEPS,
    Tree,
    charge,
    close_or_branch,
    gap,
    has_candidate,
    has_stalled,
    is_closed,
    is_worth_steps,
    narrow,
    offer,
    open_node,
    top,
)
from intercut_core.compiled.compiler import kernel
from intercut_core.compiled.sparse import line
from intercut_core.functions import Entropy
from intercut_core.functions.entropy import SINGULAR

FACTORISATION, LINX = range(2)  # The last entry of a hint says which plane it is for.
MOST_FOR_LINX, MOST_AXES = 500, 400  # Beyond these, a step would take too long.
# These come from a coordinate search on 11 instances. Each pair is for the factorisation, and then for linx.
STEP_LENGTHS, MARGINS, BRANCHING_AT = (5.0, 8.0), (7e-4, 0.02), (1.0, 0.7)
NODE_STEPS, STEPS_A_CHECK, PRICE_STEPS = 10, 3, 4


class EntropyPlanes:
    node_steps, start_steps = NODE_STEPS, 1

    def __init__(self, function: Entropy) -> None:
        self._function, n = function, function.n
        self.linear, self.terms, self.most_chosen = function.linear + function.log_variances, n, function.most_chosen
        self.hint_size, self.bytes = 3 * n + 1, 32 * n * n + 32 * min(n + linx.WIDTH, MOST_FOR_LINX) ** 2
        self._axes = np.random.default_rng(0).normal(size=(min(n, MOST_AXES), n))

    def first_hints(self, x: Indices) -> list[Floats]:
        numbers = np.append(0.25 * x + 0.75 * x.mean(), np.zeros(2 * len(x)))
        return [np.append(numbers, plane) for plane in (FACTORISATION, LINX)[: 1 + (len(x) <= MOST_FOR_LINX)]]

    def step_work(self, hint: Floats) -> float:
        n = self._function.n
        return n * n * (n / 14 if hint[-1] == LINX and n <= MOST_FOR_LINX else min(hint[:n].sum(), MOST_AXES) / 8)

    def search(self, tree: Tree) -> None:
        search(self._function.correlation, self._function.least_eigenvalue, self._axes, tree)


@kernel
def _conditioned(correlation: Floats, given: Indices, others: Indices) -> tuple[float, Floats]:
    """The logdet of the variables that are 1 in `given`, and the covariance of the `others` once those are known."""
    order, count = np.empty(len(given), np.int64), 0
    for j in range(len(given)):
        if given[j]:
            order[count], count = j, count + 1
    size = count + len(others)
    for k in range(len(others)):
        order[count + k] = others[k]
    upper, value = np.empty((size, size)), 0.0
    for i in range(size):
        row = upper[i, i:]
        for j in range(len(row)):
            row[j] = correlation[order[i], order[i + j]]
        for earlier in range(min(i, count)):
            other = upper[earlier, i:]
            factor = other[0] / upper[earlier, earlier]
            for j in range(len(row)):
                row[j] -= factor * other[j]
        if i < count:
            if not row[0] > SINGULAR / 2:
                return -np.inf, upper
            value += np.log(row[0])
    rest = np.empty((len(others), len(others)))
    for i in range(len(others)):
        for j in range(i, len(others)):
            rest[i, j] = rest[j, i] = upper[count + i, count + j]
    return value, rest


@kernel
def _move(tree: Tree, length: float, margin: float) -> None:
    """A step of mirror ascent on the hint's point, and Newton's steps in the prices to keep it feasible."""
    lp, x, n = tree.lp, tree.hints[top(tree)], len(tree.linear)
    free, rows = tree.free[: tree.counts[FREE]], len(lp.sides)
    logits, prices, changes = np.empty(len(free)), np.empty(rows), np.zeros(rows)
    for k in range(len(free)):
        share = min(max(x[free[k]], margin), 1 - margin)
        logits[k] = np.log(share / (1 - share)) + length * lp.reduced[free[k]]
    for r in range(rows):
        prices[r] = length * lp.by_row[PRICES, r]
    for _ in range(PRICE_STEPS):
        activities, curvatures = np.zeros(rows), np.zeros(rows)
        for k in range(len(free)):
            j = free[k]
            for entry in line(lp.columns.start, j):
                logits[k] -= lp.columns.values[entry] * changes[lp.columns.places[entry]]
            x[j] = min(max(1 / (1 + np.exp(-logits[k])), lp.low[j]), lp.high[j])
            overlap = lp.columns.start[j + 1] - lp.columns.start[j]
            for entry in line(lp.columns.start, j):
                activities[lp.columns.places[entry]] += lp.columns.values[entry] * x[j]
                curvatures[lp.columns.places[entry]] += overlap * lp.columns.values[entry] ** 2 * x[j] * (1 - x[j])
        for r in range(rows):
            slack, curvature = activities[r] - lp.sides[r], curvatures[r] + 1e-3
            change = min(max(-prices[r], (slack - lp.high[n + r]) / curvature), (slack - lp.low[n + r]) / curvature)
            changes[r] = min(max(change, -2.0), 2.0)
            prices[r] += changes[r]


@kernel
def _relax(correlation: Floats, shift: float, axes: Floats, tree: Tree, steps: int) -> int:
    """Returns the steps that are left, if variables were fixed and it pays to start again without them."""
    node, n, count = top(tree), len(tree.linear), tree.counts[FREE]
    hint, free, is_singular = tree.hints[node], tree.free[:count], False
    fixed, matrix = _conditioned(correlation, tree.lower[node], free)
    charge(tree, 3000 + 3 * count * count)
    if fixed == -np.inf:
        tree.bounds[node] = -np.inf
        return 0
    for k in range(count):
        if not matrix[k, k] > SINGULAR / 2:
            tree.upper[node, free[k]], is_singular = 0, True
        tree.slopes[k] = np.log(matrix[k, k])
    if is_singular:
        return steps
    narrow(tree, fixed)  # No variance rises when more is known.
    by_linx, before = int(hint[-1] == LINX and n <= MOST_FOR_LINX), np.inf
    table = linx.table_of(matrix) if by_linx else matrix
    for step in range(steps):
        left = 0
        for j in free:
            left += tree.lp.low[j] < tree.lp.high[j]
        if is_closed(tree) or left == 0:
            break
        if left < count - 1 and step > 0:
            return steps - step
        if by_linx:
            constant = linx.plane(matrix, table, free, hint, tree.slopes)
            work = count * (100 + count * (count + 2 * linx.WIDTH) / 14)
        else:
            constant, work = factorisation.plane(matrix, shift, axes, free, hint, tree.slopes)
        charge(tree, 1.2 * work + 80 * count)
        if not constant < np.inf:
            break
        narrow(tree, fixed + constant)
        _move(tree, STEP_LENGTHS[by_linx], MARGINS[by_linx])
        if step % STEPS_A_CHECK == 0:
            if has_stalled(tree, before):
                break
            before = gap(tree)
    return 0


@kernel
def search(correlation: Floats, shift: float, axes: Floats, tree: Tree) -> None:
    while open_node(tree):
        steps = tree.counts[STEPS]
        while steps > 0 and is_worth_steps(tree):
            steps = _relax(correlation, shift, axes, tree, steps)
        if has_candidate(tree):
            offer(tree, _conditioned(correlation, tree.candidate, tree.free[:0])[0])
        close_or_branch(tree, tree.hints[top(tree)], BRANCHING_AT[int(tree.hints[top(tree), -1] == LINX)])
