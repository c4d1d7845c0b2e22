"""Finds and keeps inequalities b'Xb >= 1, where b is a sum of an odd number of signed unit vectors.

They hold at X = ss' because b.s is odd. A vertex may occur more than once. Rows of `members` are as in `Pool`.
"""

import numpy as np
from numpy.typing import NDArray

from intercut_core.arrays import Indices
from intercut_core.bounds.semidefinite.kernels.lagrangian import Shorts, Singles
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, inlined, kernel

LONGEST = 9
# A triangle always grows by two vertices. Of the tries on a longer inequality, this many in 100 do.
GROWTH = 22
# A number and its position are packed into one integer, so that finding the largest needs no branch.
_PLACES = 1024
MOST_VERTICES = _PLACES
_UNIT = np.float32(1 << 14)
_TAKEN = np.float32(-20)


@inlined
def _packed(number: np.float32, position: int) -> np.int32:
    return np.int32(np.int32(np.int32(number * _UNIT) * np.int32(_PLACES)) + np.int32(position))


@in_place
def triangles(gram: Singles, least: float, found: Shorts, depths: Singles) -> int:
    """The most violated triangle on each pair, from among those with a lower third vertex. Returns the count."""
    count = 0
    for i in range(2, len(gram)):
        first = gram[i]
        for j in range(1, i):
            second, between, best = gram[j], first[j], np.int32(0)
            for k in range(j):
                both = max(abs(first[k] + second[k]) - between, abs(first[k] - second[k]) + between)
                best = max(best, _packed(both, k))
            depth, k = best // _PLACES / _UNIT - 1, int(best % _PLACES)
            if depth > least and count < len(found):
                sign = 1 if abs(first[k] + second[k]) - between > abs(first[k] - second[k]) + between else -1
                last = -1 if first[k] + sign * second[k] > 0 else 1
                found[count, 0], found[count, 1], found[count, 2] = i + 1, sign * (j + 1), last * (k + 1)
                depths[count] = depth
                count += 1
    return count


@inlined
def _shift(pull: Singles, gram: Singles, literal: int, direction: int) -> None:
    row, sign = gram[abs(literal) - 1], np.float32(direction if literal > 0 else -direction)
    for k in range(len(pull)):
        pull[k] += sign * row[k]


@inlined
def _best_literal(pull: Singles, taken: Singles) -> int:
    """The signed vertex that shortens V'b most."""
    best = np.int32(-(1 << 30))
    for k in range(len(pull)):
        best = max(best, _packed(abs(pull[k]) + taken[k], k))
    k = int(best & (_PLACES - 1))
    return -(k + 1) if pull[k] > 0 else k + 1


@in_place
def grown(
    gram: Singles,
    n: int,
    seeds: Shorts,
    least: float,
    random: Indices,
    found: Shorts,
    depths: Singles,
    scratch: Singles,
) -> int:
    """One try for each row of `found`: change a tight inequality at random, then swap vertices while that helps.

    `gram` may have more than n columns, of zeros. `scratch` is two such rows. Returns how many are violated.
    """
    pull, taken = scratch[0], scratch[1]
    count = 0
    for _ in range(len(found)):
        seed, members, size = seeds[below(random, len(seeds))], found[count], 0
        for k in range(len(pull)):
            pull[k], taken[k] = 0, 0 if k < n else _TAKEN
        for k in range(LONGEST):
            members[k] = seed[k]
            if seed[k] != 0:
                _shift(pull, gram, seed[k], 1)
                taken[abs(seed[k]) - 1] = _TAKEN
                size += 1
        grow = size + 2 <= LONGEST and (size == 3 or below(random, 100) < GROWTH)
        place = size if grow else below(random, size)
        vertex = below(random, n)
        if taken[vertex] == 0:
            if not grow:
                _shift(pull, gram, members[place], -1)
                taken[abs(members[place]) - 1] = 0
            members[place], taken[vertex] = -(vertex + 1) if pull[vertex] > 0 else vertex + 1, _TAKEN
            _shift(pull, gram, members[place], 1)
            if grow:
                size, members[place + 1] = size + 2, 0
            calm = 0
            for _ in range(3 * size):
                place = place + 1 if place + 1 < size else 0
                old = members[place]
                if old != 0:
                    _shift(pull, gram, old, -1)
                    taken[abs(old) - 1] = 0
                members[place] = new = _best_literal(pull, taken)
                _shift(pull, gram, new, 1)
                taken[abs(new) - 1] = _TAKEN
                calm = calm + 1 if new == old else 1
                if calm >= size:
                    break
            square = np.float32(0)
            for k in range(size):
                square += pull[members[k] - 1] if members[k] > 0 else -pull[-members[k] - 1]
            if (1 - square) / 2 > least:
                depths[count] = (1 - square) / 2
                count += 1
    return count


@inlined
def _name(members: Shorts) -> int:
    """The same for any order of the members, and for the opposite of all their signs. Never 0."""
    sums = np.int64(0)
    for literal in members:
        word = np.int64(abs(literal)) * np.int64(0x2545F4914F6CDD1D)
        word = (word ^ (word >> 31)) * np.int64(0x5851F42D4C957F2D)
        sums += (word ^ (word >> 29)) if literal > 0 else -(word ^ (word >> 29))
    return int(abs(sums) | 1)


@kernel
def merged(members: Shorts, weights: Singles, new: Shorts, ranking: Indices, most: int) -> tuple[Shorts, Singles]:
    """The inequalities with a positive multiplier and the first `most` new ones, once each, ordered by size."""
    room = len(members) + min(most, len(ranking))
    slots = 16
    while slots < 3 * room:
        slots *= 2
    names, places = np.zeros(slots, np.int64), np.empty(slots, np.int64)
    sources, sizes, sums = np.empty(room, np.int64), np.empty(room, np.int64), np.zeros(room, np.float32)
    count, starts = 0, np.zeros(LONGEST + 2, np.int64)
    for k in range(len(members) + len(ranking)):
        old = k < len(members)
        if (old and not weights[k] > 0) or (not old and most == 0):
            continue
        row = members[k] if old else new[ranking[k - len(members)]]
        name = _name(row)
        slot = (name >> 8) & (slots - 1)
        while names[slot] != 0 and names[slot] != name:
            slot = (slot + 1) & (slots - 1)
        if names[slot] == 0:
            names[slot], places[slot], sources[count], sizes[count] = name, count, k, 0
            for literal in row:
                sizes[count] += literal != 0
            starts[sizes[count] + 1] += 1
            count, most = count + 1, most - (not old)
        if old:
            sums[places[slot]] += weights[k]
    for size in range(LONGEST + 1):
        starts[size + 1] += starts[size]
    kept, kept_weights = np.empty((count, LONGEST), np.int16), np.empty(count, np.float32)
    for c in range(count):
        k, place = sources[c], starts[sizes[c]]
        row = members[k] if k < len(members) else new[ranking[k - len(members)]]
        for column in range(LONGEST):
            kept[place, column] = row[column]
        kept_weights[place] = sums[c]
        starts[sizes[c]] += 1
    return kept, kept_weights


@kernel
def renamed(members: Shorts, weights: Singles, literals: NDArray[np.int32]) -> tuple[Shorts, Singles]:
    """Vertex i becomes the signed vertex literals[i]. Opposite copies of vertex 0 cancel.

    An inequality that is trivial then, or that has an even number of members, gets the multiplier 0.
    """
    result, result_weights = np.zeros(members.shape, np.int16), np.zeros(len(members), np.float32)
    for c in range(len(members)):
        size, origin = 0, 0
        for member in members[c]:
            if member != 0:
                literal = literals[member - 1] if member > 0 else -literals[-member - 1]
                if abs(literal) == 1:
                    origin += literal
                else:
                    result[c, size] = literal
                    size += 1
        for k in range(abs(origin)):
            result[c, size + k] = 1 if origin > 0 else -1
        if size > max(abs(origin), 1) and (size + origin) % 2 == 1:
            result_weights[c] = weights[c]
    return result, result_weights
