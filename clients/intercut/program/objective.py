"""The polynomial of binary variables behind an objective, however it is written.

The objective is maximised here. A variable t that is not binary, and that a constraint bounds on the side to which
the objective pushes it, is replaced by that bound. Products are replaced by their factors. Either step can only
raise the objective at a feasible point, so a bound on the result is a bound on the objective.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from intercut.program.algebra import NotPolynomial, Terms, add_to, literal, multiplied, nonzero, variables_of
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut_core.budget import checkpoint, paced

# Each replacement reads the whole objective, so their number is limited. One is the common case.
MOST_REPLACEMENTS = 5000


class Objective(NamedTuple):
    """sign * objective <= constant + terms + others, where `others` is linear in variables that are not binary."""

    constant: float
    terms: Terms
    others: dict[int, float]
    replaced: dict[int, Constraint]


def replaced_objective(program: Program) -> tuple[Terms, dict[int, Constraint]]:
    """With each such t replaced, and the constraints that served."""
    total: Terms = {(): 0.0} | {monomial: program.sign * a for monomial, a in program.objective.items() if a}
    waiting, seen = [j for j in program.constraints_of if (j,) in total], set[int]()
    replaced: dict[int, Constraint] = {}
    while waiting and len(seen) < MOST_REPLACEMENTS:
        if (j := waiting.pop()) not in seen:
            seen.add(j)
            checkpoint()
            waiting += _replace(program, total, j, replaced)
    return total, replaced


def objective_of(program: Program) -> Objective | None:
    """None if a variable that is not binary is left in a product."""
    total, replaced = replaced_objective(program)
    try:
        total = nonzero(with_factors(program, total))
    except NotPolynomial:
        return None
    constant, binary = total.pop((), 0.0), program.binary
    others = [monomial for monomial in total if not binary.issuperset(monomial)]
    if any(len(monomial) > 1 for monomial in others):
        return None
    return Objective(constant, total, {monomial[0]: total.pop(monomial) for monomial in others}, replaced)


def _replace(program: Program, total: Terms, j: int, replaced: dict[int, Constraint]) -> list[int]:
    """Returns the variables that came in, and may be replaced in turn."""
    weight = total.get((j,), 0.0)
    rows = [
        row for row in program.constraints_of[j] if math.isfinite(_side(row, j, weight)) and _is_worth_it(program, row)
    ]
    if not rows:
        return []
    row = replaced[j] = max(rows, key=lambda row: len(row.terms))
    factor = weight / row.terms[j,]
    add_to(total, row.terms, -factor)
    total[()] += factor * _side(row, j, weight)
    del total[j,]
    return [monomial[0] for monomial in row.terms if len(monomial) == 1 and monomial[0] in program.constraints_of]


def _side(row: Constraint, j: int, weight: float) -> float:
    """The side that bounds weight * x_j from above."""
    direction = weight * row.terms.get((j,), 0.0)
    return row.upper if direction > 0 else row.lower if direction < 0 else math.inf


def _is_worth_it(program: Program, row: Constraint) -> bool:
    """It has products, or is an equation that may lead to some."""
    products = any(len(monomial) > 1 or monomial[0] in program.definitions for monomial in row.terms)
    return products or row.lower == row.upper


def with_factors(program: Program, terms: Terms) -> Terms:
    """The same polynomial with no product's result in it."""
    if not program.definitions:
        return terms
    known, total = expansions(program, variables_of(terms)), Terms()
    for monomial, coefficient in paced(terms.items()):
        alone = len(monomial) == 1 and monomial[0] in known
        add_to(total, known[monomial[0]] if alone else _expanded(program, monomial, known), coefficient)
    return total


def expansions(program: Program, variables: Iterable[int]) -> dict[int, Terms]:
    """The products' results among them, and those that they rest on, as polynomials of the other variables."""
    needed, known = set(variables), dict[int, Terms]()
    for result, factors in reversed(program.definitions.items()):
        if result in needed:
            needed.update(max(number, ~number) for number in factors)
    for result, factors in paced(program.definitions.items()):
        if result in needed:
            known[result] = _expanded(program, factors, known)
    return known


def _expanded(program: Program, factors: tuple[int, ...], known: dict[int, Terms]) -> Terms:
    if all(j in program.binary and j not in program.definitions for j in factors):
        return {tuple(sorted(set(factors))): 1.0}
    product: Terms = {(): 1.0}
    for number in factors:
        factor = known.get(j := max(number, ~number))
        if factor is None:
            factor = literal(number)
        elif number < 0:
            factor = {(): 1.0}
            add_to(factor, known[j], -1.0)
        product = multiplied(product, factor, program.binary)
    return product
