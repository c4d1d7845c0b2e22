"""Makes continuous variables integers where some optimum has them so.

Fix the integer variables. Suppose that each continuous one is then alone in its constraints, with a coefficient of
1 or -1 beside integers, and that the objective is linear in it. Its constraints and bounds leave it an interval with
integer ends, and one of those is best. So one variable after the other can be made an integer at no loss.

Constraints that hold several continuous variables are left out for this. What remains is a relaxation, whose optimum
is the problem's if it keeps those constraints too. Like any solution, it is checked on the original problem.
"""

import math

from intercut.program.algebra import are_integers, is_linear
from intercut.program.completion import DOWN, UP, push_of
from intercut.program.constraints import Constraint
from intercut.program.reductions.draft import Draft
from intercut_core.budget import paced

MOST_LEFT_OUT = 0.1  # Of the constraints.


def make_integer(draft: Draft) -> bool:
    """All continuous variables or none, but for one that stands for the objective."""
    own, rows = {j for j in draft.others if not draft.integral[j]}, draft.constraints
    occurrences, objectives, epigraph = draft.occurrences(own), [draft.objective], -1
    for j in paced(sorted(own)):
        if len(occurrences[j]) == 1 and _stands_for_the_objective(draft, rows[occurrences[j][0]], j):
            own.remove(j)
            objectives.append(rows[epigraph := occurrences[j][0]].terms)
            break
    if not own or own & draft.hidden or not are_integers(ends[j] for j in own for ends in (draft.lower, draft.upper)):
        return False
    if any(m.count(j) > 1 for terms in objectives for m in terms if len(m) > 1 for j in own.intersection(m)):
        return False
    left_out, bounded = set[int](), {j for j in own if math.isfinite(draft.upper[j] - draft.lower[j])}
    for r in paced(sorted({r for j in own for r in occurrences[j]} - {epigraph})):
        terms = rows[r].terms
        loose = [monomial for monomial in terms if not all(draft.integral[j] for j in monomial)]
        if len(loose) > 1:
            left_out.add(r)
        elif len(loose[0]) > 1 or abs(terms[loose[0]]) != 1 or not are_integers([*rows[r].sides, *terms.values()]):
            return False
    if len(left_out) > MOST_LEFT_OUT * len(rows) or 2 * len(bounded) < len(own):
        return False
    for j in own - bounded:  # Its interval needs both its ends.
        ends = UP * math.isfinite(draft.lower[j]) | DOWN * math.isfinite(draft.upper[j])
        for r in set(occurrences[j]) - left_out - {epigraph}:
            ends |= push_of(rows[r], rows[r].terms[j,])
        if ends != UP | DOWN:
            return False
    draft.define({}, left_out)
    for j in own:
        draft.integral[j] = True
        if draft.lower[j] >= 0 and draft.upper[j] <= 1:
            draft.others.remove(j)
            draft.binary.add(j)
    return draft.note(len(own), "continuous variable", "proved integer")


def _stands_for_the_objective(draft: Draft, row: Constraint, t: int) -> bool:
    """The constraint is t <= f(x), with products in f, and the objective only gains from t.

    No bound of t may bind. A cap makes the objective concave in x, and a floor is a constraint on f.
    """
    cost, slope = draft.objective.get((t,), 0.0), row.terms.get((t,), 0.0)
    in_products = any(
        t in monomial and len(monomial) > 1 for terms in (row.terms, draft.objective) for monomial in terms
    )
    if not cost or in_products or t in draft.hidden or is_linear(row.terms) or push_of(row, slope * cost) != DOWN:
        return False
    f = {monomial: -a / slope for monomial, a in row.terms.items() if monomial != (t,)} | {(): row.sides[0] / slope}
    least, most = draft.range_of(f)
    return bool(draft.lower[t] <= least and most <= draft.upper[t])
