"""Writes a small integer as bits, whose weights add up to just the numbers in its range."""

import math
from functools import cache
from itertools import accumulate
from operator import add

from intercut.program.algebra import Terms, is_linear, variables_of
from intercut.program.constraints import Constraint
from intercut.program.reductions.draft import Draft
from intercut_core.budget import paced

LARGEST_RANGE = 255


def expand_integers(draft: Draft) -> bool:
    """An integer that only stands for the objective is left: its value is then a rounding of the bound."""
    wanted = {j for j in draft.others - draft.hidden if draft.integral[j]}
    occurrences, definitions = draft.occurrences(wanted), dict[int, Terms]()
    linear = cache(lambda r: is_linear(draft.constraints[r].terms))
    in_products = cache(lambda r: variables_of(m for m in draft.constraints[r].terms if len(m) > 1))
    rests = cache(lambda r: _rests(draft, draft.constraints[r]))
    for j in paced(sorted(wanted)):
        numbers, lower, upper = occurrences[j], draft.lower[j], draft.upper[j]
        if len(numbers) == 1 and not linear(numbers[0]) and j not in in_products(numbers[0]):
            continue
        for r in filter(linear, numbers) if upper - lower > LARGEST_RANGE else ():  # Its constraints may bound it.
            least, most = draft.constraints[r].interval(draft.constraints[r].terms[j,], rests(r)[j], integer=True)
            lower, upper = max(lower, least), min(upper, most)
        if math.isfinite(lower) and 0 <= (span := upper - lower) <= LARGEST_RANGE:
            weights = [2.0**k for k in range(int(span).bit_length() - 1)]
            weights += [span - sum(weights)] * (span > 0)
            definitions[j] = {(): lower} | {(draft.new_binary(),): weight for weight in weights}
    if definitions:
        draft.define(definitions)
    return draft.note(len(definitions), "integer", "written as bits")


def _rests(draft: Draft, row: Constraint) -> dict[int, tuple[float, float]]:
    """For each variable of a linear constraint, the range of its other terms: those before it, and those after."""
    sums = []
    for ends in zip(*(draft.range_of({monomial: a}) for monomial, a in row.terms.items()), strict=True):
        before, after = accumulate(ends[:-1], initial=0.0), list(accumulate(ends[:0:-1], initial=0.0))
        sums.append(map(add, before, reversed(after)))
    return {j: (least, most) for (j,), least, most in zip(row.terms, *sums, strict=True)}
