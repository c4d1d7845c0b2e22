"""The polynomial of binary variables behind an objective, however it is written.

The objective is maximised here. A variable t that is not binary, and that a constraint bounds on the side to which
the objective pushes it, is replaced by that bound. Products are replaced by their factors. Either step can only
raise the objective at a feasible point, so a bound on the result is a bound on the objective.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import NotPolynomial, Terms, add_to, literal, multiplied, variables_of
from intercut.program.constraints import Constraint
from intercut.program.data import Program
from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import Floats, IndexLists
from intercut_core.budget import checkpoint, paced

# Replacements may read the same long constraint again and again, so their number is limited, and so are the terms that
# they read: to this many beyond a multiple of the program's. One replacement is the common case.
MOST_REPLACEMENTS, SPARE_TERMS, MOST_READINGS = 5000, 200_000, 2


class Objective(NamedTuple):
    """sign * objective <= constant + its terms + `others`, which is linear in variables that are not binary."""

    constant: float
    monomials: IndexLists
    coefficients: Floats
    others: dict[int, float]
    replaced: dict[int, Constraint]


def may_replace(program: Program) -> bool:
    """A linear program whose objective has very many such variables has no epigraph among them."""
    priced = np.count_nonzero(program.costs[program.is_continuous])
    return (priced <= MOST_REPLACEMENTS or bool(program.has_products.any())) and bool(program.constraints_of)


def replaced_objective(program: Program) -> tuple[Terms, dict[int, Constraint]]:
    """With each such t replaced, and the constraints that served."""
    total: Terms = {(): 0.0} | {monomial: program.sign * a for monomial, a in paced(program.objective.items()) if a}
    waiting, seen = [j for j in program.constraints_of if (j,) in total] if may_replace(program) else [], set[int]()
    replaced: dict[int, Constraint] = {}
    useful = _worth_it(program) if waiting else set()
    left = SPARE_TERMS + MOST_READINGS * len(program.constraint_arrays.rows) if waiting else 0
    while waiting and len(seen) < MOST_REPLACEMENTS and left > 0:
        if (j := waiting.pop()) not in seen:
            seen.add(j)
            checkpoint()
            if (row := _replace([row for row in program.constraints_of[j] if id(row) in useful], total, j)) is not None:
                replaced[j], left = row, left - len(row.terms)
                waiting += [m[0] for m in row.terms if len(m) == 1 and m[0] in program.constraints_of]
    return total, replaced


def objective_of(program: Program) -> Objective | None:
    """None if a variable that is not binary is left in a product."""
    terms, sign, replaced = program.objective_arrays, program.sign, dict[int, Constraint]()
    if program.constraints_of or program.definitions:
        total, replaced = replaced_objective(program)
        try:
            terms, sign = TermArrays([with_factors(program, total)]), 1.0
        except NotPolynomial:
            return None
    coefficients, mixed = sign * terms.coefficients, terms.counts(~program.mask_of(program.binary)) > 0
    own, others = (np.flatnonzero((coefficients != 0) & (terms.degrees > 0) & kind) for kind in (~mixed, mixed))
    if (terms.degrees[others] > 1).any():
        return None
    linear = dict(zip(terms.monomials.take(others).indices.tolist(), coefficients[others].tolist(), strict=True))
    constant = float(coefficients[terms.degrees == 0].sum())
    return Objective(constant, terms.monomials.take(own), coefficients[own], linear, replaced)


def _replace(rows: list[Constraint], total: Terms, j: int) -> Constraint | None:
    """By the longest of these constraints that bounds it, which is returned."""
    weight = total.get((j,), 0.0)
    if not (rows := [row for row in rows if math.isfinite(_side(row, j, weight))]):
        return None
    row = max(rows, key=lambda row: len(row.terms))
    factor = weight / row.terms[j,]
    add_to(total, row.terms, -factor)
    total[()] += factor * _side(row, j, weight)
    del total[j,]
    return row


def _side(row: Constraint, j: int, weight: float) -> float:
    """The side that bounds weight * x_j from above."""
    direction = weight * row.terms.get((j,), 0.0)
    return row.upper if direction > 0 else row.lower if direction < 0 else math.inf


def _worth_it(program: Program) -> set[int]:
    """The identities of the constraints that have products, or are equations that may lead to some."""
    chosen = np.flatnonzero(program.has_products | np.equal(*program.sides))
    return {id(program.constraints[r]) for r in chosen.tolist()}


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
