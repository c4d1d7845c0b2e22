"""Metropolis steps on binary variables, each of which costs only as much as its variables have terms.

A step flips a variable, changes the pick of a choice, or moves an item of a partition. Any other constraint has a
price while it is broken. A step that breaks one is followed by one that mends it, up to a short chain, so two items can
be swapped, or exchange their places.
"""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, inlined
from intercut_core.compiled.sparse import Sparse, line

LONGEST_CHAIN = 4  # Flips. A change of pick is two.
PROBES = 48  # Terms of a broken constraint that are looked at for a flip that mends it.
PRICE_RISE, PRICE_FALL = 1.3, 0.97  # After each sweep, if its constraint is broken or if all hold.
FLIP_WORK, TERM_WORK = 100.0, 10.0
FIXED, FLIPPED, PAIR = -3, -2, -1  # The roles of variables that are in no choice.


class Landscape(NamedTuple):
    """The objective is a quadratic plus row 0. The other rows are constraints, and each is a sum of terms."""

    pairs: Sparse  # Symmetric, and with no product within a choice.
    terms: Sparse  # Their factors, with one value for each term. They are sorted by row.
    incidence: Sparse  # The terms of each variable.
    row_of: Indices
    row_start: Indices
    least: Floats
    most: Floats
    roles: Indices  # For each variable, the number of its choice or else its role.
    choices: Sparse
    partition: Indices  # The variable of each pair of items.


class Walk(NamedTuple):
    """Where the search stands. `values` are the objective now and at `best`, which is the best feasible point met."""

    x: Floats
    slopes: Floats  # Of the quadratic.
    zeros: Indices  # Among each term's factors.
    activities: Floats
    prices: Floats
    best: Floats
    values: Floats
    picks: Indices
    labels: Indices  # Items with the same one are together.
    chain: Indices
    broken: Indices  # The rows that the chain has made worse, after their number.
    work: Floats  # Of the flips in rows so far.


@inlined
def _excess(land: Landscape, walk: Walk, r: int) -> float:
    return float(max(land.least[r] - walk.activities[r], walk.activities[r] - land.most[r], 0.0))


@in_place
def _flip_in_rows(land: Landscape, walk: Walk, j: int) -> float:
    """Returns the gain in row 0, less the price of what it breaks."""
    gain, rises = 0.0, walk.x[j] == 0
    walk.x[j] = rises
    walk.work[0] += FLIP_WORK + TERM_WORK * (land.incidence.start[j + 1] - land.incidence.start[j])
    if rises and land.roles[j] >= 0:
        walk.picks[land.roles[j]] = j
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
    """A variable outside the chain and its choices whose flip helps the row that was broken last, or else -1."""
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
                usable = (land.roles[k] >= 0 or land.roles[k] == FLIPPED) and walk.x[k] != rises
                for link in range(length):
                    usable &= walk.chain[link] != k and not land.roles[walk.chain[link]] == land.roles[k] >= 0
                if usable:
                    return int(k)
    return -1


@inlined
def _successor(land: Landscape, k: int, vacated: int, random: Indices) -> int:
    """Another pick in place of k. If it can, it shares a row with the variable that the chain `vacated`."""
    choice, own = land.roles[k], land.incidence.start
    if own[vacated] < own[vacated + 1]:
        r = land.row_of[land.incidence.columns[own[vacated] + below(random, own[vacated + 1] - own[vacated])]]
        for entry in range(land.terms.start[land.row_start[r]], land.terms.start[land.row_start[r + 1]]):
            if land.roles[land.terms.columns[entry]] == choice and land.terms.columns[entry] != k:
                return int(land.terms.columns[entry])
    first, stop = land.choices.start[choice], land.choices.start[choice + 1]
    other = land.choices.columns[first + below(random, stop - first - 1)]
    return int(land.choices.columns[stop - 1] if other == k else other)


@inlined
def _pair(pairs: Sparse, j: int, k: int) -> float:
    low, high = pairs.start[j], pairs.start[j + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if pairs.columns[middle] < k else (low, middle)
    return float(pairs.values[low]) if low < pairs.start[j + 1] and pairs.columns[low] == k else 0.0


@inlined
def _spread(pairs: Sparse, slopes: Floats, j: int, move: float) -> None:
    for entry in line(pairs.start, j):
        slopes[np.uint64(pairs.columns[entry])] += move * pairs.values[entry]


@in_place
def _try_chain(land: Landscape, walk: Walk, j: int, loss: float, random: Indices) -> bool:
    """It is kept as soon as it loses no more than `loss`. Returns whether it was kept at a loss."""
    length, quadratic, rest, walk.broken[0] = 0, 0.0, 0.0, 0
    while j >= 0:
        choice, first = land.roles[j], length
        if choice >= 0:
            new = _successor(land, j, walk.chain[0], random) if walk.x[j] else j
            walk.chain[length], walk.chain[length + 1], length = walk.picks[choice], new, length + 2
        else:
            walk.chain[length], length = j, length + 1
        for last in range(first, length):
            k = walk.chain[last]
            slope = walk.slopes[k]
            for link in range(first):
                slope += (2 * walk.x[walk.chain[link]] - 1) * _pair(land.pairs, k, walk.chain[link])
            quadratic += (1 - 2 * walk.x[k]) * slope
            rest += _flip_in_rows(land, walk, k)
        if quadratic + rest >= -loss:
            walk.values[0] += quadratic
            for link in range(length):
                _spread(land.pairs, walk.slopes, walk.chain[link], 2 * walk.x[walk.chain[link]] - 1)
            return quadratic + rest < 0
        j = _mender(land, walk, length, random) if length < LONGEST_CHAIN else -1
    for link in range(length):
        _flip_in_rows(land, walk, walk.chain[link])
    return False


@in_place
def _relabel(land: Landscape, walk: Walk, item: int, label: int) -> float:
    """Moves an item to another part, and returns the gain."""
    gain = 0.0
    for other in range(len(walk.labels)):
        if other != item and (walk.labels[other] == walk.labels[item]) != (walk.labels[other] == label):
            j = land.partition[item, other]
            move = 1 - 2 * walk.x[j]
            walk.values[0] += move * walk.slopes[j]
            gain += move * walk.slopes[j] + _flip_in_rows(land, walk, j)
            _spread(land.pairs, walk.slopes, j, move)
    walk.labels[item] = label
    return gain


@inlined
def _try_regrouping(land: Landscape, walk: Walk, item: int, loss: float, random: Indices) -> bool:
    """The item joins another's part, or changes places with it. If they are together, it leaves for a new part."""
    other, old = below(random, len(walk.labels)), walk.labels[item]
    new, joins = walk.labels[other], walk.labels[other] != old
    gain = _relabel(land, walk, item, new if joins else below(random, 1 << 31))
    swaps = gain < -loss and joins
    gain += _relabel(land, walk, other, old) if swaps else 0.0
    if gain < -loss:
        _relabel(land, walk, item, old)
        if swaps:
            _relabel(land, walk, other, new)
    return -loss <= gain < 0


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


@inlined
def _repick(land: Landscape, walk: Walk, choice: int, temperature: float, noise: Floats, random: Indices) -> int:
    """Returns the steps that were taken at a loss. A choice that is in no row is drawn from the heat bath, in one."""
    members, slopes, old, start = land.choices.columns, walk.slopes, walk.picks[choice], land.incidence.start
    place, new, best, in_rows, losses = below(random, 1 << 30), old, -np.inf, False, 0
    for entry in line(land.choices.start, choice):
        j, place = np.uint64(members[entry]), place + 1
        score = slopes[j] + temperature * noise[np.uint64(place & (len(noise) - 1))]
        new, best = (members[entry] if score > best else new), max(score, best)
        in_rows |= start[j] < start[j + np.uint64(1)]
    if in_rows:
        first, size = land.choices.start[choice], land.choices.start[choice + 1] - land.choices.start[choice]
        for _ in range(size):
            new, loss = members[first + below(random, size)], temperature * np.exp(-noise[below(random, len(noise))])
            losses += walk.x[new] == 0 and _try_chain(land, walk, new, loss, random)
    elif new != old:
        walk.values[0], losses = walk.values[0] + slopes[new] - slopes[old], int(slopes[new] < slopes[old])
        walk.x[old], walk.x[new], walk.picks[choice] = 0, 1, new
        _spread(land.pairs, slopes, old, -1.0)
        _spread(land.pairs, slopes, new, 1.0)
    return losses


@in_place
def sweep(land: Landscape, walk: Walk, temperatures: Floats, luck: Floats, noise: Floats, random: Indices) -> int:
    """About one step for each variable and item at each temperature. Returns the number that were taken at a loss.

    `luck` has exponential variates, a power of two of them. `noise` has minus their logarithms.
    """
    x, slopes, start, mask, losses = walk.x, walk.slopes, land.incidence.start, len(luck) - 1, 0
    for temperature in temperatures:
        place, stride, gained = below(random, len(luck)), 2 * below(random, len(luck)) + 1, 0.0
        for j in range(len(x)):
            loss, move = temperature * luck[np.uint64((place + stride * j) & mask)], 1 - 2 * x[j]
            if start[j] < start[j + 1]:
                losses += land.roles[j] == FLIPPED and _try_chain(land, walk, j, loss, random)
            elif move * slopes[j] >= -loss and land.roles[j] == FLIPPED:
                gained, losses, x[j] = gained + move * slopes[j], losses + (move * slopes[j] < 0), x[j] + move
                _spread(land.pairs, slopes, j, move)
        for choice in range(len(walk.picks)):
            losses += _repick(land, walk, choice, temperature, noise, random)
        for item in range(len(walk.labels)):
            losses += _try_regrouping(land, walk, item, temperature * luck[below(random, len(luck))], random)
        walk.values[0] += gained
        _end_sweep(land, walk)
    return losses
