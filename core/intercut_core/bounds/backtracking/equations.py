"""Sorts a request's constraints by how the bound uses them, and derives some that they imply.

A *choice* picks exactly one of its variables. A *balance* has as many ones on its one side as on its other, as at a
vertex of a path. A choice that holds all of one side of a balance gives another choice, with the other side in its
place. From the arcs that leave the start of a path, that leads to every cut of an acyclic graph. A *capacity* is an
upper limit on a sum with small integer weights, to which any side of a constraint can be relaxed.

A variable in no choice gets one with a new variable: the slack of a constraint that allows one at most, or else its
own complement.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from intercut_core.arrays import Floats, IndexLists, Indices, Mask, first_disjoint
from intercut_core.budget import paced
from intercut_core.compiled.sparse import row_scales
from intercut_core.constraints import Constraints

BALANCE, DISJOINT_CHOICE, CHOICE, CAPACITY, OTHER = range(5)
CUT_ENTRIES = 32  # For each variable. A dense graph has more, and its later cuts are left out.
HIGHEST_WEIGHT = 1 << 8
SHORTEST_CAPACITY = 4  # A shorter constraint is served by its conflicts and by propagation.
CAPACITIES_A_VARIABLE = 6  # More could overflow its cost.
MOST_CONFLICTS = 2e6


class Equations(NamedTuple):
    """least <= matrix x <= most, in the order of their kinds. A balance is +1 on the side that comes later in its path.

    The balances run from the end of each path to its start. The capacities only repeat some of the others.
    """

    matrix: csr_array
    least: Floats
    most: Floats
    kinds: Indices

    def only(self, chosen: Indices | Mask) -> "Equations":
        return Equations._make(part[chosen] for part in self)


def equations_of(rows: Constraints, n: int) -> Equations:
    (start, columns, values), (least, most) = rows.matrix, rows.sides
    members, totals = IndexLists(start, columns).tolist(), rows.sums(values)
    unit = (rows.sums((np.abs(values) != 1) * 1.0) == 0) & (np.diff(start) > 0)
    one_sign = unit & (np.abs(totals) == np.diff(start))
    at_most_one = one_sign & (np.where(totals > 0, most, -least) == 1)
    stated, sides = at_most_one & (least == most), dict[int, tuple[set[int], set[int]]]()
    choices = [members[r] for r in np.flatnonzero(stated).tolist()]
    for r in paced(np.flatnonzero(unit & ~one_sign & (least == 0) & (most == 0)).tolist()):
        positive = set(columns[start[r] : start[r + 1]][values[start[r] : start[r + 1]] > 0].tolist())
        sides[r] = positive, set(members[r]) - positive
    cuts, balances = _along_paths(choices, sides, CUT_ENTRIES * n)
    stated[list(balances)], choices = True, list({frozenset(own): own for own in choices + cuts}.values())
    covered = {j for own in choices for j in own}
    packing = np.flatnonzero(at_most_one & (np.where(totals > 0, least, -most) <= 0))
    packing = packing[np.argsort(-np.diff(start)[packing], kind="stable")]
    packing = packing[first_disjoint([members[r] for r in packing.tolist()], covered)]
    stated[packing] = True
    open_choices = [members[r] for r in packing.tolist()] + [[j] for j in range(n) if j not in covered]
    size, choices = n + len(open_choices), choices + [[*own, n + k] for k, own in enumerate(open_choices)]
    others = Equations(csr_array((values, columns, start), (len(rows), size)), least, most, np.full(len(rows), OTHER))
    others = others.only(np.flatnonzero(~stated))
    parts = _unit_rows([*reversed(balances.values())], choices, size), _capacities(others), others
    matrices, *vectors = zip(*parts, strict=True)
    return Equations._make([csr_array(vstack(matrices)), *map(np.concatenate, vectors)])


def _along_paths(
    choices: list[list[int]], sides: dict[int, tuple[set[int], set[int]]], room: int
) -> tuple[list[list[int]], dict[int, tuple[set[int], set[int]]]]:
    """The cuts that follow from the choices, and the balances that lead to them, with their later side first."""
    cuts, used, balances_at = list[list[int]](), dict[int, tuple[set[int], set[int]]](), defaultdict(list)
    for r, (positive, negative) in sides.items():
        for j in positive | negative:
            balances_at[j].append(r)
    for choice in paced(choices if sides else []):
        cut = set(choice)
        while room > 0:
            before = cut.copy()
            for r in sorted({r for j in before for r in balances_at[j] if r not in used}):
                for earlier, later in (sides[r], sides[r][::-1]):
                    if r not in used and earlier <= before and earlier <= cut and later.isdisjoint(cut):
                        cut ^= earlier | later
                        used[r] = later, earlier
            if cut == before:
                break
            cuts.append(sorted(cut))
            room -= len(cut)
    return cuts, used


def _unit_rows(balances: list[tuple[set[int], set[int]]], choices: list[list[int]], size: int) -> Equations:
    disjoint = set(first_disjoint(choices, set()))
    kinds = [BALANCE] * len(balances) + [DISJOINT_CHOICE if k in disjoint else CHOICE for k in range(len(choices))]
    lists = [[*later, *earlier] for later, earlier in balances] + choices
    start = np.cumsum([0, *map(len, lists)])
    signs = [sign for later, earlier in balances for sign in [1.0] * len(later) + [-1.0] * len(earlier)]
    values = np.append(signs, np.ones(start[-1] - len(signs)))
    matrix = csr_array((values, [j for own in lists for j in own], start), (len(lists), size))
    sides = (np.array(kinds) != BALANCE) * 1.0
    return Equations(matrix, sides, sides, np.array(kinds)).only(np.argsort(kinds, kind="stable"))


def _upper_limits(rows: Equations) -> tuple[csr_array, Floats, Indices]:
    """Each finite side as matrix x <= side, and the row of each entry."""
    sides = np.append(rows.most, -rows.least)
    matrix = csr_array(vstack([rows.matrix, -rows.matrix]))[np.flatnonzero(np.isfinite(sides))]
    return matrix, sides[np.isfinite(sides)], np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _capacities(others: Equations) -> Equations:
    """Weights are rounded down, so each holds wherever its constraint does. The longest are taken first."""
    matrix, sides, owners = _upper_limits(
        others.only(np.flatnonzero(np.diff(others.matrix.indptr) >= SHORTEST_CAPACITY))
    )
    scales = row_scales(owners, matrix.data, len(sides))
    matrix.data = np.floor(matrix.data * scales[owners] * HIGHEST_WEIGHT)
    sides = np.floor(sides * scales * HIGHEST_WEIGHT + 1e-9 * np.diff(matrix.indptr))
    lowest, highest = (np.bincount(owners, matrix.data.clip(*ends), len(sides)) for ends in ((None, 0), (0, None)))
    matrix.eliminate_zeros()
    binding, uses, taken = np.flatnonzero((lowest <= sides) & (sides < highest)), np.zeros(matrix.shape[1]), list[int]()
    for r in paced(binding[np.argsort(-np.diff(matrix.indptr)[binding], kind="stable")].tolist()):
        if uses[members := matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]]].max() < CAPACITIES_A_VARIABLE:
            uses[members] += 1
            taken.append(r)
    return Equations(matrix, sides - np.inf, sides, np.full(len(sides), CAPACITY)).only(np.array(taken, np.int64))


def conflicts_of(rows: Equations) -> Indices:
    """Two rows of variables, whose pairs one constraint forbids both to be 1. Those of very long ones are left out."""
    matrix, sides, owners = _upper_limits(rows)
    values, largest = matrix.data, np.zeros(len(sides))
    np.maximum.at(largest, owners, values)
    rounding = 1e-13 * np.bincount(owners, np.abs(values), len(sides))
    room = (sides - np.bincount(owners, values.clip(max=0), len(sides)) + rounding)[owners]
    large = np.flatnonzero((values > 0) & (values + largest[owners] > room))
    counts = np.bincount(owners[large], minlength=len(sides))
    order = np.argsort(counts, kind="stable")
    counts[order[np.cumsum(counts[order] ** 2) > MOST_CONFLICTS]] = 0
    large = large[counts[owners[large]] > 0]
    pairs = IndexLists.from_lengths(counts, large).take(owners[large])
    one, other = large[pairs.owners], pairs.indices
    clash = (one < other) & (values[one] + values[other] > room[one])
    return np.asarray(matrix.indices[np.array([one[clash], other[clash]])], np.int64)
