"""The best point on a plane, by the dual simplex method.

Each constraint is a.x - s = 0, with its sides as the bounds of the slack s. Every variable then has two bounds, so the
last basis is a start for any new costs. The bound is computed from the prices alone, and is valid for any prices.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Entries, Floats, Indices
from intercut_core.compiled.compiler import in_place, inlined, plain
from intercut_core.compiled.sparse import Sparse, line, scaled_columns
from intercut_core.constraints import Constraints

FEASIBILITY, SMALLEST_PIVOT = 1e-9, 1e-7  # Each constraint is scaled to a largest coefficient of about 1.
PIVOTS_A_BASIS = 2000  # The inverse is only ever updated. After this many, it starts from the slacks again.
MOST_PRICED = 200  # Constraints. The inverse is dense, so any others only narrow boxes.
FEWEST_PIVOTS, MOST_WORK = 3, 10_000_000  # A call stops after both, and the next goes on from its basis.
ACTIVE, PIVOTS, WORK = range(3)
RESIDUAL, PRICES = range(2)


class Lp(NamedTuple):
    """The variables are the function's, and then the slacks. One that is not `active` is fixed, and is 0 here."""

    columns: Entries
    sides: Floats  # What the active variables must add up to.
    low: Floats
    high: Floats
    costs: Floats
    active: Indices
    basis: Indices
    is_basic: Indices
    inverse: Floats
    x: Floats
    reduced: Floats
    by_row: Floats
    candidates: Floats  # For the ratio test: each one's ratio, its reach, and its variable.
    counts: Indices


def longest(constraints: Constraints, least_length: int = 2) -> Indices:
    """Those that are worth a price. One of a single variable is no more than its bounds."""
    lengths = np.diff(constraints.matrix.indptr)
    return np.argsort(-lengths, kind="stable")[: min(int((lengths >= least_length).sum()), MOST_PRICED)]


def lp_of(constraints: Sparse, least: Floats, most: Floats, priced: Indices, n: int) -> Lp:
    """Of these constraints on n binary variables."""
    columns, least, most = scaled_columns(constraints, least, most, priced, n)
    rows, size = len(priced), n + len(priced)
    lowest, highest = (
        np.bincount(columns.places, columns.values * own, rows) for own in (columns.values < 0, columns.values > 0)
    )
    least, most = (side.clip(lowest - 1e-6, highest + 1e-6) for side in (least, most))
    columns = Entries(
        np.append(columns.start, columns.start[-1] + 1 + np.arange(rows)),
        np.append(columns.places, np.arange(rows, dtype=np.uint32)),
        np.append(columns.values, -np.ones(rows)),
    )
    low, high, costs, x, reduced = np.zeros((5, size))
    low[size - rows :], high[size - rows :] = least, most
    active, is_basic = np.zeros((2, size), np.int64)
    basis = np.zeros(rows, np.int64), is_basic, np.zeros((rows, rows))
    room = np.zeros((2, rows)), np.zeros((size, 3)), np.array([0, PIVOTS_A_BASIS, 0])
    return Lp(columns, np.zeros(rows), low, high, costs, active, *basis, x, reduced, *room)


def most_work(lp: Lp) -> float:
    """Of one `best_point`, unless it is one of the few that need many pivots."""
    return FEWEST_PIVOTS * (5.0 * len(lp.x) + 3 * len(lp.columns.values) + lp.inverse.size)


@inlined
def _times(columns: Entries, j: int, vector: Floats) -> float:
    total = 0.0
    for entry in line(columns.start, j):
        total += columns.values[entry] * vector[columns.places[entry]]
    return total


@inlined
def _move(lp: Lp, j: int, value: float) -> None:
    for entry in line(lp.columns.start, j):
        lp.by_row[RESIDUAL, lp.columns.places[entry]] -= lp.columns.values[entry] * (value - lp.x[j])
    lp.x[j] = value


@in_place
def _last_to_flip(candidates: Floats, count: int, violation: float) -> int:
    """Partly sorts by ratio. Those before the place that it returns do not yet reach the violation, but with it do."""
    first, stop = 0, count
    while first < stop:
        pivot, below, above, k = candidates[(first + stop) // 2, 0], first, stop, first
        reach = 0.0
        while k < above:
            ratio, other = candidates[k, 0], k
            if ratio < pivot:
                other, below, reach = below, below + 1, reach + candidates[k, 1]
            elif ratio > pivot:
                other = above = above - 1
            for field in range(3):
                candidates[k, field], candidates[other, field] = candidates[other, field], candidates[k, field]
            k += not ratio > pivot
        if reach >= violation:
            stop = below
            continue
        violation -= reach
        for k in range(below, above):
            violation -= candidates[k, 1]
            if violation <= 0:
                return k
        first = above
    return first


@in_place
def best_point(lp: Lp) -> tuple[float, float]:
    """Sets `x` and `reduced`. Returns the bound, or minus infinity if no point is feasible, and its terms' size."""
    rows, active, prices, residual = (
        len(lp.basis),
        lp.active[: lp.counts[ACTIVE]],
        lp.by_row[PRICES],
        lp.by_row[RESIDUAL],
    )
    if lp.counts[PIVOTS] >= PIVOTS_A_BASIS:
        lp.counts[PIVOTS] = 0
        for j in range(len(lp.x)):
            lp.is_basic[j] = j >= len(lp.x) - rows
        for p in range(rows):
            lp.basis[p] = len(lp.x) - rows + p
            for r in range(rows):
                lp.inverse[p, r] = -1.0 if r == p else 0.0
    bound = size = 0.0
    work = 1 + len(active) * (5 + 3 * len(lp.columns.values) // len(lp.x)) + rows * rows
    for step in range(min(20 + 5 * rows, FEWEST_PIVOTS + MOST_WORK // work)):
        lp.counts[WORK] += work
        for r in range(rows):
            prices[r], residual[r] = 0.0, lp.sides[r] if step == 0 else residual[r]
        for p in range(rows):
            for r in range(rows):
                prices[r] += lp.costs[lp.basis[p]] * lp.inverse[p, r]
        bound = size = 0.0
        for r in range(rows):
            bound, size = bound + prices[r] * lp.sides[r], size + abs(prices[r] * lp.sides[r])
        for j in active:
            lp.reduced[j] = reduced = lp.costs[j] - _times(lp.columns, j, prices)
            value = lp.high[j] if reduced > 0 else lp.low[j]
            bound, size = bound + reduced * value, size + abs(reduced * value) + abs(lp.costs[j] * value)
            if step == 0:
                lp.x[j] = 0.0
                if value != 0 and not lp.is_basic[j]:
                    _move(lp, j, value)

        leaving, violation, sign = -1, FEASIBILITY, 0.0
        for p in range(rows):
            j, value = lp.basis[p], 0.0
            for r in range(rows):
                value += lp.inverse[p, r] * residual[r]
            lp.x[j] = min(max(value, lp.low[j]), lp.high[j])
            if abs(value - lp.x[j]) > violation:
                leaving, violation, sign = p, abs(value - lp.x[j]), 1.0 if value > lp.x[j] else -1.0
        if leaving < 0:
            break

        # The ratio test passes each variable that can go all the way to its other bound.
        row, count, most, terms = lp.inverse[leaving], 0, 0.0, 0.0
        for r in range(rows):
            most, terms = most - sign * row[r] * lp.sides[r], terms + abs(row[r]) * (1 + abs(lp.sides[r]))
        for j in active:
            slope = sign * _times(lp.columns, j, row)
            best = lp.high[j] if slope > 0 else lp.low[j]
            most, terms = most + slope * best, terms + abs(slope * best)
            if best != lp.x[j] and abs(slope) > SMALLEST_PIVOT and not lp.is_basic[j]:
                lp.candidates[count, 0], lp.candidates[count, 2] = abs(lp.reduced[j] / slope), j
                lp.candidates[count, 1], count = slope * (best - lp.x[j]), count + 1
        last = _last_to_flip(lp.candidates, plain(count), violation - FEASIBILITY / 2)
        if last >= count:  # This combination of the constraints cannot reach its side, unless the inverse has drifted.
            lp.counts[PIVOTS] += PIVOTS_A_BASIS * (most >= -FEASIBILITY * terms)
            return -np.inf if most < -FEASIBILITY * terms else bound, size
        for k in range(last):
            j = int(lp.candidates[k, 2])
            _move(lp, j, lp.low[j] if lp.x[j] == lp.high[j] else lp.high[j])
        entering, left = int(lp.candidates[last, 2]), lp.basis[leaving]
        _move(lp, entering, 0.0)
        lp.x[left] = 0.0
        _move(lp, left, lp.high[left] if sign > 0 else lp.low[left])
        lp.basis[leaving], lp.is_basic[entering], lp.is_basic[left] = entering, 1, 0
        lp.counts[PIVOTS] += 1
        pivot = _times(lp.columns, entering, row)
        for r in range(rows):
            row[r] /= pivot
        for p in range(rows):
            factor = _times(lp.columns, entering, lp.inverse[p]) * (p != leaving)
            for r in range(rows if factor != 0 else 0):
                lp.inverse[p, r] -= factor * row[r]
    return bound, size
