"""The open nodes of the search, each with its own copy of the problem on the variables that it leaves free.

A node holds the objective, negated and in integers, as K + sum L_j x_j + sum C[k, j] x_k x_j. A capacity adds its slack
times a price, and times a further price for each x_j. All but K are at least 0, so K is a bound. Any cost may be
lowered, and one that no point of interest can afford may be raised to FORBIDDEN.

A *block* is a set of variables that equations and capacities connect. Its table has a row of C for each of its
variables, and then a row of prices for each capacity. It has a column only for each j in a block that it shares a
product with. So an assignment is one dense table, and a grid of choices is many small ones. A node is a run of blocks,
whose last has no variables and holds the other constraints. A child is appended to its parent's arrays. The kernels
check nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.backtracking.equations import CAPACITY, HIGHEST_WEIGHT
from intercut_core.bounds.propagation import tighten
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.simd_integers import LANES
from intercut_core.compiled.sparse import Sparse, line

Costs = NDArray[np.int32]
Places = NDArray[np.uint32]

LIMIT_BITS = 26  # Costs are scaled so that those of interest have at most this many.
FORBIDDEN = 1 << 28
HIGHEST_PRICE = FORBIDDEN // 2 // HIGHEST_WEIGHT


class Levels(NamedTuple):
    # For each node: its first block, its K, and a guess at its share of the whole tree.
    blocks: Indices
    constants: Indices
    shares: Floats
    # For each block: where its variables, columns, constraints and table start.
    first_variable: Indices
    first_column: Indices
    first_row: Indices
    first_cost: Indices
    # For each variable: its number in the request, its L, whether it may still be 1, and the box of the node's child.
    names: Indices
    linear: Indices
    allowed: Indices
    lower: Indices
    upper: Indices
    # For each column of a block: its variable j, and the place of C[j, k] for the block's first variable k.
    partners: Places
    mirrors: Places
    # For each constraint. A block's capacities come last.
    rows: Sparse
    least: Floats
    most: Floats
    kinds: Indices
    prices: Indices
    costs: Costs


@inlined
def variables_of(levels: Levels, depth: int) -> range:
    first = levels.first_variable
    return range(np.uint64(first[levels.blocks[depth]]), np.uint64(first[levels.blocks[depth + 1]]))


@inlined
def shape_of(levels: Levels, block: int) -> tuple[int, int, int]:
    """Its number of variables and of columns, and the length of a row of its table, which is whole vectors."""
    width = levels.first_column[block + 1] - levels.first_column[block]
    return levels.first_variable[block + 1] - levels.first_variable[block], width, (width + LANES - 1) & -LANES


@inlined
def has_room(levels: Levels, depth: int) -> bool:
    """For a child as large as this node."""
    first, stop, start = levels.blocks[depth], levels.blocks[depth + 1], levels.rows.start
    fits = 2 * stop - first < len(levels.first_cost) and depth + 2 < len(levels.blocks)
    fits &= 2 * start[levels.first_row[stop]] - start[levels.first_row[first]] < len(levels.rows.columns)
    fits &= 2 * levels.first_variable[stop] - levels.first_variable[first] < len(levels.names)
    fits &= 2 * levels.first_column[stop] - levels.first_column[first] < len(levels.partners)
    fits &= 2 * levels.first_row[stop] - levels.first_row[first] < len(levels.least)
    return bool(fits and 2 * levels.first_cost[stop] - levels.first_cost[first] < len(levels.costs))


@in_place
def pick(levels: Levels, block: int, k: int, totals: Indices) -> int:
    """What x_k = 1 costs. `totals` are the L, with the products of the variables picked so far, and -1 for those."""
    i, base, cost = k - levels.first_variable[block], levels.first_column[block], totals[k]
    _, width, stride = shape_of(levels, block)
    own, totals[k] = levels.costs[levels.first_cost[block] + i * stride :], -1
    for c in range(width):
        j = levels.partners[base + c]
        cost += own[c] if j == k else 0
        totals[j] += own[c] + levels.costs[levels.mirrors[base + c] + i] if totals[j] >= 0 else 0
    return int(cost)


@in_place
def _settle(levels: Levels, depth: int, limit: int, totals: Indices) -> int:
    """Narrows the child's box until nothing more follows, and returns its K, or `limit` if the box is empty."""
    first, stop = levels.first_row[levels.blocks[depth]], levels.first_row[levels.blocks[depth + 1]]
    rows = Sparse(levels.rows.start[first : stop + 1], levels.rows.columns, levels.rows.values)
    lower, upper, constant, before = levels.lower, levels.upper, levels.constants[depth], -1
    for j in variables_of(levels, depth):
        totals[j] = levels.linear[j]
    while True:
        for block in range(levels.blocks[depth], levels.blocks[depth + 1]):
            for k in range(levels.first_variable[block], levels.first_variable[block + 1]):
                if lower[k] == 1 and totals[k] >= 0:
                    constant += pick(levels, block, k, totals)
        free = 0
        for j in variables_of(levels, depth):
            upper[j] = upper[j] if totals[j] < limit - constant else 0
            free += upper[j] - lower[j]
        if constant >= limit or free == before:
            return int(constant)
        if not tighten(rows, levels.least[first:stop], levels.most[first:stop], lower, upper):
            return limit
        before = free


@inlined
def _copy_row(levels: Levels, source: int, target: int, kept: Indices, count: int) -> None:
    for c in range(np.uint64(count)):
        levels.costs[np.uint64(target) + c] = levels.costs[np.uint64(source + kept[c])]


@in_place
def _copy_block(levels: Levels, block: int, new: int, places: Indices, kept: Indices) -> int:
    """Its free variables and open constraints. Returns what the slack of the capacities that are settled costs."""
    rows, (size, width, stride), base = levels.rows, shape_of(levels, block), levels.first_column[block]
    columns, variables, count, cost = 0, levels.first_variable[new], levels.first_row[new], 0
    for c in range(width):
        place = places[levels.partners[base + c]]
        kept[columns], levels.partners[levels.first_column[new] + columns] = c, place
        columns += place >= 0
    source, target, step = levels.first_cost[block], levels.first_cost[new], (columns + LANES - 1) & -LANES
    for k in range(levels.first_variable[block], levels.first_variable[block] + size):
        if places[k] >= 0:
            _copy_row(levels, source, target, kept, columns)
            variables, target = variables + 1, target + step
        source += stride
    for r in range(levels.first_row[block], levels.first_row[block + 1]):
        fixed, low, high, end = 0.0, 0.0, 0.0, rows.start[count]
        for entry in line(rows.start, r):
            j, a = np.uint64(rows.columns[entry]), rows.values[entry]
            fixed += a * levels.lower[j]
            if places[j] >= 0:
                rows.columns[end], rows.values[end], end = places[j], a, end + 1
                low, high = low + min(a, 0.0), high + max(a, 0.0)
        price, is_open = levels.prices[r], fixed + low < levels.least[r] or fixed + high > levels.most[r]
        if levels.kinds[r] == CAPACITY:
            for c in range(width):
                price += levels.costs[source + c] * levels.lower[levels.partners[base + c]]
            is_open = end > rows.start[count]
            if is_open:
                _copy_row(levels, source, target, kept, columns)
                target += step
            else:
                cost += price * int(levels.most[r] - fixed)
            source += stride
        if is_open and end > rows.start[count]:
            levels.least[count], levels.most[count] = levels.least[r] - fixed, levels.most[r] - fixed
            levels.kinds[count], levels.prices[count] = levels.kinds[r], min(price, HIGHEST_PRICE)
            rows.start[count + 1], count = end, count + 1
    levels.first_variable[new + 1], levels.first_column[new + 1] = variables, levels.first_column[new] + columns
    levels.first_row[new + 1], levels.first_cost[new + 1] = count, target
    return cost


@in_place
def link_mirrors(levels: Levels, depth: int, cursors: Indices) -> None:
    """A block's columns are sorted, so each block that it shares a product with has a run of them."""
    for block in range(levels.blocks[depth], levels.blocks[depth + 1]):
        size, _, stride = shape_of(levels, block)
        for i in range(size):
            cursors[levels.first_variable[block] + i] = levels.first_cost[block] + i * stride
    for block in range(levels.blocks[depth], levels.blocks[depth + 1]):
        size = levels.first_variable[block + 1] - levels.first_variable[block]
        for c in line(levels.first_column, block):
            levels.mirrors[c] = cursors[levels.partners[c]]
            cursors[levels.partners[c]] += size


@in_place
def add_child(levels: Levels, depth: int, limit: int, scratch: Indices) -> bool:
    """The node on the box `lower`, `upper`. False if that holds no point with a cost below `limit`."""
    totals, places, new = scratch[0], scratch[1], levels.blocks[depth + 1]
    constant, count = _settle(levels, depth, limit, totals), levels.first_variable[new]
    if constant >= limit:
        return False
    for j in variables_of(levels, depth):
        places[j] = count if levels.lower[j] < levels.upper[j] else -1
        if places[j] >= 0:
            levels.names[count], levels.linear[count], levels.allowed[count] = levels.names[j], totals[j], 1
            count += 1
    for block in range(levels.blocks[depth], levels.blocks[depth + 1]):
        constant += _copy_block(levels, block, new, places, scratch[2])
        new += levels.first_variable[new + 1] > levels.first_variable[new] or block == levels.blocks[depth + 1] - 1
    levels.blocks[depth + 2], levels.constants[depth + 1] = new, constant
    link_mirrors(levels, depth + 1, totals)
    return True
