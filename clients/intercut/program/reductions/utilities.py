"""Finds a `Concave` function in an objective of square roots, logarithms or exponentials of binary variables.

With a >= 0, each term must be one of these, and all of the same shape:

    w sqrt(a.x)        also as a variable v with the constraint v^2 <= a.x, which is how CVXPY writes it
    w log(c + a.x)     = w log c + w log1p(a.x / c)
    -w exp(c - a.x)    = W (1 - exp(-a.x)) - W, for W = w exp(c)

A free variable may stand for the sum. Such variables are in no other constraint, so each is best at its limit.
"""

import math
from typing import NamedTuple

import numpy as np

from intercut.program.algebra import Monomial, Terms, add_to, range_of
from intercut.program.completion import DOWN, push_of
from intercut.program.constraints import ROUNDING, Constraint, Unary
from intercut.program.data import Program
from intercut.program.reductions.draft import Reduction, with_function
from intercut_core.arrays import Floats
from intercut_core.budget import paced
from intercut_core.errors import InvalidRequest
from intercut_core.functions import Concave
from intercut_core.functions.concave import ShapeName


class _Misfit(Exception):
    pass


class _Term(NamedTuple):
    """constant + weight * phi(mass)."""

    shape: ShapeName
    weight: float
    mass: Terms
    constant: float = 0.0


def _of_unary(unary: Unary, gain: float) -> _Term:
    constant, mass = float(unary.argument.get((), 0.0)), {m: float(a) for m, a in unary.argument.items() if m}
    if unary.function == 0.5 and constant == 0:
        return _Term("sqrt", gain, mass)
    if unary.function == "log" and constant > 0:
        return _Term("log1p", gain, {m: a / constant for m, a in mass.items()}, gain * math.log(constant))
    if unary.function == "exp" and abs(constant) < 100:
        return _Term(
            "saturating", -gain * math.exp(constant), {m: -a for m, a in mass.items()}, gain * math.exp(constant)
        )
    raise _Misfit


def _of_square(program: Program, row: Constraint, j: int, gain: float) -> _Term:
    square = row.terms[j, j]
    mass = {m: float(-a / square) for m, a in row.terms.items() if m != (j, j)}
    highest = math.sqrt(max(sum(mass.values()), 0))
    if (
        push_of(row, square) != DOWN
        or row.sides != [0]
        or program.lower[j] != 0
        or program.upper[j] < highest * (1 - 1e-12)
    ):
        raise _Misfit
    return _Term("sqrt", gain, mass)


def _terms_of(program: Program, objective: Terms) -> tuple[list[_Term], set[int]]:
    """They are taken out of the objective. With the identities of the constraints that they stand for."""
    terms, used, results = [], set[int](), {unary.result for unary in program.unaries}
    for j in paced(sorted(program.continuous - results)):
        rows, gain = program.constraints_of.get(j, []), float(objective.pop((j,), 0.0))
        if len(rows) != 1 or id(row := rows[0]) in used:
            raise _Misfit
        used.add(id(row))
        if (j, j) in row.terms:
            terms.append(_of_square(program, row, j, gain))
            continue
        slope = row.terms.get((j,), 0.0)
        side = row.upper if gain * slope > 0 else row.lower
        if not (
            gain * slope and math.isfinite(side) and program.lower[j] == -math.inf and program.upper[j] == math.inf
        ):
            raise _Misfit
        add_to(objective, {m: -a for m, a in row.terms.items() if m != (j,)} | {(): side}, gain / slope)
    terms += [_of_unary(unary, float(objective.pop((unary.result,), 0.0))) for unary in paced(program.unaries)]
    return terms, used


def as_concave(program: Program) -> Reduction | None:
    """None unless the program is such a model, and all its other variables are binary."""
    has_terms = program.unaries or (program.continuous and not program.constraint_arrays.is_linear.all())
    others = program.products or program.unread or program.sets or program.indicators or program.in_products
    if not has_terms or others or len(program.binary) + len(program.continuous) < len(program.lower):
        return None
    objective, kept = {m: program.sign * a for m, a in program.objective.items()}, np.array(sorted(program.binary))
    try:
        terms, used = _terms_of(program, objective)
    except _Misfit:
        return None
    rows = [row for row in program.constraints if id(row) not in used]
    columns: dict[Monomial, int] = {(j,): k for k, j in enumerate(kept.tolist())}
    constants = [float(objective.pop((), 0.0)), *(term.constant for term in terms)]
    polynomials = (objective, *(term.mass for term in terms), *(row.terms for row in rows))
    if len({term.shape for term in terms}) != 1 or not all(own.keys() <= columns.keys() for own in paced(polynomials)):
        return None
    matrix = {
        "indptr": np.cumsum([0, *(len(term.mass) for term in terms)]),
        "indices": [columns[m] for term in paced(terms) for m in term.mass],
        "values": [a for term in paced(terms) for a in term.mass.values()],
    }
    try:
        function = Concave(
            matrix, terms[0].shape, [term.weight for term in terms], [float(objective.get(m, 0)) for m in columns]
        )
    except InvalidRequest:  # An entry or a weight is negative.
        return None
    limits = program.lower.tolist(), program.upper.tolist()
    ranges = (range_of(row.terms, *limits) for row in paced(rows))
    rows = [row for row, (least, most) in zip(rows, ranges, strict=True) if least < row.lower or most > row.upper]

    def complete(point: Floats) -> Floats:
        return np.where(program.is_continuous, np.nan, point[: len(program.lower)])

    error = 4 * ROUNDING * (function.size + sum(map(abs, constants)))
    reduced = with_function(program, function, kept, math.fsum(constants), rows)
    return Reduction(reduced, [], [f"{len(terms)} utilities found, as a concave function"], error, complete)
