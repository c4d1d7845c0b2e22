"""The nodes of the search if the rows make the variables a square, in which each row and column picks one cell.

A node holds the objective, negated, as K + sum L[c] x_c + sum C[c, d] x_c x_d over the cells that are left, with L and
C at least 0. So K is a bound. As in Hahn and Grant's dual ascent, costs are moved in ways that change the sum at no
assignment: from C[d, c] to C[c, d], from C[c, :] to L[c] and from L to K, the last two by the Hungarian method.
A child starts from its parent's costs. Lowering a cost is always valid, and so is raising that of a cell that no point
of interest has. The kernels check nothing.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.backtracking.kernels import Layout, Stack
from intercut_core.bounds.propagation import tighten
from intercut_core.compiled.compiler import in_place, inlined, kernel

# The ascent goes on while a round closes this share of the gap.
WORTH_A_ROUND = 0.2
ENTRY_WORK = 16.0


class Levels(NamedTuple):
    """The costs of each box of the stack, whose square is one smaller than that of the box below it.

    `cells` has each cell's variable, or -1. Box d has C from `starts[d]` on in `pairs`.
    """

    cells: Indices
    constants: Floats
    leaders: Floats
    pairs: Floats
    starts: Indices


@in_place
def _hungarian(costs: Floats, m: int, reals: Floats, links: Indices) -> float:
    """Takes duals off the m by m `costs`, which stay at least 0, and returns their sum: the best assignment's cost."""
    u, v, distances, owners, before, order = reals[0], reals[1], reals[2], links[0], links[1], links[2]
    for j in range(m):
        v[j], owners[j] = costs[j], -1
    for i in range(1, m):
        for j in range(m):
            v[j] = min(v[j], costs[i * m + j])
    waiting = 0
    for i in range(m):
        least, place = np.inf, 0
        for j in range(m):
            own = costs[i * m + j] - v[j]
            place = j if own < least or (own == least and owners[j] < 0) else place
            least = min(least, own)
        u[i] = least
        if owners[place] < 0:
            owners[place] = i
        else:
            links[3, waiting], waiting = i, waiting + 1
    for root in links[3, :waiting]:
        for j in range(m):
            distances[j], before[j], order[j] = np.inf, -1, j
        row, last, reached, done = root, -1, 0.0, 0
        while row >= 0:
            least, place = np.inf, done
            for k in range(done, m):
                j = order[k]
                own = reached + costs[row * m + j] - u[row] - v[j]
                before[j] = last if own < distances[j] else before[j]
                distances[j] = min(distances[j], own)
                place, least = (k if distances[j] < least else place), min(least, distances[j])
            last, reached = order[place], least
            order[place], order[done], done, row = order[done], last, done + 1, owners[last]
        u[root] += reached
        for j in order[: done - 1]:
            u[owners[j]] += reached - distances[j]
            v[j] -= reached - distances[j]
        while last >= 0:
            owners[last] = root if before[last] < 0 else owners[before[last]]
            last = before[last]
    total = 0.0
    for i in range(m):
        total += u[i] + v[i]
        for j in range(m):
            costs[i * m + j] = max(costs[i * m + j] - u[i] - v[j], 0.0)
    return total


@in_place
def _round(leaders: Floats, pairs: Floats, m: int, gap: float, reals: Floats, links: Indices) -> tuple[float, int]:
    """Returns what K gains, and the number of cells that are still of interest. Each has (m - 1)^2 pairs."""
    s, alive = m - 1, 0
    for c in range(m * m):
        own = pairs[c * s * s : (c + 1) * s * s]
        share = gap if leaders[c] >= gap else leaders[c] / s
        for k in range(s * s):
            own[k] = min(own[k] + share, gap)
    for c in range(m * m):
        if leaders[c] >= gap:
            leaders[c] = m * gap
            continue
        i, j = divmod(c, m)
        own, alive = pairs[c * s * s : (c + 1) * s * s], alive + 1
        for a in range(s):
            for b in range(s):
                d = (a + (a >= i)) * m + b + (b >= j)
                mirror = d * s * s + (i - (a < i)) * s + j - (b < j)
                own[a * s + b] += pairs[mirror]
                pairs[mirror] = 0.0
        leaders[c] = _hungarian(own, s, reals, links)
    return _hungarian(leaders, m, reals, links), alive


@inlined
def _branching(leaders: Floats, m: int, gap: float) -> tuple[int, float]:
    """The cheapest cell of the row or column whose cells leave the least to search, and a guess at its share."""
    choice, fewest, share = 0, np.inf, 1.0
    for line in range(2 * m):
        first, stride = (line * m, 1) if line < m else (line - m, m)
        best, total = first, 0.0
        for c in range(first, first + m * stride, stride):
            total += max(1 - leaders[c] / gap, 0.0) ** 3
            best = c if leaders[c] < leaders[best] else best
        if total < fewest:
            choice, fewest, share = best, total, max(1 - leaders[best] / gap, 0.0) ** 3 / max(total, 1e-300)
    return choice, share


@inlined
def _fix(levels: Levels, top: int, m: int, cell: int) -> None:
    """Writes the costs of the next box."""
    (i, j), s, t = divmod(cell, m), m - 1, m - 2
    old, new = levels.pairs[levels.starts[top] :], levels.pairs[levels.starts[top + 1] :]
    levels.constants[top + 1] = levels.constants[top] + levels.leaders[top, cell]
    for a in range(s):
        for b in range(s):
            d, row, column = (a + (a >= i)) * m + b + (b >= j), i - (a < i), j - (b < j)
            both = old[cell * s * s + a * s + b] + old[d * s * s + row * s + column]
            levels.cells[top + 1, a * s + b] = levels.cells[top, d]
            levels.leaders[top + 1, a * s + b] = levels.leaders[top, d] + both
            for k in range(t):
                source, target = d * s * s + (k + (k >= row)) * s, ((a * s + b) * t + k) * t
                for e in range(t):
                    new[target + e] = old[source + e + (e >= column)]


@kernel
def descend(
    layout: Layout, stack: Stack, depth: int, levels: Levels, limits: Floats, work: float
) -> tuple[int, float, int, bool]:
    """As `kernels.descend`."""
    n, side, spent, nodes = len(layout.linear), len(layout.starts) - 1, 0.0, 0
    reals, links = np.empty((3, side)), np.empty((4, side), np.int64)
    limits[2] = limits[0]
    while depth > 0 and spent < work:
        top, nodes = depth - 1, nodes + 1
        lower, upper, m = stack.lower[top], stack.upper[top], side - top
        cells, leaders, gap = levels.cells[top], levels.leaders[top], -limits[0] - levels.constants[top]
        spent += 12 * len(layout.rows.columns) + 10 * n
        if gap < 0 or not tighten(layout.rows, layout.least, layout.most, lower, upper):
            depth = top
            continue
        if m == 0:
            return top, spent, nodes, True
        # A cost of `gap` is too much, so that is a little more than what is left.
        gap, choice, share = gap + limits[1], -1, 1.0
        for c in range(m * m):
            leaders[c] = m * gap if cells[c] < 0 or upper[cells[c]] == 0 else leaders[c]
            choice = c if cells[c] >= 0 and lower[cells[c]] == 1 else choice
        gain = np.inf
        while choice < 0 and m > 1 and gain > WORTH_A_ROUND * gap and gap > limits[1] / 2:
            gain, alive = _round(leaders, levels.pairs[levels.starts[top] :], m, gap, reals, links)
            spent += m * m * (m * m + ENTRY_WORK * alive)
            levels.constants[top], gap = levels.constants[top] + gain, gap - gain
        stack.bounds[top] = min(stack.bounds[top], -levels.constants[top])
        if choice < 0 and gap > 0:
            choice, share = _branching(leaders, m, gap)
        if gap <= limits[1] / 2 or leaders[choice] >= gap:
            depth = top
            continue
        for c in range(m * m):
            if leaders[c] >= gap and cells[c] >= 0:
                upper[cells[c]] = 0
        for j in range(n):
            stack.lower[depth, j], stack.upper[depth, j] = lower[j], upper[j]
        stack.lower[depth, cells[choice]], upper[cells[choice]] = 1, 0
        stack.bounds[depth], stack.shares[depth] = stack.bounds[top], stack.shares[top] * share
        stack.shares[top] -= stack.shares[depth]
        _fix(levels, top, m, choice)
        depth, spent = depth + 1, spent + m**4
    return depth, spent, nodes, False
