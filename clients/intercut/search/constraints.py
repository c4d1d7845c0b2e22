"""A program's rows, as the constraints of a bound request."""

import math
from itertools import product

from intercut.program.algebra import NotPolynomial, Terms, nonzero
from intercut.program.data import Constraint, Program
from intercut.program.evaluation import FEASIBILITY_TOLERANCE
from intercut.program.objective import with_factors
from intercut_core.bounds.polynomial_rows import PolynomialRow
from intercut_core.constraints import Constraints
from intercut_core.functions import Multilinear

# A row over one product and its factors is tested for redundancy up to this degree.
ENUMERATED_DEGREE = 6
MOST_QUADRATIC = 64  # Each costs every node some time, so a model with more is left to SCIP.


def rows_on(program: Program, rows: list[Constraint], position: dict[int, int]) -> tuple[Constraints, bool]:
    """And whether they are all of the program's constraints."""
    linear = [row for row in rows if all(len(monomial) == 1 for monomial in row.terms)]
    inside = len(linear) == len(rows) and all(j in position for row in linear for (j,) in row.terms)
    return constraints_of(program, linear, position), inside and not program.hidden.any()


def is_implied(program: Program, row: Constraint) -> bool:
    """Whether it only repeats what one product says, as a row of its linearisation does."""
    variables = {j for monomial in row.terms for j in monomial}
    for result in variables & program.definitions.keys():
        factors = program.definitions[result]
        if min(factors) >= 0 and len(factors) <= ENUMERATED_DEGREE and variables <= {result, *factors}:
            points = (
                dict(zip(factors, bits, strict=True)) | {result: min(bits)}
                for bits in product((0, 1), repeat=len(factors))
            )
            activities = [sum(a * min(x[j] for j in monomial) for monomial, a in row.terms.items()) for x in points]
            return row.lower <= min(activities) and max(activities) <= row.upper
    return False


def constraints_of(program: Program, rows: list[Constraint], position: dict[int, int]) -> Constraints:
    """A variable that the function lacks gives way as far as its bounds allow. Fractional rows get SCIP's tolerance."""
    indptr, indices, values, lowers, uppers = [0], list[int](), list[float](), [], []
    for row in rows:
        inside = {position[j]: a for (j,), a in row.terms.items() if j in position}
        ends = [
            sorted((a * program.lower[j], a * program.upper[j])) for (j,), a in row.terms.items() if j not in position
        ]
        lower, upper = row.lower - sum(most for _, most in ends), row.upper - sum(least for least, _ in ends)
        slack = _slack(row, exact=not ends)
        if inside and (math.isfinite(lower) or math.isfinite(upper)):
            indices += inside
            values += inside.values()
            indptr.append(len(indices))
            lowers.append(float(lower - slack))
            uppers.append(float(upper + slack))
    matrix = {"indptr": indptr, "indices": indices, "values": values}
    return Constraints({"matrix": matrix, "lower": lowers, "upper": uppers}, len(position))


def _slack(row: Constraint, *, exact: bool = True) -> float:
    whole = all(
        float(number).is_integer() or math.isinf(number) for number in (*row.terms.values(), row.lower, row.upper)
    )
    return 0.0 if exact and whole else FEASIBILITY_TOLERANCE * min(1.0, max(map(abs, row.terms.values()), default=1.0))


def split_rows(program: Program, rows: list[Constraint]) -> tuple[list[Constraint], list[Constraint]]:
    """The others, and those that are quadratic in binary variables once their products are multiplied out."""
    results, binary = program.definitions, program.binary
    nonlinear = [row for row in rows if any(len(monomial) > 1 or monomial[0] in results for monomial in row.terms)]
    quadratic: dict[int, Constraint] = {}
    try:
        for row in nonlinear if len(nonlinear) <= MOST_QUADRATIC else []:
            if all(j in binary or j in results for monomial in row.terms for j in monomial):
                terms = nonzero(with_factors(program, row.terms))
                if all(len(monomial) <= 2 and binary.issuperset(monomial) for monomial in terms):
                    quadratic[id(row)] = Constraint(terms, row.lower, row.upper)
    except NotPolynomial:
        return rows, []
    return [row for row in rows if id(row) not in quadratic], list(quadratic.values())


def polynomial_row(row: Constraint, position: dict[int, int]) -> PolynomialRow:
    terms, slack = [[position[j] for j in monomial] for monomial in row.terms], _slack(row)
    lower, upper = (side if math.isfinite(side) else None for side in (row.lower - slack, row.upper + slack))
    return PolynomialRow(Multilinear(len(position), terms, list(row.terms.values())), lower, upper)


def as_row(row: PolynomialRow) -> Constraint:
    polynomial, (least, most) = row.function.polynomial, row.sides
    terms: Terms = {(j,): a for j, a in enumerate(polynomial.linear.tolist()) if a}
    terms |= zip(map(tuple, polynomial.products.tolist()), polynomial.coefficients.tolist(), strict=True)
    return Constraint(terms, least - polynomial.constant, most - polynomial.constant)
