"""Replaces a variable whose constraints hold only a few binary variables besides: a linearised product, a cut
indicator, an absolute value, or anything else of the kind.

For each point of those binaries, its constraints leave it an interval. If the objective and all its other constraints
push it the same way, then some optimum has it at that end. If they disagree, or it is in a product, the interval must
be one value. Either way it is a function of the binaries. New constraints rule out the points that leave it no value.
"""

import math
from collections import defaultdict
from functools import cache, lru_cache
from itertools import chain

from intercut.program.algebra import Terms, is_linear, variables_of
from intercut.program.completion import DOWN, UP, best_of, push_of
from intercut.program.constraints import TOLERANCE, Constraint
from intercut.program.reductions import tables
from intercut.program.reductions.draft import CANCELLED, Draft
from intercut_core.budget import paced

MOST_NEIGHBOURS = 6
MOST_CONSTRAINTS = 24

Limit = tuple[tables.Local, float, float, float, float]  # lower <= the polynomial + slope * x <= upper, and its slack


def replace_determined(draft: Draft, *, degree: int) -> bool:
    """A binary variable goes only for a function of this `degree` at most, and only if no new constraint is needed."""
    in_products = variables_of(monomial for monomial in draft.objective if len(monomial) > 1)
    free = {j for j in draft.binary - in_products if draft.lower[j] < draft.upper[j]}
    occurrences, local = _occurrences(draft, (draft.others | free) - draft.hidden, in_products)
    candidates = []
    for j in paced(occurrences):
        if (j in draft.binary) <= len(own := local.get(j, [])) <= MOST_CONSTRAINTS:
            near = set[int]().union(*chain.from_iterable([draft.constraints[r].terms for r in own])) - {j}
            if len(near) <= MOST_NEIGHBOURS:
                candidates.append((j in draft.binary, len(near), j, own, sorted(near)))
    definitions: dict[int, Terms] = {}
    used, dropped, added = set[int](), [], []
    is_plain = cache(lambda r: draft.constraints[r].variables <= draft.binary)
    for is_binary, _, j, own, neighbours in paced(sorted(candidates)):
        if j in used or not definitions.keys().isdisjoint(neighbours):
            continue
        others, cost = [r for r in occurrences[j] if r not in own], draft.objective.get((j,), 0.0)
        push = UP | DOWN if j in in_products else UP * (cost > 0) | DOWN * (cost < 0)
        for row in map(draft.constraints.__getitem__, others):
            push |= push_of(row, row.terms.get((j,), 0.0))
        rows, bits = [draft.constraints[r] for r in own], tables.bits_of(neighbours)
        limits = tuple(
            [(tables.local(row.terms, bits), row.terms[j,], row.lower, row.upper, row.slack) for row in rows]
        )
        found = _function(limits, len(neighbours), draft.lower[j], draft.upper[j], draft.integral[j], push)
        if found is None:
            continue
        highest = max((mask.bit_count() for mask, _ in found[0]), default=0)
        # A product in a linear constraint would take that from the bounds, unless it is there for the objective.
        in_plain_ones = is_binary and highest > 1 and any(map(is_plain, others))
        if in_plain_ones or (is_binary and (highest > degree or not all(found[1]))):
            continue
        definitions[j] = tables.terms_of(found[0], neighbours)
        used.update(neighbours)
        dropped += own
        added += tables.rows_against(found[1], neighbours)
    if definitions:
        draft.define(definitions, dropped, added)
    return draft.note(len(definitions), "variable", "determined by binaries")


def _occurrences(
    draft: Draft, wanted: set[int], in_products: set[int]
) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
    """The numbers of each variable's constraints, and of those among them that are linear in it and hold only a few
    binary variables besides. It adds the variables of the constraints' products to `in_products`.
    """
    every, local = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    for r, row in paced(enumerate(draft.constraints if wanted else ())):
        variables = row.variables
        nonlinear = () if is_linear(row.terms) else variables_of(m for m in row.terms if len(m) > 1)
        in_products.update(nonlinear)
        for j in variables & wanted:
            every[j].append(r)
        short = len(row.terms) <= 2**MOST_NEIGHBOURS and len(variables) <= MOST_NEIGHBOURS + 1
        if short and len(others := variables - draft.binary) <= 1:
            for j in (others or variables).difference(nonlinear):
                local[j].append(r)
    return every, local


@lru_cache(maxsize=4096)
def _function(
    limits: tuple[Limit, ...], count: int, lower: float, upper: float, integer: bool, push: int
) -> tuple[tables.Local, tuple[bool, ...]] | None:
    """Its polynomial, and which points leave it any value."""
    rows = [(own, slope, Constraint({}, low, high, "", slack)) for own, slope, low, high, slack in limits]
    # The ends of a continuous variable's interval may cross by as much as its constraints may be missed.
    sizes = [max([*(abs(a) for _, a in own), *map(abs, row.sides), 0.0]) / abs(slope) for own, slope, row in rows]
    size = 0.0 if integer else max(sizes, default=0.0)
    values: list[float | None] = []
    for point in range(1 << count):
        least, most = lower, upper
        for polynomial, slope, row in rows:
            low, high = row.interval(slope, (tables.value_at(polynomial, point),) * 2, integer=integer)
            least, most = max(least, low), min(most, high)
        value = best_of(least, most, push, least if push else 0.0)
        if least > most + max(TOLERANCE * min(size, 1.0), CANCELLED * size):
            values.append(None)
        elif math.isinf(value) or (push == UP | DOWN and most - least > CANCELLED * abs(value) * (not integer)):
            return None
        else:
            values.append(value + 0.0)
    return tables.interpolated(values), tuple(value is not None for value in values)
