"""The depth-first search over a stack of nodes. It checks nothing."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.backtracking.dual_ascent import raise_constant, raise_linear
from intercut_core.bounds.backtracking.equations import BALANCE, CAPACITY, DISJOINT_CHOICE
from intercut_core.bounds.backtracking.levels import Costs, Levels, add_child, has_room, pick, variables_of
from intercut_core.compiled.compiler import in_place, inlined, plain
from intercut_core.compiled.sparse import line

WORKING, FOUND, FULL = range(3)
SHRINKING = 0.8  # A node is copied once only this share of its variables is left.
PAIR_AUCTIONS, LINEAR_AUCTIONS = 1, 2  # In a round of ascent, on C and on L.
ROUNDED_SHARE = 0.3  # A node with this share of the tree is rounded to a point.
LEARNING, LEAST_IMPACT = 0.2, 0.005


class Memory(NamedTuple):
    """An *impact* is the share of its tree that picking a variable has lately left, beyond what its L shows."""

    impacts: Floats  # For each variable of the request.
    last_pick: Indices  # Its variable, or -1, and the gap that its L left.
    scratch: Indices
    vectors: Costs


@inlined
def _branching(levels: Levels, depth: int, gap: int, impacts: Floats) -> tuple[int, float]:
    """The cheapest variable of the choice that leaves the least to search, and a guess at its share. It is no slack."""
    rows, chosen, fewest, share = levels.rows, -1, np.inf, 1.0
    for r in range(levels.first_row[levels.blocks[depth]], levels.first_row[levels.blocks[depth + 1] - 1]):
        if levels.kinds[r] == BALANCE or levels.kinds[r] == CAPACITY:
            continue
        best, total, top, expected = -1, 0.0, 0.0, 0.0
        for entry in line(rows.start, r):
            j = np.uint64(rows.columns[entry])
            left, is_slack = max(1 - levels.linear[j] / gap, 0.0) ** 3, levels.names[j] >= len(impacts)
            total, expected = total + left, expected + left * (1.0 if is_slack else impacts[levels.names[j]])
            if left > top and not is_slack:
                best, top = rows.columns[entry], left
        if expected < fewest and best >= 0:
            chosen, fewest, share = best, expected, top / total
    return chosen, share


@inlined
def _learn(memory: Memory, gap: int) -> None:
    """From the gap that the last pick's child has after its ascent."""
    if memory.last_pick[0] >= 0:
        impact = max(gap / memory.last_pick[1], 0.0) ** 3 + LEAST_IMPACT
        memory.impacts[memory.last_pick[0]] += LEARNING * (impact - memory.impacts[memory.last_pick[0]])
        memory.last_pick[0] = -1


@inlined
def _rounded(levels: Levels, depth: int, totals: Indices) -> int:
    """Picks the cheapest variable of each choice in turn, into `lower`, and returns their cost."""
    rows, cost = levels.rows, levels.constants[depth]
    for j in variables_of(levels, depth):
        levels.lower[j], totals[j] = 0, levels.linear[j]
    for block in range(levels.blocks[depth], levels.blocks[depth + 1] - 1):
        for r in range(levels.first_row[block], levels.first_row[block + 1]):
            best = rows.columns[rows.start[r]]
            for entry in line(rows.start, r):
                best = rows.columns[entry] if totals[rows.columns[entry]] < totals[best] else best
            if levels.kinds[r] != BALANCE and levels.kinds[r] != CAPACITY and totals[best] >= 0:
                levels.lower[best], cost = 1, cost + pick(levels, block, best, totals)
    return int(cost)


@inlined
def _size_of(levels: Levels, depth: int) -> tuple[int, int, float, float]:
    """The node's variables and disjoint choices, and the work of copying it and of a round of ascent."""
    first, stop, start, choices, moves = levels.blocks[depth], levels.blocks[depth + 1], levels.rows.start, 0, 0
    for block in range(first, stop - 1):
        vectors = 3 + (levels.first_column[block + 1] - levels.first_column[block]) // 16
        for r in range(levels.first_row[block], levels.first_row[block + 1]):
            choices += levels.kinds[r] == DISJOINT_CHOICE
            moves += vectors * (2 + start[r + 1] - start[r]) * (4 if levels.kinds[r] == CAPACITY else 1)
    size, entries = levels.first_variable[stop] - levels.first_variable[first], start[levels.first_row[stop]]
    costs, entries = levels.first_cost[stop] - levels.first_cost[first], entries - start[levels.first_row[first]]
    return size, choices, 0.8 * costs + 60 * entries + 300.0, 1.2 * costs + 3.5 * moves + 80 * size + 200.0


@in_place
def descend(
    levels: Levels, memory: Memory, depth: int, limit: int, patience: float, rounding: bool, work: float
) -> tuple[int, float, int, int]:
    """Until the stack is empty or full, the work is done, or the point in `lower` costs less than `limit`.

    A node's ascent goes on while `patience` rounds for each of its choices would close its gap.
    Returns the stack's depth, the work, the nodes, and the reason for stopping.
    """
    spent, nodes = 0.0, 0
    while depth > 0 and spent < work:
        top, chosen, share = depth - 1, -1, 1.0
        size, choices, copy_work, round_work = _size_of(levels, top)
        left = raise_constant(levels, top, limit, plain(0), memory.vectors)
        gap, spent = limit - levels.constants[top], spent + 15 * size
        if gap > 0 and size == 0:
            return top, spent, nodes, FOUND
        if gap > 0 and left > SHRINKING * size:
            raise_linear(levels, top, limit, plain(PAIR_AUCTIONS), memory.scratch, memory.vectors[0])
            raise_constant(levels, top, limit, plain(LINEAR_AUCTIONS), memory.vectors)
            gain, gap, spent = gap - limit + levels.constants[top], limit - levels.constants[top], spent + round_work
            if gain * choices * patience > gap > 0:
                continue
            rounds = gap > 0 and rounding and levels.shares[top] > ROUNDED_SHARE
            if rounds and _rounded(levels, top, memory.scratch[0]) < limit:
                return depth, spent, nodes, FOUND
            if gap > 0:
                chosen, share = _branching(levels, top, gap, memory.impacts)
        if gap <= 0 or chosen >= 0:
            _learn(memory, gap)
        if gap <= 0:
            depth = top
            continue
        if not has_room(levels, top):
            return depth, spent, nodes, FULL
        for j in variables_of(levels, top):
            levels.lower[j], levels.upper[j] = 0, levels.allowed[j]
        if chosen >= 0:
            levels.lower[chosen], levels.allowed[chosen] = 1, 0
            memory.last_pick[0], memory.last_pick[1] = levels.names[chosen], gap - levels.linear[chosen]
        levels.shares[depth], levels.shares[top] = share * levels.shares[top], (1 - share) * levels.shares[top]
        if add_child(levels, top, limit, memory.scratch):
            depth += 1
        else:
            _learn(memory, 0)
        levels.constants[top] = levels.constants[top] if chosen >= 0 else limit
        spent, nodes = spent + copy_work, nodes + 1
    return depth, spent, nodes, WORKING
