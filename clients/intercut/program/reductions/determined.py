"""Replaces a variable whose rows hold only a few binary variables besides: a linearised product, a cut indicator, an
absolute value, or anything else of the kind.

For each point of those binaries, its rows leave it an interval. If the objective and all its other rows push it the
same way, then some optimum has it at that end. If they disagree, or it is in a product, the interval must be one value.
Either way it is a function of the binaries. The points whose interval is empty are ruled out by new rows.
"""

import math
from functools import lru_cache

from intercut.program.algebra import Terms
from intercut.program.data import Constraint, integer_bounds
from intercut.program.reductions import tables
from intercut.program.reductions.draft import Draft

MOST_NEIGHBOURS = 6
MOST_ROWS = 24
GAP = 1e-6  # An interval whose ends cross by no more than this still holds a value, as in SCIP.
UP, DOWN = 1, 2  # Pushes, as bits.

Limit = tuple[tables.Local, float, float, float]  # lower <= the polynomial + slope * x <= upper


def replace_determined(draft: Draft, *, degree: int) -> bool:
    """A binary variable goes only for a function of this `degree` at most, and only if no new row is needed."""
    in_products = {j for monomial in draft.objective if len(monomial) > 1 for j in monomial}
    free = {j for j in draft.binary - in_products if draft.lower[j] < draft.upper[j]}
    rows_of = draft.occurrences((draft.others | free) - draft.hidden)
    members = [
        {j for monomial in row.terms for j in monomial} if len(row.terms) <= 2**MOST_NEIGHBOURS else None
        for row in draft.constraints
    ]
    short = [own is not None and len(own) <= MOST_NEIGHBOURS + 1 for own in members]
    candidates = []
    for j, numbers in rows_of.items():
        own = [
            r
            for r in numbers
            if short[r] and (members[r] or set()) - {j} <= draft.binary and _is_linear_in(draft.constraints[r], j)
        ]
        neighbours = sorted(set[int]().union(*(members[r] or () for r in own)) - {j})
        if (j in draft.binary) <= len(own) <= MOST_ROWS and len(neighbours) <= MOST_NEIGHBOURS:
            candidates.append((j in draft.binary, len(neighbours), j, own, neighbours))
    definitions: dict[int, Terms] = {}
    used, dropped, added, nonlinear = set[int](), [], [], _nonlinear(draft)
    for is_binary, _, j, own, neighbours in sorted(candidates):
        if j in used or not definitions.keys().isdisjoint(neighbours):
            continue
        others = [draft.constraints[r] for r in rows_of[j] if r not in own]
        push = UP | DOWN if j in nonlinear else _push(draft, j, others)
        rows = [draft.constraints[r] for r in own]
        limits = tuple((tables.local(row.terms, neighbours, j), row.terms[j,], row.lower, row.upper) for row in rows)
        if (
            found := _function(limits, len(neighbours), draft.lower[j], draft.upper[j], draft.integral[j], push)
        ) is None:
            continue
        highest = max((mask.bit_count() for mask, _ in found[0]), default=0)
        # A product in a linear row would take that row from the bounds, unless it is there for the objective.
        in_plain_rows = any(draft.binary.issuperset(j for monomial in row.terms for j in monomial) for row in others)
        if is_binary and (highest > degree or not all(found[1]) or (highest > 1 and in_plain_rows)):
            continue
        definitions[j] = tables.terms_of(found[0], neighbours)
        used.update(neighbours)
        dropped += own
        added += tables.rows_against(found[1], neighbours)
    if definitions:
        draft.define(definitions, dropped, added)
    return draft.note(len(definitions), "variable", "determined by binaries")


def _is_linear_in(row: Constraint, j: int) -> bool:
    return all(len(monomial) == 1 or j not in monomial for monomial in row.terms)


def _nonlinear(draft: Draft) -> set[int]:
    every = (draft.objective, *(row.terms for row in draft.constraints))
    return {j for terms in every for monomial in terms if len(monomial) > 1 for j in monomial}


def _push(draft: Draft, j: int, rows: list[Constraint]) -> int:
    """The ways in which the objective and these rows would have it move."""
    cost = draft.objective.get((j,), 0.0)
    push = UP * (cost > 0) | DOWN * (cost < 0)
    for row in rows:
        floor, ceiling = (UP, DOWN) if row.terms[j,] > 0 else (DOWN, UP)
        push |= floor * math.isfinite(row.lower) | ceiling * math.isfinite(row.upper)
    return push


@lru_cache(maxsize=4096)
def _function(
    limits: tuple[Limit, ...], count: int, lower: float, upper: float, whole: bool, push: int
) -> tuple[tables.Local, tuple[bool, ...]] | None:
    """Its polynomial, and which points leave it any value."""
    values: list[float | None] = []
    for point in range(1 << count):
        least, most = lower, upper
        for polynomial, slope, *sides in limits:
            low, high = sorted((side - tables.value_at(polynomial, point)) / slope for side in sides)
            least, most = max(least, low), min(most, high)
        least, most = map(float, integer_bounds(least, most)) if whole else (least, most)
        value = most if push == UP else least if push else min(max(0.0, least), most)
        if least > most + GAP:
            values.append(None)
        elif math.isinf(value) or (push == UP | DOWN and most - least > 1e-13 * abs(value)):
            return None
        else:
            values.append(value + 0.0)
    return tables.interpolated(values), tuple(value is not None for value in values)
