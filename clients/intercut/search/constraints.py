"""A program's constraints, as those of a bound request."""

import math
from dataclasses import replace
from itertools import product

from intercut.program.algebra import NotPolynomial, Terms, is_linear, nonzero, range_of
from intercut.program.constraints import ROUNDING, Constraint
from intercut.program.data import Program
from intercut.program.objective import with_factors
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.budget import paced
from intercut_core.constraints import Constraints
from intercut_core.functions import Multilinear

# A constraint over one product and its factors is tested for redundancy up to this degree.
ENUMERATED_DEGREE = 6
MOST_QUADRATIC = 64  # Each costs every node some time, so a model with more is left to SCIP.


def constraints_on(program: Program, rows: list[Constraint], position: dict[int, int]) -> tuple[Constraints, bool]:
    """And whether they are all that the program has. A variable that the function lacks gives way as far as it can."""
    indptr, indices, values, lowers, uppers = [0], list[int](), list[float](), [], []
    linear, limits = [row for row in rows if is_linear(row.terms)], (program.lower.tolist(), program.upper.tolist())
    complete = len(linear) == len(rows) and not program.hidden
    for row in paced(linear):
        inside = {position[j]: float(a) for (j,), a in row.terms.items() if j in position}
        outside: Terms = {(j,): a for (j,), a in row.terms.items() if j not in position}
        least, most = range_of(outside, *limits)
        lower, upper, complete = float(row.lower - most), float(row.upper - least), complete and not outside
        slack = max([row.slack, *(ROUNDING * abs(end) for end in (least, most) if math.isfinite(end))])
        if inside and (math.isfinite(lower) or math.isfinite(upper)):
            indices += inside
            values += inside.values()
            indptr.append(len(indices))
            lowers.append(lower - slack)
            uppers.append(upper + slack)
    matrix = {"indptr": indptr, "indices": indices, "values": values}
    return Constraints({"matrix": matrix, "lower": lowers, "upper": uppers}, len(position)), complete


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
    nonlinear = [row for row in rows if any(len(monomial) > 1 or monomial[0] in results for monomial in row.terms)]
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


def multilinear(terms: Terms, position: dict[int, int], constant: float = 0.0) -> Multilinear:
    factors = [[position[j] for j in monomial] for monomial, a in terms.items() if a]
    return Multilinear(len(position), factors, [float(a) for a in terms.values() if a], float(constant))


def polynomial_row(row: Constraint, position: dict[int, int]) -> PolynomialRow:
    sides = (float(side) if math.isfinite(side) else None for side in (row.lower - row.slack, row.upper + row.slack))
    return PolynomialRow(multilinear(row.terms, position), *sides)
