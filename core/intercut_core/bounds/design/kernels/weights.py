"""The continuous relaxation of a design in a box, by exchanges of weight between pairs of candidates.

For any invertible T, with g_j = |T A_j|^2 and g_0 = |T P^1/2|^2, the inequality of the means gives

    logdet M(z) <= -2 log|det T| + m log((g_0 + g.z) / m).

So every iterate gives a bound, from the largest g.z in the box. T starts as an inverse factor of M(x), and follows
each exchange by a rank-one change whose determinant is known exactly. Rows enter by an augmented Lagrangian.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.bounds.design.kernels.information import Candidates, factorise, products_with, whiten
from intercut_core.compiled.compiler import in_place, kernel, plain

CONVERGED = 1e-8
# A node that cannot be closed stops once its gap is this share of its lead over the target.
ENOUGH = 0.3
STEPS_A_PRICE = 6  # Between updates of the rows' multipliers.


class Room(NamedTuple):
    """Working arrays.

    The first `counts[0]` of `free` are the free candidates, and `slopes` is by place there.
    `counts[1]` is the work done.
    """

    free: Indices
    first: Indices
    counts: Indices
    lower: Floats
    table: Floats
    squares: Floats
    weights: Floats
    products: Floats
    slopes: Floats
    activities: Floats
    prices: Floats


@kernel
def room_for(candidates: Candidates) -> Room:
    n, (width, m), height = len(candidates.start) - 1, candidates.columns.shape, len(candidates.rows)
    return Room(
        np.empty(n, np.int64),
        np.empty(n + 1, np.int64),
        np.zeros(2, np.int64),
        np.empty((m, m)),
        np.empty((m, width)),
        np.empty(width),
        np.empty(width),
        np.empty(width),
        np.empty(n),
        np.empty(height),
        np.empty(height),
    )


@in_place
def _move_into(lower: Indices, upper: Indices, total: float, x: Floats) -> None:
    excess, below, above = -total, 0.0, 0.0
    for j in range(len(x)):
        x[j] = min(max(x[j], lower[j]), upper[j])
        excess, below, above = excess + x[j], below + x[j] - lower[j], above + upper[j] - x[j]
    for j in range(len(x)):
        if excess > 1e-12:
            x[j] -= (x[j] - lower[j]) * min(excess / below, 1.0)
        elif excess < -1e-12:
            x[j] += (upper[j] - x[j]) * min(-excess / above, 1.0)


@in_place
def _lay_out(candidates: Candidates, lower: Indices, upper: Indices, room: Room) -> int:
    """The free candidates' columns come first in the table, and then those of fixed weight. Returns their number."""
    count = free = 0
    columns, m = candidates.columns, len(room.lower)
    for wanted in (True, False):
        for j in range(len(lower)):
            if (lower[j] < upper[j]) == wanted and upper[j] > 0:
                if wanted:
                    room.free[free], room.first[free], free = j, count, free + 1
                for c in range(candidates.start[j], candidates.start[j + 1]):
                    for a in range(m):
                        room.table[a, count] = columns[c, a]
                    room.weights[count], count = lower[j], count + 1
        if wanted:
            room.first[free], room.counts[0] = count, free
    for c in range(len(columns) - m, len(columns)):
        for a in range(m):
            room.table[a, count] = columns[c, a]
        room.weights[count], count = 1, count + 1
    return count


@in_place
def _shift(room: Room, column: int, weight: float, count: int) -> float:
    """Follow the addition of `weight` times a column's square to M. Returns the change in -2 log|det T|."""
    products, squares, table = room.products, room.squares, room.table
    products_with(table, column, count, products)
    square = products[column]
    ratio = max(1 + weight * square, 1e-6)
    if not square > 1e-300:
        return 0.0
    shrink = (1 - 1 / np.sqrt(ratio)) / square
    for c in range(count):
        squares[c] = 0
    for a in range(len(table)):
        row, factor = table[a], shrink * table[a, column]
        for c in range(count):
            row[c] -= factor * products[c]
            squares[c] += row[c] * row[c]
    return float(np.log(ratio))


@in_place
def _overlap(room: Room, one: int, other: int) -> float:
    """|B_one' B_other|^2 of two free candidates."""
    total = 0.0
    for c in range(room.first[one], room.first[one + 1]):
        for d in range(room.first[other], room.first[other + 1]):
            product = 0.0
            for a in range(len(room.table)):
                product += room.table[a, c] * room.table[a, d]
            total += product * product
    return total


@in_place
def _price(candidates: Candidates, room: Room, multipliers: Floats, lower: Indices) -> float:
    """Take the rows' prices off the slopes. Returns what they add to the bound's constant."""
    constant = 0.0
    for r in range(len(multipliers)):
        row, shifted = candidates.rows[r], room.activities[r] + multipliers[r] / candidates.strengths[r]
        side = min(max(shifted, candidates.least[r]), candidates.most[r])
        price = room.prices[r] = candidates.strengths[r] * (shifted - side)
        if price != 0:
            for k in range(room.counts[0]):
                room.slopes[k] -= price * row[room.free[k]]
            size = abs(side)
            for j in range(len(lower)):
                side, size = side - row[j] * lower[j], size + abs(row[j]) * (1 + lower[j])
            constant += price * side + 1e-14 * abs(price) * size
    return constant


@in_place
def _partner(room: Room, rising: int, falling: int, lower: Indices, x: Floats, count: int) -> int:
    """For single columns: the candidate to take weight from that promises most, by the second derivative too."""
    products_with(room.table, room.first[rising], count, room.products)
    best, own = 0.0, room.squares[room.first[rising]]
    for k in range(room.counts[0]):
        gain = room.slopes[rising] - room.slopes[k]
        if gain > 0 and x[room.free[k]] > lower[room.free[k]] + 1e-9 and room.first[k + 1] > room.first[k]:
            c = room.first[k]
            curvature = own * own + room.squares[c] ** 2 - 2 * room.products[c] ** 2 + 1e-12
            step = min(gain / curvature, x[room.free[k]] - lower[room.free[k]])
            if step * (gain - curvature * step / 2) > best:
                best, falling = step * (gain - curvature * step / 2), k
    return falling


@in_place
def relax(
    candidates: Candidates,
    lower: Indices,
    upper: Indices,
    x: Floats,
    multipliers: Floats,
    target: float,
    patient: bool,
    most_steps: int,
    room: Room,
) -> tuple[float, float, float]:
    """Improve x and the multipliers. Returns the bound, the trace g_0 + g.z that gave it, and the slope of a run.

    A candidate whose slope differs from that by d takes d off the trace for each run away from its better limit.
    """
    m, rows, slopes, free, first = len(room.lower), candidates.rows, room.slopes, room.free, room.first
    _move_into(lower, upper, candidates.total, x)
    value, count = factorise(candidates, x, room.lower), _lay_out(candidates, lower, upper, room)
    whiten(room.lower, room.table, count, room.squares)
    size, spare, single = room.counts[0], candidates.total, len(candidates.columns) - m == len(x) - 1
    for j in range(len(x)):
        spare -= lower[j]
    for r in range(len(rows)):
        room.activities[r] = 0
        for j in range(len(x)):
            room.activities[r] += rows[r, j] * x[j]
    bound, trace, level = np.inf, np.inf, 0.0
    room.counts[1] += count * m * (m + 8) // 2 + 20 * len(x)
    for step in range(most_steps):
        trace, rising, falling = 0.0, plain(-1), plain(-1)
        for c in range(count):
            trace += room.weights[c] * room.squares[c]
        for k in range(size):
            slopes[k] = 0
            for c in range(first[k], first[k + 1]):
                slopes[k] += room.squares[c]
        trace += _price(candidates, room, multipliers, lower)
        for k in range(size):
            if x[free[k]] < upper[free[k]] - 1e-9 and (rising < 0 or slopes[k] > slopes[rising]):
                rising = k
            if x[free[k]] > lower[free[k]] + 1e-9 and (falling < 0 or slopes[k] < slopes[falling]):
                falling = k
        stuck = rising < 0 or falling < 0
        level = slopes[max(rising, falling)] if stuck else (slopes[rising] + slopes[falling]) / 2
        gap = 0.0
        for k in range(size):
            j, lead = free[k], slopes[k] - level
            trace += max(lead, 0.0) * (upper[j] - lower[j])
            gap += lead * ((upper[j] if lead > 0 else lower[j]) - x[j])
        trace += level * spare + 1e-13 * abs(level) * candidates.total
        bound = value + m * np.log(trace / m) if not trace <= 0 else -np.inf
        drift = 0.0
        for r in range(len(rows)):
            drift += (
                abs(room.prices[r] - multipliers[r])
                * (abs(room.prices[r]) + abs(multipliers[r]))
                / candidates.strengths[r]
            )
        needed = CONVERGED if patient else max(CONVERGED, ENOUGH * (min(value, bound) - target))
        if bound < target or stuck or gap + drift < needed or step == most_steps - 1:
            break
        room.counts[1] += count * (5 * m + 25 + 3 * len(rows))
        if len(rows) and (step % STEPS_A_PRICE == STEPS_A_PRICE - 1 or gap < drift / 4):
            for r in range(len(rows)):
                multipliers[r] = room.prices[r]
            continue
        if single and len(rows) == 0 and first[rising + 1] > first[rising] and first[falling + 1] > first[falling]:
            falling = _partner(room, rising, falling, lower, x, count)
        i, j, gain = free[rising], free[falling], slopes[rising] - slopes[falling]
        curvature = max(
            _overlap(room, rising, rising) + _overlap(room, falling, falling) - 2 * _overlap(room, rising, falling), 0.0
        )
        if single and len(rows) == 0:
            length = gain / max(curvature - gain * gain, 1e-14)  # The determinant is a parabola in the step.
        else:
            curvature += gain * np.sqrt(curvature)  # Newton's step, damped so that M stays positive.
            for r in range(len(rows)):
                curvature += candidates.strengths[r] * (rows[r, i] - rows[r, j]) ** 2
            length = gain / max(curvature, 1e-14)
        length = min(length, upper[i] - x[i], x[j] - lower[j])
        x[i], x[j] = x[i] + length, x[j] - length
        for r in range(len(rows)):
            room.activities[r] += length * (rows[r, i] - rows[r, j])
        for k, change in ((rising, length), (falling, -length)):
            for c in range(first[k], first[k + 1]):
                value += _shift(room, c, change, count)
    return (bound if bound == bound else np.inf), trace, level
