"""Turns a constraint with products of binary variables into linear ones that allow the same points, where that is easy.

One over a few variables is enumerated. One that only its terms' all being 0 can meet, such as xy + yz = 0, forbids
each of them.
"""

import math

from intercut.program.algebra import is_linear
from intercut.program.constraints import Constraint
from intercut.program.reductions import tables
from intercut.program.reductions.draft import Draft
from intercut_core.budget import paced

MOST_VARIABLES = 5


def linearise_constraints(draft: Draft) -> bool:
    dropped, added = [], []
    for r, row in paced(enumerate(draft.constraints)):
        if not is_linear(row.terms) and (rows := _linear(draft, row)) is not None:
            dropped.append(r)
            added += rows
    if dropped:
        draft.define({}, dropped, added)
    return draft.note(len(dropped), "row", "of products made linear")


def _linear(draft: Draft, row: Constraint) -> list[Constraint] | None:
    if not row.variables <= draft.binary:
        return None
    variables, weights, slack = sorted(row.variables), row.terms.values(), row.slack
    if len(variables) <= MOST_VARIABLES:
        polynomial = tables.local(row.terms, tables.bits_of(variables))
        values = [tables.value_at(polynomial, point) for point in range(1 << len(variables))]
        return tables.rows_against(
            tuple(row.lower - slack <= value <= row.upper + slack for value in values), variables
        )
    if row.lower <= 0 <= row.upper and (min(weights) > row.upper + slack or max(weights) < row.lower - slack):
        same_sign = min(weights) > 0 or max(weights) < 0
        rows = [
            Constraint({(j,): 1.0 for j in set(monomial)}, -math.inf, len(set(monomial)) - 1.0)
            for monomial in row.terms
        ]
        return rows if same_sign else None
    return None
