"""A program's constraints, as those of a bound request."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from intercut.program.algebra import NotPolynomial, Terms, nonzero, range_of
from intercut.program.constraints import ROUNDING, Constraint, sides_of
from intercut.program.data import Program
from intercut.program.objective import with_factors
from intercut.program.term_arrays import TermArrays
from intercut_core.arrays import IndexLists, Indices
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.budget import paced
from intercut_core.constraints import Constraints
from intercut_core.functions import Multilinear

# A constraint over one product and its factors is tested for redundancy up to this degree.
ENUMERATED_DEGREE = 6
MOST_QUADRATIC = 64  # Each costs every node some time, so a model with more is left to SCIP.


def constraints_on(program: Program, rows: list[Constraint], position: dict[int, int]) -> tuple[Constraints, bool]:
    """And whether they are all that the program has. A variable that the function lacks gives way as far as it can."""
    terms = program.constraint_arrays if len(rows) == len(program.constraints) else TermArrays([r.terms for r in rows])
    columns = _places(position, len(program.lower))[terms.monomials.indices[terms.monomials.indptr[:-1]]]
    (lower, upper), limits = sides_of(rows), (program.lower.tolist(), program.upper.tolist())
    linear, partial = terms.is_linear, terms.sums(columns < 0) > 0
    plain = terms.sums((terms.coefficients % 1 != 0) | (np.abs(terms.coefficients) >= 2**53)) == 0
    plain &= (
        (np.floor(lower) == lower) & (np.floor(upper) == upper) & np.array([not r.tolerance for r in rows], np.bool_)
    )
    for r in paced(np.flatnonzero(linear & (partial | ~plain | terms.is_rounded)).tolist()):
        outside = {m: a for m, a in rows[r].terms.items() if m[0] not in position} if partial[r] else {}
        least, most = range_of(outside, *limits)
        slack = max([rows[r].slack, *(ROUNDING * abs(end) for end in (least, most) if math.isfinite(end))])
        lower[r], upper[r] = float(rows[r].lower - most) - slack, float(rows[r].upper - least) + slack
    kept = linear & (terms.sums(columns >= 0) > 0) & (np.isfinite(lower) | np.isfinite(upper))
    entries = kept[terms.rows] & (columns >= 0)
    indptr = np.append(0, np.cumsum(terms.sums(entries)[kept].astype(np.int64)))
    matrix = {"indptr": indptr, "indices": columns[entries], "values": terms.coefficients[entries]}
    complete = bool(linear.all() and not partial.any()) and not program.hidden
    return Constraints({"matrix": matrix, "lower": lower[kept], "upper": upper[kept]}, len(position)), complete


def _places(position: dict[int, int], count: int) -> Indices:
    """Of the first `count` variables, with -1 for one that has none."""
    places = np.full(count, -1)
    places[list(position)] = list(position.values())
    return places


def is_implied(program: Program, row: Constraint) -> bool:
    """Whether it only repeats what one product says, as a constraint of its linearisation does."""
    for result in row.variables & program.definitions.keys() if program.definitions else ():
        factors = program.definitions[result]
        if min(factors) >= 0 and len(factors) <= ENUMERATED_DEGREE and row.variables <= {result, *factors}:
            every = product((0, 1), repeat=len(factors))
            points = (dict(zip(factors, bits, strict=True)) | {result: min(bits)} for bits in every)
            activities = [sum(a * min(x[j] for j in monomial) for monomial, a in row.terms.items()) for x in points]
            return row.lower <= min(activities) and max(activities) <= row.upper
    return False


def without_quadratic_ones(program: Program, rows: list[Constraint]) -> tuple[list[Constraint], list[Constraint]]:
    """The others, and those that are quadratic in binary variables once their products are multiplied out."""
    results, binary = program.definitions, program.binary
    marked = {id(program.constraints[r]) for r in np.flatnonzero(program.has_products).tolist()}
    nonlinear = [row for row in rows if id(row) in marked]
    quadratic: dict[int, Constraint] = {}
    try:
        for row in nonlinear if len(nonlinear) <= MOST_QUADRATIC else []:
            if all(j in binary or j in results for j in row.variables):
                terms = with_factors(program, row.terms)
                if all(len(monomial) <= 2 and binary.issuperset(monomial) for monomial, a in terms.items() if a):
                    quadratic[id(row)] = replace(row, terms=nonzero(terms))
    except NotPolynomial:
        return rows, []
    return [row for row in rows if id(row) not in quadratic], list(quadratic.values())


def multilinear(terms: Terms, position: dict[int, int]) -> Multilinear:
    arrays = TermArrays([nonzero(terms)])
    factors = _places(position, max(position, default=0) + 1)[arrays.monomials.indices]
    return Multilinear(len(position), IndexLists(arrays.monomials.indptr, factors), arrays.coefficients)


def polynomial_row(row: Constraint, position: dict[int, int]) -> PolynomialRow:
    sides = (float(side) if math.isfinite(side) else None for side in (row.lower - row.slack, row.upper + row.slack))
    return PolynomialRow(multilinear(row.terms, position), *sides)
