"""Substitutes a variable that an equation determines: a residual, a spin, a complement or a fixed variable.

At every feasible point it has the value that the equation gives, so nothing is lost. Its bounds become a row. A whole
variable is substituted only if that value is whole anyway.
"""

import math

from intercut.program.algebra import Terms
from intercut.program.data import Constraint
from intercut.program.reductions.draft import Draft

SMALLEST_PIVOT = 1e-6  # As a share of the row's largest coefficient.
MOST_FOR_SEVERAL = 10  # Terms of an equation in which more than one variable is not binary.


def substitute_equations(draft: Draft) -> bool:
    fixed = [j for j in draft.others - draft.hidden if draft.lower[j] == draft.upper[j]]
    definitions: dict[int, Terms] = {j: {(): draft.lower[j]} for j in fixed}
    used, dropped, added = set[int](), [], []
    for r, row in enumerate(draft.constraints):
        if row.lower != row.upper or not row.terms:
            continue
        variables = {j for monomial in row.terms for j in monomial}
        if not definitions.keys().isdisjoint(variables):
            continue
        for j in _candidates(draft, row, variables):
            terms = {monomial: -a / row.terms[j,] for monomial, a in row.terms.items() if monomial != (j,)}
            terms[()] = row.lower / row.terms[j,]
            least, most = draft.range_of(terms)
            bounds = Constraint(
                terms,
                draft.lower[j] if least < draft.lower[j] else -math.inf,
                draft.upper[j] if most > draft.upper[j] else math.inf,
            )
            bounded = math.isfinite(bounds.lower) or math.isfinite(bounds.upper)
            # A bound on a polynomial would be a row that no method sees. As it is, it only clips the objective.
            if j not in used and _stays_whole(draft, j, terms) and not (bounded and max(map(len, terms)) > 1):
                definitions[j] = terms
                used |= variables - {j}
                dropped.append(r)
                added += [bounds] * bounded
                break
    if definitions:
        draft.define(definitions, dropped, added)
    return draft.note(len(definitions), "variable", "substituted by equations")


def _candidates(draft: Draft, row: Constraint, variables: set[int]) -> list[int]:
    """Continuous ones first. A binary one only as the copy or the complement of another."""
    own = sorted(variables & draft.others, key=lambda j: (draft.integral[j], j))
    if len(own) > 1 and len(row.terms) > MOST_FOR_SEVERAL:
        own = own[:1] if not draft.integral[own[0]] and draft.integral[own[1]] else []
    elif not own and len(row.terms) == 2:
        own = sorted(variables, reverse=True)
    in_products = {j for monomial in row.terms if len(monomial) > 1 for j in monomial}
    least = SMALLEST_PIVOT * max(map(abs, row.terms.values()))
    return [j for j in own if j not in draft.hidden and j not in in_products and abs(row.terms[j,]) >= least]


def _stays_whole(draft: Draft, j: int, terms: Terms) -> bool:
    whole = all(a.is_integer() and all(draft.integral[i] for i in monomial) for monomial, a in terms.items())
    return whole or not draft.integral[j]
