"""Makes continuous variables whole where some optimum has them so.

Fix the whole variables. Suppose that each continuous one is then alone in its rows, with a coefficient of 1 or -1
beside whole numbers, and that the objective is linear in it. Its rows and bounds leave it an interval with whole ends,
and one of those is best. So one variable after the other can be made whole at no loss.

Rows that hold several continuous variables are left out for this. What remains is a relaxation, whose optimum is the
problem's if it keeps those rows too. Like any solution, it is checked on the original problem.
"""

import math

from intercut.program.data import Constraint
from intercut.program.reductions.draft import Draft

MOST_LEFT_OUT = 0.1  # Of the rows.


def make_whole(draft: Draft) -> bool:
    """All continuous variables or none, but for one that stands for the objective."""
    own = {j for j in draft.others if not draft.integral[j]}
    rows_of, every = draft.occurrences(own), [draft.objective]
    for j in sorted(own):
        cost = draft.objective.get((j,), 0.0)
        if cost and len(rows_of[j]) == 1 and _bounds_the_objective(row := draft.constraints[rows_of[j][0]], j, cost):
            own.remove(j)
            every.append(row.terms)
            break
    if not own or not own.isdisjoint(draft.hidden) or not all(_is_whole(draft.lower[j], draft.upper[j]) for j in own):
        return False
    for terms in every:
        if any(monomial.count(j) > 1 for monomial in terms if len(monomial) > 1 for j in own.intersection(monomial)):
            return False
    left_out, bounded = set[int](), {j for j in own if math.isfinite(draft.upper[j] - draft.lower[j])}
    for r in sorted({r for j in own for r in rows_of[j] if draft.constraints[r].terms is not every[-1]}):
        terms, lower, upper = draft.constraints[r]
        loose = [monomial for monomial in terms if not all(draft.integral[j] for j in monomial)]
        if len(loose) > 1:
            left_out.add(r)
        elif len(loose[0]) > 1 or abs(terms[loose[0]]) != 1 or not _is_whole(lower, upper, *terms.values()):
            return False
    if len(left_out) > MOST_LEFT_OUT * len(draft.constraints) or 2 * len(bounded) < len(own):
        return False
    # With an end of its interval at infinity, the other end is best unless the problem is unbounded.
    for j in own - bounded:
        ends = [
            (draft.constraints[r], draft.constraints[r].terms[j,] > 0)
            for r in rows_of[j]
            if r not in left_out and draft.constraints[r].terms is not every[-1]
        ]
        has_floor = math.isfinite(draft.lower[j]) or any(
            math.isfinite(row.lower if up else row.upper) for row, up in ends
        )
        if not (
            has_floor
            and (
                math.isfinite(draft.upper[j]) or any(math.isfinite(row.upper if up else row.lower) for row, up in ends)
            )
        ):
            return False
    draft.define({}, left_out)
    for j in own:
        draft.integral[j] = True
        if draft.lower[j] >= 0 and draft.upper[j] <= 1:
            draft.others.remove(j)
            draft.binary.add(j)
    return draft.note(len(own), "continuous variable", "proved whole")


def _bounds_the_objective(row: Constraint, j: int, cost: float) -> bool:
    """It is t <= f(x), with products in f, and the objective only gains from f."""
    if (j,) not in row.terms or any(j in monomial and len(monomial) > 1 for monomial in row.terms):
        return False
    other_side = row.lower if cost * row.terms[j,] > 0 else row.upper
    return math.isinf(other_side) and any(len(monomial) > 1 for monomial in row.terms)


def _is_whole(*numbers: float) -> bool:
    return all(math.isinf(number) or number.is_integer() for number in numbers)
