"""Annealing that keeps the rows. A move is one flip, and then a chain of flips that each mend a row that is broken.

In an assignment that swaps two items, under a cardinality it exchanges two variables, and in a flow it reroutes a path.
"""

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.compiled.chance import below
from intercut_core.compiled.compiler import in_place, inlined, kernel
from intercut_core.compiled.sparse import Sparse

LONGEST_CHAIN = 8
# The temperature falls between these shares of the typical loss of a move that keeps the rows.
HOT, COLD, SAMPLE_SHARE = 0.3, 0.02, 0.03
MOVE_WORK, ENTRY_WORK = 40.0, 4.0


@inlined
def _excess(sides: tuple[Floats, Floats], r: int, activity: float) -> float:
    return float(max(sides[0][r] - activity, activity - sides[1][r], 0.0))


@in_place
def _flip(columns: Sparse, sides: tuple[Floats, Floats], activities: Floats, signs: Floats, i: int) -> int:
    """Returns how many more rows are broken."""
    signs[i], more = -signs[i], 0
    for entry in range(columns.start[i], columns.start[i + 1]):
        r = columns.columns[entry]
        more -= _excess(sides, r, activities[r]) > 0
        activities[r] += 2 * signs[i] * columns.values[entry]
        more += _excess(sides, r, activities[r]) > 0
    return more


@in_place
def _mender(
    rows: Sparse,
    columns: Sparse,
    sides: tuple[Floats, Floats],
    activities: Floats,
    signs: Floats,
    chain: Indices,
    random: Indices,
) -> tuple[int, int]:
    """The flip for the chain's first broken row that leaves the others least broken, or -1, and the entries read."""
    broken, read = -1, 0
    for i in chain:
        for entry in range(columns.start[i], columns.start[i + 1] if broken < 0 else 0):
            r, read = columns.columns[entry], read + 1
            broken = r if _excess(sides, r, activities[r]) > 0 else broken
    if broken < 0:
        return -1, read
    first, length = rows.start[broken], rows.start[broken + 1] - rows.start[broken]
    best, least, excess, offset = -1, np.inf, _excess(sides, broken, activities[broken]), below(random, length)
    for k in range(length):
        entry = first + (k + offset - length if k + offset >= length else k + offset)
        i, read = rows.columns[entry], read + 1
        if i == 0 or _excess(sides, broken, activities[broken] - 2 * signs[i] * rows.values[entry]) >= excess:
            continue
        change, helps = 0.0, True
        for other in chain:
            change += np.inf if other == i else 0
        for own in range(columns.start[i], columns.start[i + 1]):
            r, read = columns.columns[own], read + 1
            before, after = (
                _excess(sides, r, activities[r]),
                _excess(sides, r, activities[r] - 2 * signs[i] * columns.values[own]),
            )
            change, helps = change + (after > 0) - (before > 0), helps and after == 0
        if change < least:
            best, least = i, change
            if helps:
                break
    return best, read


@kernel
def anneal_along_rows(
    costs: Floats,
    rows: Sparse,
    columns: Sparse,
    sides: tuple[Floats, Floats],
    signs: Floats,
    work: float,
    random: Indices,
) -> None:
    """`signs` keeps the rows, and becomes the point with the best s'Cs that is met. `columns` is their transpose."""
    n, now, chain = len(signs), signs.copy(), np.empty(LONGEST_CHAIN, np.int64)
    fields, activities = np.zeros(n), np.zeros(len(rows.start) - 1)
    for i in range(n):
        for j in range(n):
            fields[j] += costs[i, j] * signs[i]
        for entry in range(columns.start[i], columns.start[i + 1]):
            activities[columns.columns[entry]] += columns.values[entry] * signs[i]
    spent = gained = record = losses = 0.0
    counted, temperature, moves = 1e-9, 0.0, 0
    while spent < work:
        chain[0], length, moves = 1 + below(random, n - 1), 1, moves + 1
        broken = _flip(columns, sides, activities, now, chain[0])
        while broken > 0 and length < LONGEST_CHAIN:
            chain[length], read = _mender(rows, columns, sides, activities, now, chain[:length], random)
            spent += ENTRY_WORK * read
            if chain[length] < 0:
                break
            broken, length = broken + _flip(columns, sides, activities, now, chain[length]), length + 1
        gain, spent = 0.0, spent + MOVE_WORK * length
        for a in range(length if broken == 0 else 0):
            gain += 4 * now[chain[a]] * fields[chain[a]]
            for b in range(a):
                gain += 8 * now[chain[a]] * now[chain[b]] * costs[chain[a], chain[b]]
        if spent < SAMPLE_SHARE * work:
            losses, counted = losses + max(-gain, 0), counted + (gain < 0)
        elif moves % 64 == 0:
            temperature = losses / counted * HOT * (COLD / HOT) ** (spent / work)
        if broken or (gain < 0 and gain < temperature * np.log((1 + below(random, 1 << 30)) / 2.0**30)):
            for a in range(length):
                _flip(columns, sides, activities, now, chain[a])
            continue
        for a in range(length):
            own, step = costs[chain[a]], 2 * now[chain[a]]
            for j in range(n):
                fields[j] += step * own[j]
        gained, spent = gained + gain, spent + length * n / 3
        if gained > record:
            record = gained
            for j in range(n):
                signs[j] = now[j]
