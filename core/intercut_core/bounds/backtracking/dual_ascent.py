"""Raises a node's constant K, in ways that change the cost of no feasible point.

A constraint may be added to the objective, and so may its product with a variable x_j. The `moves` do the second in
column j of C, which raises L_j, and the first in L, which raises K. A round first spreads each L_j back over its
column, and shares each product's cost evenly between C[k, j] and C[j, k], which gives the moves something new to take.

For disjoint choices this is soft arc consistency. In general it is ascent in the dual of the first level of Sherali and
Adams' reformulation-linearisation technique, as Hahn and Grant use it for assignments.
"""

import numpy as np

from intercut_core.arrays import Indices
from intercut_core.bounds.backtracking.equations import CAPACITY, DISJOINT_CHOICE
from intercut_core.bounds.backtracking.levels import FORBIDDEN, Costs, Levels, shape_of, variables_of
from intercut_core.bounds.backtracking.moves import move_costs
from intercut_core.compiled.compiler import in_place, inlined, plain
from intercut_core.compiled.simd_integers import LANES
from intercut_core.compiled.sparse import line


@in_place
def raise_constant(levels: Levels, depth: int, limit: int, auctions: int, vectors: Costs) -> int:
    """By the moves in L. Rules out the variables that then cost too much, and returns how many are left."""
    gains, table, linear, constant = vectors[0], vectors[1], levels.linear, levels.constants[depth]
    for block in range(levels.blocks[depth], levels.blocks[depth + 1] - 1):
        first, size = levels.first_variable[block], shape_of(levels, block)[0]
        stop = priced = levels.first_row[block + 1]
        while levels.kinds[priced - 1] == CAPACITY:
            priced -= 1
        for i in range(size):
            table[i * LANES] = min(linear[first + i], FORBIDDEN) if levels.allowed[first + i] else FORBIDDEN
        for i in range(stop - priced):
            table[(size + i) * LANES] = levels.prices[priced + i]
        move_costs(levels, block, table, plain(LANES), auctions, max(limit - constant, 0), gains)
        constant += np.uint32(gains[0])
        for i in range(size):
            linear[first + i] = table[i * LANES]
        for i in range(stop - priced):
            levels.prices[priced + i] = table[(size + i) * LANES]
    levels.constants[depth], left = constant, 0
    for j in variables_of(levels, depth):
        levels.allowed[j] &= linear[j] < limit - constant
        linear[j], left = (linear[j] if levels.allowed[j] else FORBIDDEN), left + levels.allowed[j]
    return left


@inlined
def _spread(levels: Levels, depth: int, shares: Indices, masks: Indices, before: Indices) -> None:
    """Takes equal shares off each L_j, for the disjoint choices in its column. Their variables get a mask of ones."""
    for j in variables_of(levels, depth):
        shares[j], masks[j], before[j] = 0, 0, levels.linear[j]
    for block in range(levels.blocks[depth], levels.blocks[depth + 1] - 1):
        count = 0
        for r in range(levels.first_row[block], levels.first_row[block + 1]):
            if levels.kinds[r] == DISJOINT_CHOICE:
                count += 1
                for entry in line(levels.rows.start, r):
                    masks[np.uint64(levels.rows.columns[entry])] = -1
        for c in line(levels.first_column, block):
            shares[levels.partners[c]] += count
    for j in variables_of(levels, depth):
        count = shares[j]
        shares[j] = np.uint32(before[j]) // np.uint32(count) if count else 0
        levels.linear[j] -= count * shares[j]


@in_place
def raise_linear(levels: Levels, depth: int, limit: int, auctions: int, scratch: Indices, gains: Costs) -> None:
    """By the moves in C. A product is forbidden if it costs too much with the L of its two factors."""
    shares, masks, before, gap = scratch[0], scratch[1], scratch[2], limit - levels.constants[depth]
    _spread(levels, depth, shares, masks, before)
    for block in range(levels.blocks[depth], levels.blocks[depth + 1] - 1):
        (size, width, stride), table = shape_of(levels, block), levels.costs[levels.first_cost[block] :]
        partners, mirrors = levels.partners[levels.first_column[block] :], levels.mirrors[levels.first_column[block] :]
        later = 0  # The products with earlier variables have been shared already.
        for i in range(size):
            k, own, other = levels.first_variable[block] + i, table[i * stride :], levels.costs[i:]
            share, mask, room = shares[k], masks[k], gap - before[k]
            while later < width and partners[later] <= k:
                if partners[later] == k:
                    own[later] = min(own[later] + (share & mask), FORBIDDEN)
                later += 1
            for c in range(np.uint64(later), np.uint64(width)):
                j = partners[c]
                both = own[c] + other[mirrors[c]]
                total = both + (shares[j] & mask) + (share & masks[j]) if both + before[j] < room else 2 * FORBIDDEN
                own[c], other[mirrors[c]] = total >> 1, total - (total >> 1)
        move_costs(levels, block, table, stride, auctions, gap, gains)
        for c in range(width):
            levels.linear[partners[c]] += np.uint32(gains[c])
