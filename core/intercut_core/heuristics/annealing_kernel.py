"""Metropolis steps on binary variables, each of which costs only as much as the variable has terms.

A broken constraint has a price. A flip that breaks one is followed by a flip that mends it, up to a short chain, so a
step can swap two items, change a choice, or exchange two assignments.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.sparse import Sparse

LONGEST_CHAIN = 4
PROBES = 24  # Terms of a broken constraint that are looked at for a flip that mends it.
PRICE_RISE, PRICE_FALL = 1.3, 0.97  # After each sweep, if its constraint is broken or if all hold.


class Landscape(NamedTuple):
    """The objective is a quadratic plus row 0. The other rows are constraints, and each is a sum of terms."""

    pairs: Sparse  # Symmetric.
    terms: Sparse  # Their factors, with one value for each term. They are sorted by row.
    incidence: Sparse  # The terms of each variable.
    row_of: Indices
    row_start: Indices
    least: Floats
    most: Floats
    free: Floats  # 1 for a variable that may flip, and else 0.


class Walk(NamedTuple):
    """Where the search stands. `values` are the objective now and at `best`, which is the best feasible point met."""

    x: Floats
    slopes: Floats  # Of the quadratic.
    zeros: Indices  # Among each term's factors.
    activities: Floats
    prices: Floats
    best: Floats
    values: Floats
    chain: Indices
    broken: Indices  # The rows that the chain has made worse, after their number.


@inlined
def _excess(land: Landscape, walk: Walk, r: int) -> float:
    return float(max(land.least[r] - walk.activities[r], walk.activities[r] - land.most[r], 0.0))


@in_place
def _flip_in_rows(land: Landscape, walk: Walk, j: int) -> float:
    """Returns the gain in row 0, less the price of what it breaks."""
    gain, rises = 0.0, walk.x[j] == 0
    walk.x[j] = rises
    for entry in range(land.incidence.start[j], land.incidence.start[j + 1]):
        term = land.incidence.columns[entry]
        walk.zeros[term] += -1 if rises else 1
        if walk.zeros[term] == (0 if rises else 1):
            r, change = land.row_of[term], land.terms.values[term] if rises else -land.terms.values[term]
            before = _excess(land, walk, r)
            walk.activities[r] += change
            worse = _excess(land, walk, r) - before
            gain += change if r == 0 else -walk.prices[r] * worse
            if worse > 0 and walk.broken[0] < len(walk.broken) - 1:
                walk.broken[0] += 1
                walk.broken[walk.broken[0]] = r
    return gain


@in_place
def _mender(land: Landscape, walk: Walk, length: int, random: Indices) -> int:
    """A variable outside the chain whose flip helps the row that was broken last. It is -1 if none is found."""
    while walk.broken[0] > 0 and _excess(land, walk, walk.broken[walk.broken[0]]) == 0:
        walk.broken[0] -= 1
    if walk.broken[0] == 0:
        return -1
    r = walk.broken[walk.broken[0]]
    first, count = land.row_start[r], land.row_start[r + 1] - land.row_start[r]
    place, too_low = below(random, count), walk.activities[r] < land.least[r]
    for _ in range(min(count, PROBES)):
        place = place + 1 if place + 1 < count else 0
        term = first + place
        rises = (land.terms.values[term] > 0) == too_low
        if walk.zeros[term] == rises:
            for entry in range(land.terms.start[term], land.terms.start[term + 1]):
                k = land.terms.columns[entry]
                usable = land.free[k] > 0 and walk.x[k] != rises
                for link in range(length):
                    usable &= walk.chain[link] != k
                if usable:
                    return int(k)
    return -1


@inlined
def _pair(pairs: Sparse, j: int, k: int) -> float:
    low, high = pairs.start[j], pairs.start[j + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if pairs.columns[middle] < k else (low, middle)
    return float(pairs.values[low]) if low < pairs.start[j + 1] and pairs.columns[low] == k else 0.0


@inlined
def _spread(pairs: Sparse, slopes: Floats, j: int, move: float) -> None:
    for entry in range(pairs.start[j], pairs.start[j + 1]):
        slopes[np.uint64(pairs.columns[np.uint64(entry)])] += move * pairs.values[np.uint64(entry)]


@in_place
def _try_chain(land: Landscape, walk: Walk, j: int, loss: float, random: Indices) -> None:
    """It is kept as soon as it loses no more than `loss`."""
    length, quadratic, rest, walk.broken[0] = 0, 0.0, 0.0, 0
    while j >= 0:
        slope = walk.slopes[j]
        for link in range(length):
            slope += (2 * walk.x[walk.chain[link]] - 1) * _pair(land.pairs, j, walk.chain[link])
        quadratic += (1 - 2 * walk.x[j]) * slope
        rest += _flip_in_rows(land, walk, j)
        walk.chain[length] = j
        length += 1
        if quadratic + rest >= -loss:
            walk.values[0] += quadratic
            for link in range(length):
                _spread(land.pairs, walk.slopes, walk.chain[link], 2 * walk.x[walk.chain[link]] - 1)
            return
        j = _mender(land, walk, length, random) if length < LONGEST_CHAIN else -1
    for link in range(length):
        _flip_in_rows(land, walk, walk.chain[link])


@in_place
def _end_sweep(land: Landscape, walk: Walk) -> None:
    feasible = True
    for r in range(1, len(land.least)):
        if _excess(land, walk, r) > 0:
            feasible, walk.prices[r] = False, min(walk.prices[r] * PRICE_RISE, 1e200)
    if feasible:
        for r in range(1, len(land.least)):
            walk.prices[r] = max(walk.prices[r] * PRICE_FALL, 1e-200)
        if walk.values[0] + walk.activities[0] > walk.values[1]:
            walk.values[1] = walk.values[0] + walk.activities[0]
            for j in range(len(walk.x)):
                walk.best[j] = walk.x[j]


@in_place
def sweep(land: Landscape, walk: Walk, temperatures: Floats, luck: Floats, random: Indices) -> None:
    """One step for each variable at each temperature. `luck` has exponential variates, a power of two of them."""
    x, slopes, start, mask = walk.x, walk.slopes, land.incidence.start, len(luck) - 1
    for temperature in temperatures:
        place, stride, gained = below(random, len(luck)), 2 * below(random, len(luck)) + 1, 0.0
        for j in range(len(x)):
            loss, move = temperature * luck[np.uint64((place + stride * j) & mask)], 1 - 2 * x[j]
            if start[j] < start[j + 1]:
                if land.free[j] > 0:
                    _try_chain(land, walk, j, loss, random)
            elif move * slopes[j] >= -loss and land.free[j] > 0:
                gained += move * slopes[j]
                x[j] += move
                _spread(land.pairs, slopes, j, move)
        walk.values[0] += gained
        _end_sweep(land, walk)
