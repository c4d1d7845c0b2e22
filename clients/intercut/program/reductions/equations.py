"""Substitutes a variable that an equation determines: a residual, a spin, a complement or a fixed variable.

At every feasible point it has the value that the equation gives, so nothing is lost. Its bounds become a constraint.
An integer variable is substituted only if that value is an integer anyway.
"""

import math

from intercut.program.algebra import Terms, are_integers, variables_of
from intercut.program.constraints import Constraint
from intercut.program.reductions.draft import Draft
from intercut_core.budget import paced

SMALLEST_PIVOT = 1e-6  # As a share of the equation's largest coefficient.
MOST_FOR_SEVERAL = 10  # Terms of an equation in which more than one variable is not binary.


def substitute_equations(draft: Draft) -> bool:
    fixed = [j for j in draft.others - draft.hidden if draft.lower[j] == draft.upper[j]]
    definitions: dict[int, Terms] = {j: {(): draft.lower[j]} for j in fixed}
    used, dropped, added = set[int](), [], []
    for r, row in paced(enumerate(draft.constraints)):
        if row.lower != row.upper or not row.terms or not definitions.keys().isdisjoint(row.variables):
            continue
        for j in _candidates(draft, row):
            terms = {monomial: -a / row.terms[j,] for monomial, a in row.terms.items() if monomial != (j,)}
            terms[()] = row.lower / row.terms[j,]
            least, most = draft.range_of(terms)
            bounds = Constraint(
                terms,
                draft.lower[j] if least < draft.lower[j] else -math.inf,
                draft.upper[j] if most > draft.upper[j] else math.inf,
            )
            bounded = math.isfinite(bounds.lower) or math.isfinite(bounds.upper)
            # A bound on a polynomial would be a constraint that no method sees. As it is, it only clips the objective.
            if j not in used and _stays_integer(draft, j, terms) and not (bounded and max(map(len, terms)) > 1):
                definitions[j] = terms
                used |= row.variables - {j}
                dropped.append(r)
                added += [bounds] * bounded
                break
    if definitions:
        draft.define(definitions, dropped, added)
    return draft.note(len(definitions), "variable", "substituted by equations")


def _candidates(draft: Draft, row: Constraint) -> list[int]:
    """Continuous ones first. A binary one only as the copy or the complement of another."""
    own = sorted(row.variables & draft.others, key=lambda j: (draft.integral[j], j))
    if len(own) > 1 and len(row.terms) > MOST_FOR_SEVERAL:
        own = own[:1] if not draft.integral[own[0]] and draft.integral[own[1]] else []
    elif not own and len(row.terms) == 2:
        own = sorted(row.variables, reverse=True)
    in_products = variables_of(monomial for monomial in row.terms if len(monomial) > 1)
    least = SMALLEST_PIVOT * max(map(abs, row.terms.values()))
    return [j for j in own if j not in draft.hidden and j not in in_products and abs(row.terms[j,]) >= least]


def _stays_integer(draft: Draft, j: int, terms: Terms) -> bool:
    return not draft.integral[j] or (
        are_integers(terms.values()) and all(draft.integral[i] for i in variables_of(terms))
    )
