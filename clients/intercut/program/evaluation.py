"""What a solver's point is really worth, once its integer variables are rounded.

Sums are taken with `math.fsum`, which rounds only once. With whole data and binary variables they are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from intercut.program.data import Program, Row
from intercut_core.arrays import Floats

# A row with fractional data may be off by this much, as in SCIP, but never by a share of a large side.
ROW_TOLERANCE = 1e-6
ROUNDING = 1e-14


class Evaluation(NamedTuple):
    point: Floats
    value: float
    feasible: bool
    settled: bool  # The integer variables decide all others, so no point with the same ones is better.


def evaluate(program: Program, point: Floats) -> Evaluation:
    """Round the integers, multiply out the products, and give each continuous variable that then stands alone
    in its rows its best value. Other continuous variables keep theirs.
    """
    x = np.where(program.integral, np.round(point), point).tolist()
    for result, factors in program.definitions.items():
        x[result] = _product(x, factors)
    loose = {j for j in np.flatnonzero(~program.integral).tolist() if j not in program.definitions}
    while settled := [j for j in sorted(loose) if not program.hidden[j] and _settle(program, x, j, loose)]:
        loose.difference_update(settled)
    values = np.array(x) + 0.0
    slack = np.where(program.integral, 0, ROW_TOLERANCE * np.maximum(1, np.abs(values)))
    feasible = (
        bool(((values >= program.lower - slack) & (values <= program.upper + slack)).all())
        and all(x[result] == _product(x, factors) for result, factors in program.products)
        and all(_holds(row, x, loose) for row in program.rows)
    )
    return Evaluation(values, math.fsum([program.offset, *(program.costs * values).tolist()]), feasible, not loose)


def _product(x: list[float], factors: tuple[int, ...]) -> float:
    return float(all(x[j] if j >= 0 else not x[~j] for j in factors))


def _summands(row: Row, x: list[float]) -> list[float]:
    value = x.__getitem__
    return [math.prod(map(value, monomial), start=coefficient) for monomial, coefficient in row.terms.items()]


def _settle(program: Program, x: list[float], j: int, loose: set[int]) -> bool:
    """Its rows without another loose variable are bounds on x_j. It is settled if they fix it, or are all its rows."""
    lower, upper, alone = float(program.lower[j]), float(program.upper[j]), True
    before, x[j] = x[j], 0.0
    for row in program.rows_of.get(j, ()):
        if any(monomial != (j,) and not loose.isdisjoint(monomial) for monomial in row.terms):
            alone = False
            continue
        rest, slope = math.fsum(_summands(row, x)), row.terms[j,]
        least, most = sorted([(row.lower - rest) / slope, (row.upper - rest) / slope])
        lower, upper = max(lower, least), min(upper, most)
    push = program.sign * program.costs[j]
    best = upper if push > 0 or lower >= upper else lower if push < 0 else min(max(before, lower), upper)
    settled = (alone or lower >= upper) and math.isfinite(best)
    x[j] = best if settled else before
    return settled


def _holds(row: Row, x: list[float], loose: set[int]) -> bool:
    summands = _summands(row, x)
    sides = [side for side in (row.lower, row.upper) if math.isfinite(side)]
    if loose and (own := [s for s, m in zip(summands, row.terms, strict=True) if not loose.isdisjoint(m)]):
        slack = 10 * ROW_TOLERANCE * max(1.0, sum(map(abs, own)))
    elif all(map(float.is_integer, [*summands, *sides, *row.terms.values()])) and sum(map(abs, summands)) < 2**53:
        slack = 0.0
    else:
        largest = max(map(abs, row.terms.values()), default=1.0)
        slack = ROW_TOLERANCE * min(1.0, largest) + ROUNDING * sum(map(abs, summands))
    return row.lower - slack <= math.fsum(summands) <= row.upper + slack
