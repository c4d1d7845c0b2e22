"""The depth-first search that every kind's kernel drives. Its node is the top of the stack.

    while open_node(tree):
        for each plane: write its slopes, and call narrow(tree, constant)
        if has_candidate(tree): offer(tree, its value)
        close_or_branch(tree, ...)

Planes and values leave out the function's linear part, which is added here.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.planes.lp import ACTIVE, WORK, Lp, best_point
from intercut_core.bounds.propagation import tighten
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.sparse import Sparse, line

# The places in `counts`. With WORK_LIMIT at 0, the one node is only bounded.
SIZE, FREE, NODES, STEPS, WORK_LIMIT, FIRST_BRANCH = range(6)
# The places in `numbers`. A bound below TARGET is of no interest, and a solution raises that to its value plus MARGIN.
# CLOSED is the largest bound of what was discarded. A sum may be off by the share ROUNDING of its terms' size.
TARGET, MARGIN, CLOSED, ROUNDING, FIXED_COST = range(5)


class Tree(NamedTuple):
    """Each open node has a box, a bound and a hint: a point of its relaxation, and then the kind's own numbers."""

    lower: Indices
    upper: Indices
    bounds: Floats
    hints: Floats
    rows: Sparse  # All constraints. Those of `lp` are some of them.
    least: Floats
    most: Floats
    lp: Lp
    linear: Floats
    twins: Indices  # Variables with the same label can be exchanged, in the function and in the constraints.
    free: Indices
    slopes: Floats  # Of the free variables, in the order of `free`.
    candidate: Indices
    best: Indices
    counts: Indices
    numbers: Floats


@inlined
def top(tree: Tree) -> int:
    return int(tree.counts[SIZE] - 1)


@inlined
def is_closed(tree: Tree) -> bool:
    return bool(tree.bounds[top(tree)] < tree.numbers[TARGET])


@inlined
def is_worth_steps(tree: Tree) -> bool:
    """Whether the node is open and has free variables, which it then lists."""
    return not is_closed(tree) and list_free(tree) and tree.counts[FREE] > 0


@inlined
def gap(tree: Tree) -> float:
    return float(tree.bounds[top(tree)] - tree.numbers[TARGET])


@inlined
def has_stalled(tree: Tree, earlier_gap: float) -> bool:
    """If some steps have not halved the gap, it is better to branch, where that is allowed."""
    return bool(tree.counts[WORK_LIMIT] > 0 and gap(tree) > earlier_gap / 2)


@inlined
def charge(tree: Tree, work: float) -> None:
    tree.lp.counts[WORK] += int(work)


@in_place
def list_free(tree: Tree) -> bool:
    """After propagation. False if the node holds no feasible point."""
    lp, node, n, count = tree.lp, top(tree), len(tree.linear), 0
    charge(tree, 500 + 6 * (n + len(tree.rows.values)))
    if not tighten(tree.rows, tree.least, tree.most, tree.lower[node], tree.upper[node]):
        tree.bounds[node] = -np.inf
        return False
    tree.numbers[FIXED_COST] = 0.0
    for r in range(len(lp.sides)):
        lp.sides[r] = 0.0
    for j in range(n):
        lp.low[j], lp.high[j] = 0.0, tree.upper[node, j] - tree.lower[node, j]
        if lp.high[j] > 0:
            tree.free[count] = lp.active[count] = j
            count += 1
        elif tree.lower[node, j]:
            tree.numbers[FIXED_COST] += tree.linear[j]
            for entry in line(lp.columns.start, j):
                lp.sides[lp.columns.places[entry]] -= lp.columns.values[entry]
    for r in range(len(lp.sides)):
        lp.active[count + r] = n + r
    tree.counts[FREE], lp.counts[ACTIVE] = count, count + len(lp.sides)
    return True


@inlined
def open_node(tree: Tree) -> bool:
    """False once the stack is empty or full, or the work is done."""
    going = 0 < tree.counts[SIZE] < len(tree.bounds)
    going &= tree.counts[NODES] == 0 or tree.lp.counts[WORK] < tree.counts[WORK_LIMIT]
    tree.counts[NODES] += going
    return bool(going)


@in_place
def narrow(tree: Tree, constant: float) -> float:
    """By the plane constant + slopes.x over the free variables. Returns its bound. Its best point is in `lp`."""
    lp, node, size = tree.lp, top(tree), abs(constant) + abs(tree.numbers[FIXED_COST])
    for k in range(tree.counts[FREE]):
        lp.costs[tree.free[k]] = tree.slopes[k] + tree.linear[tree.free[k]]
    bound, terms = best_point(lp)
    bound += constant + tree.numbers[FIXED_COST] + tree.numbers[ROUNDING] * (size + terms)
    if bound < tree.bounds[node]:
        tree.bounds[node] = bound
    spare = bound - tree.numbers[TARGET]
    for k in range(tree.counts[FREE] if spare >= 0 else 0):
        j = tree.free[k]
        loss = abs(lp.reduced[j]) * (1 - 1e-12)
        if loss > spare and lp.low[j] < lp.high[j] and bound - loss < tree.numbers[TARGET]:
            lp.low[j] = lp.high[j] = tree.lower[node, j] = tree.upper[node, j] = lp.reduced[j] > 0
            tree.numbers[CLOSED] = max(tree.numbers[CLOSED], bound - loss)
    return float(bound)


@inlined
def keeps_the_rows(tree: Tree) -> bool:
    """Whether the candidate does."""
    holds = True
    for r in range(len(tree.least)):
        activity = 0.0
        for entry in line(tree.rows.start, r):
            activity += tree.rows.values[entry] * tree.candidate[tree.rows.columns[entry]]
        holds &= tree.least[r] <= activity <= tree.most[r]
    return holds


@in_place
def has_candidate(tree: Tree) -> bool:
    """Whether the last plane's best point is feasible, once it is rounded. If no variable is free, it is the node."""
    if is_closed(tree):
        return False
    node = top(tree)
    for j in range(len(tree.candidate)):
        tree.candidate[j] = tree.lower[node, j] or (tree.upper[node, j] and tree.lp.x[j] > 0.5)
    return keeps_the_rows(tree)


@in_place
def offer(tree: Tree, value: float) -> None:
    """Of the candidate."""
    for j in range(len(tree.candidate)):
        value += tree.linear[j] * tree.candidate[j]
    tree.numbers[CLOSED] = max(tree.numbers[CLOSED], value)
    if value >= tree.numbers[TARGET]:
        tree.numbers[TARGET] = value + tree.numbers[MARGIN]
        for j in range(len(tree.candidate)):
            tree.best[j] = tree.candidate[j]


@in_place
def close_or_branch(tree: Tree, scores: Floats, ideal: float) -> None:
    """On the free variable whose score is nearest to `ideal`. Its side of 1 comes first.

    On its side of 0, its free twins are 0 too: a point that has one of them at 1 has its equal on the other side.
    """
    node, chosen, nearest = top(tree), -1, np.inf
    if is_closed(tree):
        tree.numbers[CLOSED] = max(tree.numbers[CLOSED], tree.bounds[node])
    else:
        for j in range(len(tree.linear)):
            distance = abs(scores[j] - ideal)
            if tree.lower[node, j] < tree.upper[node, j] and (chosen < 0 or distance < nearest):
                chosen, nearest = j, distance
    if tree.counts[NODES] == 1:
        tree.counts[FIRST_BRANCH] = chosen
    if chosen < 0:
        tree.counts[SIZE] -= 1
    elif tree.counts[WORK_LIMIT] > 0:
        for j in range(len(tree.linear)):
            tree.lower[node + 1, j], tree.upper[node + 1, j] = tree.lower[node, j], tree.upper[node, j]
            if tree.twins[j] == tree.twins[chosen]:
                tree.upper[node, j] = tree.lower[node, j]
        for k in range(tree.hints.shape[1]):
            tree.hints[node + 1, k] = tree.hints[node, k]
        tree.lower[node + 1, chosen], tree.bounds[node + 1] = 1, tree.bounds[node]
        tree.counts[SIZE] += 1
        charge(tree, tree.hints.shape[1] / 2)
