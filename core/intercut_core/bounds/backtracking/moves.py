"""Moves costs along the constraints of one block, in sixteen columns of its table at a time.

A column j is the objective of a linear problem: the least that the other variables cost if x_j is 1. Each move adds a
multiple of one constraint to it, which changes the cost of no feasible point, and is a step of coordinate ascent in
that problem's dual. So the dual value, which is what the column has gained plus its negative entries, never falls. It
starts at 0, and no entry is negative at the end. The gain is therefore at least 0, and is safe to read as an unsigned
number.

No entry overflows. It is lowered to FORBIDDEN after each move. A bid leaves it above minus the gap, and each of the few
capacities that it is in then takes off FORBIDDEN / 2 at most.
"""

from typing import Any

import numpy as np

from intercut_core.bounds.backtracking.equations import BALANCE, CAPACITY
from intercut_core.bounds.backtracking.levels import FORBIDDEN, HIGHEST_PRICE, Costs, Levels
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.simd_integers import LANES, every, greater, if_below, lesser, load, store
from intercut_core.compiled.sparse import Sparse, line

BID_EIGHTHS = 6  # How far a bid goes from the least cost of a choice towards the next.
HALVINGS = 4  # In the search for a capacity's price.
WEIGHT_BITS = 6  # Of a typical weight of a capacity.


@inlined
def _pass_on(rows: Sparse, r: Any, table: Costs, base: int, stride: int) -> None:
    """The least cost of a balance's later side moves to its earlier side."""
    least = every(FORBIDDEN)
    for entry in line(rows.start, r):
        if rows.values[entry] > 0:
            least = lesser(least, load(table, base + rows.columns[entry] * stride))
    for entry in line(rows.start, r):
        place = base + rows.columns[entry] * stride
        moved = load(table, place) - least if rows.values[entry] > 0 else load(table, place) + least
        store(table, place, lesser(moved, every(FORBIDDEN)))


@inlined
def _bid(rows: Sparse, r: Any, table: Costs, base: int, stride: int, reach: int) -> Any:
    """Takes the least cost of a choice off all of them, and up to `reach` more, which makes that one negative.

    Another constraint that has the same variable then sees how much it is wanted, as in an auction.
    """
    least = second = every(FORBIDDEN)
    for entry in line(rows.start, r):
        cost = load(table, base + rows.columns[entry] * stride)
        least, second = lesser(least, cost), lesser(second, greater(least, cost))
    least = least + (lesser(second - least, every(reach)) >> every(3)) * every(BID_EIGHTHS)
    for entry in line(rows.start, r):
        place = base + rows.columns[entry] * stride
        store(table, place, lesser(load(table, place) - least, every(FORBIDDEN)))
    return least


@inlined
def _price(rows: Sparse, r: Any, side: int, table: Costs, base: int, stride: int, own: int, reach: int) -> Any:
    """Moves a capacity's price, which is at `own`, towards that at which the variables of negative cost just fit."""
    zero, prices = every(0), load(table, own)
    safe = far = trial = zero
    for entry in line(rows.start, r):
        cost = load(table, base + rows.columns[entry] * stride)
        far = greater(far, zero - cost if rows.values[entry] > 0 else lesser(cost, every(reach)))
    for step in range(1 + HALVINGS):
        room = every(side)
        for entry in line(rows.start, r):
            weight = every(int(rows.values[entry]))
            cost = load(table, base + rows.columns[entry] * stride) + trial * weight
            room = room - if_below(cost, zero, weight, zero)
        if step == 0:
            far = if_below(room, zero, lesser(far >> every(WEIGHT_BITS), every(HIGHEST_PRICE) - prices), zero - prices)
            trial = if_below(far, zero, far, far >> every(1))
        else:  # The dual value is concave, so it has risen up to a trial at which it still rises.
            rises = if_below(trial, zero, every(-1) - room, room)
            safe, far = if_below(rises, zero, trial, safe), if_below(rises, zero, far, trial)
            trial = (safe + far) >> every(1)
    store(table, own, prices + safe)
    for entry in line(rows.start, r):
        place = base + rows.columns[entry] * stride
        store(table, place, lesser(load(table, place) + safe * every(int(rows.values[entry])), every(FORBIDDEN)))
    return zero - safe * every(side)


@in_place
def move_costs(levels: Levels, block: int, table: Costs, stride: int, auctions: int, gap: int, gains: Costs) -> None:
    """In all columns of a table with the block's rows. What each gains is left in `gains`."""
    rows, first, stop = levels.rows, levels.first_row[block], levels.first_row[block + 1]
    auctions = auctions if stop - first > 1 else 0
    for column in range(0, stride, LANES):
        base, gain = column - levels.first_variable[block] * stride, every(0)
        for left in range(auctions, -1, -1):
            prices, reach = base + levels.first_variable[block + 1] * stride, gap // 2 if left else 0
            for r in range(np.uint64(first), np.uint64(stop)):
                if levels.kinds[r] == BALANCE:
                    if left == auctions and levels.least[r] == 0:
                        _pass_on(rows, np.int64(r), table, base, stride)
                elif levels.kinds[r] != CAPACITY:
                    gain = gain + _bid(rows, np.int64(r), table, base, stride, reach)
                elif left > 0:
                    gain = gain + _price(rows, np.int64(r), int(levels.most[r]), table, base, stride, prices, reach)
                    prices += stride
        store(gains, column, gain)
