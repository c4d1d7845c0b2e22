"""The nodes of the search. It checks nothing."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.propagation import tighten
from intercut_core.compiled.compiler import in_place, inlined, kernel
from intercut_core.compiled.sparse import Sparse

SWEEPS = 3  # Over the multipliers, at each node. They start from those of the node before.
ABSENT = -1e300  # The gain of a variable that is not free.
SHRINKING = 0.6  # A node is bounded again if its bound fixed so much that only this share is left free.


class Layout(NamedTuple):
    """Variables are numbered group by group, and those in none come last. `products` is dense and symmetric, and ABSENT
    where a row forbids both factors to be 1. `picks` are the rows with multipliers.
    """

    linear: Floats
    products: Floats
    starts: Indices
    group: Indices
    picks: Sparse
    rows: Sparse
    least: Floats
    most: Floats


class Stack(NamedTuple):
    """The open boxes, with their bounds and a guess at their shares of the whole tree."""

    lower: Indices
    upper: Indices
    bounds: Floats
    shares: Floats


@inlined
def _gains(layout: Layout, lower: Indices, upper: Indices, free: Indices, gains: Floats) -> tuple[float, int]:
    """Returns the value of the fixed variables, and the number of free ones, which are listed in `free`."""
    n, count, ones = len(lower), 0, 0
    for j in range(n):
        gains[j] = ABSENT
        if lower[j] < upper[j]:
            free[count], count = j, count + 1
        elif lower[j] == 1:
            ones += 1
            free[n - ones] = j
    value, groups = 0.0, len(layout.starts) - 1
    for a in range(n - ones, n):
        value += layout.linear[free[a]]
        for b in range(n - ones, a):
            value += layout.products[free[a], free[b]]
    for a in range(count):
        j = free[a]
        own, gain, shared, best, current = layout.products[j], layout.linear[j], 0.0, 0.0, -1
        for b in range(n - ones, n):
            gain += own[free[b]]
        for b in range(count):
            group, product = layout.group[free[b]], own[free[b]]
            if group == groups:
                shared += max(product, 0.0)
            elif group == current:
                best = max(best, product)
            elif group != layout.group[j]:
                shared, best, current = shared + best, product, group
        gains[j] = max(gain + (shared + best) / 2, ABSENT)
    return value, count


@inlined
def _best_other(layout: Layout, gains: Floats, j: int) -> float:
    """The most that is gained in place of x_j."""
    if layout.group[j] == len(layout.starts) - 1:
        return 0.0
    best = ABSENT
    for i in range(layout.starts[layout.group[j]], layout.starts[layout.group[j] + 1]):
        best = max(best, gains[i] if i != j else ABSENT)
    return best


@inlined
def _price(layout: Layout, lower: Indices, gains: Floats, prices: Floats, limit: float) -> float:
    """Takes each open row's multiplier off its gains, and returns their sum. The best is between the two top leads."""
    picks, total = layout.picks, 0.0
    for sweep in range(SWEEPS + 1):
        for r in range(len(prices)):
            members, first, second, taken = picks.columns[picks.start[r] : picks.start[r + 1]], -limit, -limit, False
            for j in members:
                taken |= lower[j] == 1
            if taken:
                continue
            for j in members:
                if sweep > 0 and gains[j] > ABSENT / 4:
                    lead = min(gains[j] - _best_other(layout, gains, j), limit)
                    first, second = max(first, lead), max(second, min(first, lead))
            change = prices[r] if sweep == 0 else (first + second) / 2 if second > -limit else min(first, 0.0)
            change = change if sweep == 0 else min(max(prices[r] + change, -limit), limit) - prices[r]
            prices[r] += change if sweep > 0 else 0.0
            total += change
            for j in members:
                gains[j] -= change
    return total


@inlined
def _branching(layout: Layout, lower: Indices, upper: Indices, gains: Floats) -> tuple[int, int]:
    """The best variable of the unmet row that has the fewest free ones, and their number."""
    rows, choice, fewest, widest = layout.rows, -1, len(lower) + 1, 0.0
    for r in range(len(layout.least)):
        activity, count, best, second = 0.0, 0, -1, ABSENT
        for entry in range(rows.start[r], rows.start[r + 1]):
            j = rows.columns[entry]
            activity += rows.values[entry] * lower[j]
            if lower[j] < upper[j]:
                count += 1
                if best < 0 or gains[j] > gains[best]:
                    second, best = (ABSENT if best < 0 else gains[best]), j
                else:
                    second = max(second, gains[j])
        unmet = count > 0 and not layout.least[r] <= activity <= layout.most[r]
        if unmet and (count < fewest or (count == fewest and gains[best] - second > widest)):
            choice, fewest, widest = best, count, gains[best] - second
    if choice >= 0:
        return choice, max(fewest, 2)
    for j in range(len(lower)):
        if lower[j] < upper[j] and (choice < 0 or gains[j] > gains[choice]):
            choice = j
    return choice, 2


@in_place
def _bounded(
    layout: Layout, lower: Indices, upper: Indices, free: Indices, gains: Floats, prices: Floats, limits: Floats
) -> tuple[float, int]:
    """A bound and the number of free variables. Afterwards `gains` has what each loses against its group's best."""
    target, limit = limits[0], limits[1]
    bound, count = _gains(layout, lower, upper, free, gains)
    bound += _price(layout, lower, gains, prices, limit) if count else 0.0
    for group in range(len(layout.starts) - 1):
        best, is_open = ABSENT, False
        for j in range(layout.starts[group], layout.starts[group + 1]):
            best, is_open = max(best, gains[j]), is_open or lower[j] < upper[j]
        bound += best if is_open else 0.0
        for j in range(layout.starts[group], layout.starts[group + 1]):
            gains[j] -= best
    for j in range(layout.starts[-1], len(lower)):
        bound += max(gains[j], 0.0)
    for j in free[:count]:
        if bound + min(gains[j], 0.0) < target:
            upper[j] = 0
            limits[2] = max(limits[2], bound + min(gains[j], 0.0))
    return bound, count


@kernel
def descend(
    layout: Layout, stack: Stack, depth: int, prices: Floats, limits: Floats, work: float
) -> tuple[int, float, int, bool]:
    """Until the stack is empty, the work is done, or a point reaches the target. That point is just above the stack.

    `limits` has the target, the largest multiplier, and the largest bound of what was closed.
    Returns the stack's depth, the work, the nodes, and whether a point was found.
    """
    n, spent, nodes = len(layout.linear), 0.0, 0
    free, gains = np.empty(n, np.int64), np.empty(n)
    while depth > 0 and spent < work:
        top, nodes = depth - 1, nodes + 1
        lower, upper = stack.lower[top], stack.upper[top]
        spent += 12 * len(layout.rows.columns) + 10 * n
        if not tighten(layout.rows, layout.least, layout.most, lower, upper):
            depth = top
            continue
        if not _is_settled(layout, lower, upper):
            continue
        bound, count = _bounded(layout, lower, upper, free, gains, prices, limits)
        spent += count * (2 * count + 40 * (len(prices) > 0) * SWEEPS)
        stack.bounds[top] = min(stack.bounds[top], bound)
        if bound < limits[0]:
            limits[2], depth = max(limits[2], bound), top
            continue
        if count == 0:
            return top, spent, nodes, True
        choice, ways = _branching(layout, lower, upper, gains)
        left = 0
        for j in free[:count]:
            left += upper[j]
        if left > SHRINKING * count:
            for j in range(n):
                stack.lower[depth, j], stack.upper[depth, j] = lower[j], upper[j]
            stack.lower[depth, choice], upper[choice] = 1, 0
            stack.bounds[depth], stack.shares[depth] = stack.bounds[top], stack.shares[top] / ways
            stack.shares[top] -= stack.shares[depth]
            depth += 1
    return depth, spent, nodes, False


@inlined
def _is_settled(layout: Layout, lower: Indices, upper: Indices) -> bool:
    """Whether propagation has ended. A row that has its pick then has no free variable, and a point is feasible."""
    rows = layout.rows
    for r in range(len(layout.least)):
        low, high, largest = 0.0, 0.0, 0.0
        for entry in range(rows.start[r], rows.start[r + 1]):
            j, a = rows.columns[entry], rows.values[entry]
            low, high = low + min(a * lower[j], a * upper[j]), high + max(a * lower[j], a * upper[j])
            largest = max(largest, abs(a) * (upper[j] - lower[j]))
        if largest * (1 - 1e-9) > min(layout.most[r] - low, high - layout.least[r]):
            return False
    return True
