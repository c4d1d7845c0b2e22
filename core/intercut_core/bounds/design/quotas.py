"""Rows that only count runs: an exact number in each group of candidates, and a most in each pool."""

from typing import NamedTuple

import numpy as np

from intercut_core.arrays import Floats, Indices
from intercut_core.constraints import Constraints


class Quotas(NamedTuple):
    """Groups cover the candidates and are disjoint, and so are pools. The last pool has no limit.

    In a design with blocks, a group is a block, and a pool is one candidate run in all of the blocks.
    """

    groups: list[Indices]
    sizes: list[int]
    pool: Indices
    most: Floats
    complete: bool  # Whether they are all of the rows.


def quotas_of(rows: Constraints, n: int) -> Quotas | None:
    """None if no equations fix the number of runs."""
    (start, columns, values), (least, most) = rows.matrix, rows.sides
    counting, lengths = rows.sums((values != 1) * 1.0) == 0, np.diff(start)
    equations = np.flatnonzero(counting & (least == most) & (lengths > 0))
    parts, totals = equations[lengths[equations] < n], equations[lengths[equations] == n]
    if not np.array_equal(np.sort(rows.take(parts).indices), np.arange(n)):
        parts = totals[:1]
    if not len(parts):
        return None
    limits = np.flatnonzero(counting & (least <= 0) & (least < most))
    members, pool = rows.take(limits), np.full(n, len(limits))
    if np.bincount(members.indices).max(initial=0) > 1:
        limits, pool = limits[:0], 0 * pool
    else:
        pool[members.indices] = np.repeat(np.arange(len(limits)), lengths[limits])
    groups, complete = [columns[start[r] : start[r + 1]] for r in parts], len({*parts, *totals, *limits}) == len(rows)
    return Quotas(groups, [int(most[r]) for r in parts], pool, np.append(most[limits], np.inf), complete)
